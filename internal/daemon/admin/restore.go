package admin

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"essd/internal/site"
	"essd/ledger"
)

// Restored says what was done with a site's ledger file.
type Restored struct {
	// Backup is the file that took the ledger's place. It is empty after [StartAfresh].
	Backup string
	// SetAside is the new name of the ledger that was there, if any. It may be set along with an error.
	SetAside string
}

// Restore puts a backup in the place of a site's ledger, and keeps the old ledger under another name.
// If backup is empty, it takes the newest one that verifies, and tells skipped of each newer one. It
// fails while the daemon has the ledger open.
func Restore(cfg *site.Config, backup string, skipped func(error)) (Restored, error) {
	var err error
	if backup == "" {
		backup, err = newestSoundBackup(cfg, skipped)
		if err != nil {
			return Restored{}, err
		}
	} else {
		backup = filepath.Clean(backup)
	}
	if err := makeStateDir(cfg); err != nil {
		return Restored{}, err
	}
	setAside, err := ledger.Restore(cfg.LedgerPath(), backup, time.Now())
	return Restored{Backup: backup, SetAside: setAside}, err
}

// StartAfresh sets a site's ledger aside, so that new accounts begin at the next start. It fails
// while the daemon has the ledger open.
func StartAfresh(cfg *site.Config) (Restored, error) {
	if err := makeStateDir(cfg); err != nil {
		return Restored{}, err
	}
	setAside, err := ledger.StartAfresh(cfg.LedgerPath(), time.Now())
	return Restored{SetAside: setAside}, err
}

// makeStateDir is for a new disk, on which the daemon has never run.
func makeStateDir(cfg *site.Config) error { return os.MkdirAll(cfg.StateDir, 0o750) }

func newestSoundBackup(cfg *site.Config, skipped func(error)) (string, error) {
	backups, err := cfg.Backups.List()
	if err != nil {
		return "", err
	}
	for _, backup := range backups {
		_, err := ledger.Audit(backup.Path)
		if err == nil {
			return backup.Path, nil
		}
		skipped(err)
	}
	return "", fmt.Errorf("there is no sound backup in %s; name one elsewhere, or pass --empty to start new accounts", cfg.Backups.Dir)
}

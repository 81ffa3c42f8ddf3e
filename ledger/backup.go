package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// copyBatchBytes bounds the memory that a copy takes.
const copyBatchBytes = 4 << 20

// copyVerified writes a ledger anew, without its free pages, and audits that before it takes its name.
func copyVerified(db *bolt.DB, to string) (err error) {
	partial := to + ".partial"
	if err := os.RemoveAll(partial); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(partial)) }()
	fresh, err := bolt.Open(partial, 0o600, &bolt.Options{Timeout: lockTimeout, NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	err = guarded(func() error { return bolt.Compact(fresh, db, copyBatchBytes) })
	if err := errors.Join(err, fresh.Sync(), fresh.Close()); err != nil {
		return err
	}
	if _, err := auditFile(partial, Rules{}, nil); err != nil {
		return err
	}
	return moveIntoPlace(partial, to)
}

// Copy writes a verified copy of a ledger that is not in use, such as a backup.
func Copy(from, to string) error {
	if _, err := auditFile(from, Rules{}, nil); err != nil {
		return err
	}
	db, err := openFile(from, true)
	if err != nil {
		return err
	}
	if err = copyVerified(db, to); err != nil {
		err = fmt.Errorf("copy the ledger to %s: %w", to, err)
	}
	return errors.Join(err, db.Close())
}

// Backups is a directory of verified copies of a ledger.
type Backups struct {
	Dir string
	// Keep is how many of them stay, at least one.
	Keep int
}

// Backup is one of [Backups].
type Backup struct {
	Path string    `json:"path"`
	Time time.Time `json:"time"`
}

const backupLayout = "ledger-" + stampLayout + ".db"

// List gives the backups, newest first. It leaves out any other file.
func (b Backups) List() (backups []Backup, err error) {
	files, err := os.ReadDir(b.Dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("list the backups: %w", err)
	}
	for _, f := range slices.Backward(files) {
		if at, err := time.Parse(backupLayout, f.Name()); err == nil {
			backups = append(backups, Backup{filepath.Join(b.Dir, f.Name()), at})
		}
	}
	return backups, nil
}

// BackUp adds a backup and, only once that has verified, removes the oldest ones.
func (s *Store) BackUp(to Backups, now time.Time) (made Backup, err error) {
	made = Backup{filepath.Join(to.Dir, now.UTC().Format(backupLayout)), now.UTC().Truncate(time.Second)}
	// Only the last level is made, so that a disk that is not mounted is an error.
	if err = os.Mkdir(to.Dir, 0o750); err == nil {
		err = giveToOwnerOfDir(to.Dir)
	}
	if err == nil || errors.Is(err, os.ErrExist) {
		crashed, _ := filepath.Glob(filepath.Join(to.Dir, "ledger-*.db.partial"))
		for _, path := range crashed {
			_ = os.Remove(path) // it only takes up room
		}
		err = copyVerified(s.db, made.Path)
	}
	if err != nil {
		return Backup{}, fmt.Errorf("back up the ledger: %w", err)
	}
	others, err := to.List()
	others = slices.DeleteFunc(others, func(b Backup) bool { return b.Path == made.Path })
	for _, old := range others[min(max(to.Keep-1, 0), len(others)):] {
		err = errors.Join(err, os.Remove(old.Path))
	}
	return made, err
}

// Restore puts a verified copy of a backup in the ledger's place. Any ledger that is there is set
// aside, and its new name given.
func Restore(path, backup string, now time.Time) (aside string, err error) {
	ready := path + ".restored"
	if err := Copy(backup, ready); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(ready)) }()
	if aside, err = clearAway(path, now); err != nil {
		return aside, err
	}
	return aside, moveIntoPlace(ready, path)
}

// Restored says whether nothing is known to have been written to a ledger since it was put in place.
func Restored(path string) bool { return readMark(path) == 0 }

// StartAfresh makes an empty ledger. Any that is there is set aside, and its new name given.
func StartAfresh(path string, now time.Time) (aside string, err error) {
	if aside, err = clearAway(path, now); err != nil {
		return aside, err
	}
	return aside, create(path)
}

// clearAway sets any ledger aside. It leaves a mark of zero, so that a crash before the next one
// is in place cannot lead to a fresh start.
func clearAway(path string, now time.Time) (aside string, err error) {
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return "", writeMark(path, 0)
	}
	db, err := openFile(path, true)
	if errors.Is(err, ErrInUse) {
		return "", fmt.Errorf("%w; stop essd first", err)
	} else if err == nil {
		defer func() { _ = db.Close() }() // its lock keeps a daemon from starting meanwhile
	}
	if aside, err = SetAside(path, "replaced", now); err != nil {
		return aside, err
	}
	return aside, writeMark(path, 0)
}

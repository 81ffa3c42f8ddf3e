package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"

	"essd/internal/atomicfile"
)

// Copy writes a verified copy of a ledger that is not in use, such as a backup.
func Copy(from, to string) error {
	var copyErr error // which is no damage to the ledger
	err := JournalAt(from).use(func(f file) (err error) {
		if err = f.verifyJournal(); err == nil {
			copyErr = f.copyTo(to)
		}
		return err
	})
	if copyErr != nil {
		return fmt.Errorf("copy the ledger to %s: %w", to, copyErr)
	}
	return err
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

// spare is the last backup to have been rotated out. The next one is made from it, so that the disk
// takes only the entries of the days between, however long the ledger is.
func (b Backups) spare() string { return filepath.Join(b.Dir, "spare") }

// removeUnfinished removes what a crash has left of a backup. That only takes up room, so a failure does not matter.
func (b Backups) removeUnfinished() {
	files, _ := os.ReadDir(b.Dir)
	for _, f := range files {
		if _, err := time.Parse(partialOf(backupLayout), f.Name()); err == nil {
			_ = os.Remove(filepath.Join(b.Dir, f.Name()))
		}
	}
}

// BackUp adds a backup of the ledger to a directory and, only once that has verified, rotates the oldest ones out.
// If only the rotation fails, it gives the backup with the error.
func (s *Store) BackUp(to Backups, now time.Time) (made Backup, err error) {
	made = Backup{Path: filepath.Join(to.Dir, now.UTC().Format(backupLayout)), Time: now.UTC().Truncate(time.Second)}
	if err := to.makeDir(); err != nil {
		return Backup{}, fmt.Errorf("back up the ledger: %w", err)
	}
	to.removeUnfinished()
	if err := s.backUpAs(made.Path, to.spare()); err != nil {
		return Backup{}, fmt.Errorf("back up the ledger: %w", err)
	}
	return made, to.rotate(made)
}

// makeDir makes only the last level of the directory, so that a disk that is not mounted is an error.
func (b Backups) makeDir() error {
	err := os.Mkdir(b.Dir, 0o750)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return atomicfile.GiveToOwnerOfDir(b.Dir)
}

// rotate keeps a new backup and the newest of the others. The newest of the rest becomes the spare.
func (b Backups) rotate(made Backup) error {
	others, err := b.List()
	others = slices.DeleteFunc(others, func(other Backup) bool { return other.Path == made.Path })
	kept := min(max(b.Keep-1, 0), len(others))
	for _, old := range slices.Backward(others[kept:]) {
		err = errors.Join(err, os.Rename(old.Path, b.spare()))
	}
	return err
}

// backUpAs makes a copy from the spare if it can, and otherwise writes one in full.
func (s *Store) backUpAs(path, spare string) error {
	if err := s.updateSpare(spare, path); err == nil {
		return nil
	}
	if err := s.Journal().use(file.verifyJournal); err != nil { // or a failing disk would be written in full at every try
		return err
	}
	s.addCheckpoints() // anew, if the audit has found a bad one
	if err := os.RemoveAll(spare); err != nil {
		return err
	}
	return s.file.copyTo(path)
}

// updateSpare brings the spare up to date with the ledger, and gives it a new name.
func (s *Store) updateSpare(spare, path string) error {
	if !s.canReuse(spare) {
		return errors.New("the spare cannot be reused")
	}
	if err := os.Rename(spare, partialOf(path)); err != nil {
		return err
	}
	return s.file.completeCopy(path)
}

// canReuse is false for a spare that also has another name, or would be mostly empty after a compaction,
// and where either file is not safe to walk.
func (s *Store) canReuse(spare string) bool {
	info, err := os.Lstat(spare)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || stat.Nlink > 1 {
		return false
	}
	var usedBytes int64
	_ = s.file.view(func(tx *bolt.Tx) error { // if it fails, so does the check of the pages
		usedBytes = tx.Size() - int64(s.file.db.Stats().FreeAlloc)
		return nil
	})
	const slackBytes = 1 << 20
	if info.Size() > 2*usedBytes+slackBytes {
		return false
	}
	return JournalAt(spare).use(file.checkEveryPage) == nil && s.Journal().use(file.checkEveryPage) == nil
}

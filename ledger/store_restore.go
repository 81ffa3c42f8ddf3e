package ledger

import (
	"errors"
	"fmt"
	"os"
	"time"

	bolt "go.etcd.io/bbolt"
)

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
	_ = keepNumbers(path) // a full disk must not stop a restore
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return "", writeMark(path, 0)
	}
	f, err := openFile(path, bolt.Options{ReadOnly: true})
	if errors.Is(err, ErrInUse) {
		return "", fmt.Errorf("%w; stop essd first", err)
	}
	if err == nil {
		defer func() { _ = f.close() }() // its lock keeps a daemon from starting meanwhile
	}
	if aside, err = SetAside(path, "replaced", now); err != nil {
		return aside, err
	}
	return aside, writeMark(path, 0)
}

// stampLayout is a time in a file's name.
const stampLayout = "20060102T150405Z"

// SetAside renames the ledger, with a reason in its new name, and gives that. It never overwrites
// a file. Until [Restore] or [StartAfresh], the ledger counts as missing.
func SetAside(path, reason string, now time.Time) (aside string, err error) {
	for at := now; ; at = at.Add(time.Second) {
		aside = fmt.Sprintf("%s.%s-%s", path, reason, at.UTC().Format(stampLayout))
		if _, err := os.Lstat(aside); err != nil { // the name is free
			break
		}
	}
	if !marked(path) {
		if err := writeMark(path, 0); err != nil {
			return "", err
		}
	}
	return aside, moveIntoPlace(path, aside)
}

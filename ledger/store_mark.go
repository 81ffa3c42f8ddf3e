package ledger

import (
	"errors"
	"fmt"
	"os"

	"essd/internal/atomicfile"
)

// The mark is a small file beside the ledger, with the number of its entries. It tells a ledger
// that is gone from one that never was, and shows when bbolt has silently fallen back a commit.
// It is written after each commit, so it may lag but never leads.
func markOf(path string) string { return path + ".mark" }

// marked is true unless it is certain that there is no mark.
func marked(path string) bool {
	_, err := os.Stat(markOf(path))
	return !errors.Is(err, os.ErrNotExist)
}

// readMark gives zero for a mark that is absent or unreadable.
func readMark(path string) (entries uint64) {
	text, _ := os.ReadFile(markOf(path))
	if _, err := fmt.Sscanf(string(text), "%20d\n", &entries); err != nil {
		return 0
	}
	return entries
}

// writeMark overwrites in place, which works on a full disk too.
func writeMark(path string, entries uint64) error {
	f, err := os.OpenFile(markOf(path), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%020d\n", entries)
	return errors.Join(err, f.Close(), atomicfile.GiveToOwnerOfDir(markOf(path)))
}

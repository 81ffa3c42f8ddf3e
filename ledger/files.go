package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// The mark is a small file beside the ledger, with the number of its entries. It tells a ledger
// that is gone from one that never was, and shows when bbolt has silently fallen back a commit.
// It is written after each commit, so it may lag but never leads.
func markOf(path string) string { return path + ".mark" }

func marked(path string) bool {
	_, err := os.Stat(markOf(path))
	return err == nil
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
	return errors.Join(err, f.Close(), giveToOwnerOfDir(markOf(path)))
}

// giveToOwnerOfDir keeps what root makes in a state directory usable by the daemon's own user.
func giveToOwnerOfDir(path string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	info, err := os.Stat(filepath.Dir(path))
	if err != nil {
		return err
	}
	if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
		return os.Lchown(path, int(owner.Uid), int(owner.Gid))
	}
	return nil
}

// moveIntoPlace renames a file that has been synced, so that it survives a power cut whole.
func moveIntoPlace(from, to string) error {
	if err := errors.Join(giveToOwnerOfDir(from), os.Rename(from, to)); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// stampLayout is a time in a file's name.
const stampLayout = "20060102T150405Z"

// SetAside renames the ledger, with a reason in its new name, and gives that. It never overwrites
// a file. Until [Restore] or [StartAfresh], the ledger counts as missing.
func SetAside(path, reason string, now time.Time) (aside string, err error) {
	for ; aside == "" || err == nil; now = now.Add(time.Second) {
		aside = fmt.Sprintf("%s.%s-%s", path, reason, now.UTC().Format(stampLayout))
		_, err = os.Lstat(aside)
	}
	if !marked(path) {
		if err := writeMark(path, 0); err != nil {
			return "", err
		}
	}
	return aside, moveIntoPlace(path, aside)
}

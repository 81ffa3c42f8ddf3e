package admin

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// isOpenForWriting says whether a process, such as the daemon, holds the lock of the ledger at a path.
// It answers at once, where opening the ledger would wait for the lock.
func isOpenForWriting(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // which gives up the lock, if it was granted
	err = unix.Flock(int(f.Fd()), unix.LOCK_SH|unix.LOCK_NB)
	return errors.Is(err, unix.EWOULDBLOCK)
}

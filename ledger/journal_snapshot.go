package ledger

import (
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"

	bolt "go.etcd.io/bbolt"
)

// Snapshot gives a verified copy of the ledger as it is now, open for reading from its start. The ledger may be
// written meanwhile, and is not needed to read the copy. The copy takes up room in dir but has no name there,
// so nothing is left once the caller closes it, or crashes.
func (j Journal) Snapshot(dir string) (*os.File, error) {
	snapshot, err := os.CreateTemp(dir, "snapshot-*.partial")
	if err != nil {
		return nil, fmt.Errorf("copy the ledger: %w", err)
	}
	err = os.Remove(snapshot.Name())
	if err == nil {
		err = j.fillSnapshot(snapshot)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("copy the ledger: %w", err), snapshot.Close())
	}
	return snapshot, nil
}

func (j Journal) fillSnapshot(snapshot *os.File) error {
	var copyErr error // which is no damage to the ledger
	err := j.use(func(f file) error {
		return f.view(func(tx *bolt.Tx) error {
			copyErr = copyPages(tx, snapshot)
			return nil
		})
	})
	if err := errors.Join(err, copyErr); err != nil {
		return err
	}
	if err := JournalAt(fmt.Sprintf("/proc/self/fd/%d", snapshot.Fd())).Verify(); err != nil {
		// The cause is not wrapped: damage to the copy must not pass for damage to the original.
		return errors.New("the copy does not read back: " + err.Error())
	}
	_, err = snapshot.Seek(0, io.SeekStart)
	return err
}

// copyPages writes the file as a transaction sees it, unless that would leave the ledger no room to grow.
func copyPages(tx *bolt.Tx, to *os.File) error {
	var disk syscall.Statfs_t
	if err := syscall.Fstatfs(int(to.Fd()), &disk); err != nil {
		return err
	}
	freeBytes := float64(disk.Bavail) * float64(disk.Bsize)
	neededBytes := float64(tx.Size() + 2*growthBytes)
	if freeBytes < neededBytes {
		return fmt.Errorf("the disk has %.0f MB free, and the copy needs %.0f MB", freeBytes/1e6, neededBytes/1e6)
	}
	_, err := tx.WriteTo(to)
	return err
}

package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"essd/internal/atomicfile"
)

var (
	// ErrInUse means that another process, normally the daemon, has the ledger open.
	ErrInUse = errors.New("in use by another process")
	// ErrDamaged means that the ledger was read, and is not as it was written.
	ErrDamaged = errors.New("damaged")
	// ErrUnreadable means that reading failed for a reason that says nothing about the ledger, such as
	// an I/O error, a lack of memory or address space, or a panic in a caller's function.
	ErrUnreadable = errors.New("unreadable")
	// ErrWrongCheckpoint means that the journal is sound, but a checkpoint that passes its own checksum
	// disagrees with it. A [Book] from [Open] may rest on that checkpoint, and must be opened again.
	// The [Store] whose journal gave the error makes its checkpoints anew at its next commit or backup.
	ErrWrongCheckpoint = errors.New("a checkpoint disagrees with it")
	// ErrMissing means that there has been a ledger, and it is gone.
	ErrMissing = errors.New("missing")

	errNewerFormat = errors.New("written by a newer essd")
)

const lockTimeout = 300 * time.Millisecond

// growthBytes is how much the file grows by at a time: about a month of 100 households, where bbolt would take 16 MiB.
const growthBytes = 2 << 20

// file is an open bbolt file that may be damaged.
type file struct {
	path string
	db   *bolt.DB
	// pages is the same file, to be read without bbolt.
	pages *os.File
	// badCheckpoint is set once a reader has found one. None is used while it is set.
	badCheckpoint *atomic.Bool
}

// openFile opens a ledger that exists.
func openFile(path string, options bolt.Options) (file, error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) && marked(path) {
		return file{}, fmt.Errorf("the ledger %s is %w, though there has been one", path, ErrMissing)
	}
	if err != nil {
		return file{}, fmt.Errorf("open the ledger: %w", err)
	}
	if err := checkOpenable(info); err != nil {
		return file{}, diagnose(path, err)
	}
	f, err := openOrCreate(path, options)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return f, fmt.Errorf("the ledger %s is %w", path, ErrInUse)
	case errors.Is(err, os.ErrPermission):
		return f, fmt.Errorf("open the ledger: %w", err)
	case err != nil:
		return f, diagnose(path, explainRefusal(path, err))
	}
	return f, nil
}

func openOrCreate(path string, options bolt.Options) (f file, err error) {
	f = file{path: path, badCheckpoint: new(atomic.Bool)}
	options.Timeout = lockTimeout
	if err := guarded(func() (err error) { f.db, err = bolt.Open(path, 0o600, &options); return err }); err != nil {
		return f, err
	}
	f.db.AllocSize = growthBytes
	if f.pages, err = os.Open(path); err != nil {
		return f, errors.Join(err, f.db.Close())
	}
	return f, nil
}

// close first ends any check of the pages, for which bbolt would wait.
func (f file) close() error {
	_ = f.pages.Close() // it was only read
	return f.db.Close()
}

func (f file) view(read func(*bolt.Tx) error) error {
	return f.db.View(func(tx *bolt.Tx) error {
		defer unmapPages(tx)
		return read(tx)
	})
}

// unmapPages keeps what has been read from piling up in the process's memory. It stays in the kernel's cache.
// Only the kernel can say where bbolt's mapping ends: a file that is cut short claims more, and to
// go beyond would wipe other memory.
func unmapPages(tx *bolt.Tx) {
	mappings, _ := os.ReadFile("/proc/self/maps")
	start := tx.DB().Info().Data
	_, rest, _ := strings.Cut("\n"+string(mappings), fmt.Sprintf("\n%08x-", start))
	var end uintptr
	if _, err := fmt.Sscanf(rest, "%x r--s", &end); err == nil {
		_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, end-start, syscall.MADV_DONTNEED) // only advice
	}
}

// moveIntoPlace renames a file that has been synced, so that it survives a power cut whole.
func moveIntoPlace(from, to string) error {
	if err := errors.Join(atomicfile.GiveToOwnerOfDir(from), os.Rename(from, to)); err != nil {
		return err
	}
	return atomicfile.SyncDir(filepath.Dir(to))
}

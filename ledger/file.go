package ledger

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"essd/internal/atomicfile"
)

var (
	// ErrInUse means that another process, normally the daemon, has the ledger open.
	ErrInUse = errors.New("in use by another process")
	// ErrDamaged means that the ledger is not as it was written.
	ErrDamaged = errors.New("damaged")
	// ErrMissing means that there has been a ledger, and it is gone.
	ErrMissing = errors.New("missing")

	errNewerFormat = errors.New("written by a newer essd")
)

const lockTimeout = 300 * time.Millisecond

// file is an open bbolt file that may be damaged.
type file struct {
	path string
	db   *bolt.DB
	// pages is the same file, to be read without bbolt.
	pages *os.File
}

// openFile opens one that exists.
func openFile(path string, options bolt.Options) (file, error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) && marked(path) {
		return file{}, fmt.Errorf("the ledger %s is %w, though there has been one", path, ErrMissing)
	}
	if err != nil {
		return file{}, fmt.Errorf("open the ledger: %w", err)
	}
	if info.Size() == 0 { // bbolt would start afresh
		return file{}, damaged(path, errors.New("the file is empty"))
	}
	f, err := openOrCreate(path, options)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return f, fmt.Errorf("the ledger %s is %w", path, ErrInUse)
	case errors.Is(err, os.ErrPermission):
		return f, fmt.Errorf("open the ledger: %w", err)
	case err != nil:
		return f, damaged(path, err)
	}
	return f, nil
}

func openOrCreate(path string, options bolt.Options) (f file, err error) {
	f.path, options.Timeout = path, lockTimeout
	if err := guarded(func() (err error) { f.db, err = bolt.Open(path, 0o600, &options); return err }); err != nil {
		return f, err
	}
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

// guard counts whatever goes wrong in reading it as damage.
func (f file) guard(read func() error) error {
	if err := guarded(read); err != nil {
		return damaged(f.path, err)
	}
	return nil
}

// guarded turns the panics and memory faults with which bbolt meets a damaged file into errors.
func guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("its pages cannot be read: %v", fault)
		}
	}()
	return read()
}

// innocent errors, such as a machine's being short of something, say nothing about the file, which must not be set aside.
var innocent = []error{
	syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM, syscall.EROFS, syscall.ENOSPC, syscall.ENOLCK, syscall.EAGAIN,
	os.ErrClosed, bolterrors.ErrDatabaseNotOpen,
}

func damaged(path string, cause error) error {
	switch {
	case errors.Is(cause, errNewerFormat):
		return fmt.Errorf("the ledger %s was %w", path, cause)
	case slices.ContainsFunc(innocent, func(err error) bool { return errors.Is(cause, err) }):
		return fmt.Errorf("read the ledger %s: %w", path, cause)
	}
	return fmt.Errorf("the ledger %s is %w: %w", path, ErrDamaged, cause)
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
	return atomicfile.SyncDir(filepath.Dir(to))
}

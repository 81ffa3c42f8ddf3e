// Package atomicfile changes small files so that a power cut leaves either the old state or the
// new one, and the new one once a call has returned. Calls for one path must not overlap.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace writes a file, in place of any that is there. It has exactly the mode, whatever the umask.
func Replace(path string, content []byte, mode fs.FileMode) error {
	return write(path, content, mode, os.Rename)
}

// Create is [Replace] for a file that must be new. It gives [fs.ErrExist] otherwise.
func Create(path string, content []byte, mode fs.FileMode) error {
	return write(path, content, mode, os.Link)
}

func write(path string, content []byte, mode fs.FileMode, place func(draft, path string) error) error {
	// The draft's name is fixed, so crashes leave at most one behind. That may be another user's, so it is not reused.
	draft := path + ".new"
	_ = os.Remove(draft) // if one stays, the next call says so
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Chmod(mode), file.Sync(), file.Close()); err == nil {
		err = place(draft, path)
	}
	_ = os.Remove(draft) // a rename has taken it already
	if err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// Remove removes a file for good.
func Remove(path string) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// SyncDir makes the names in a folder last, which syncing their files does not.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

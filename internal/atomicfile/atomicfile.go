// Package atomicfile changes small files so that a power cut leaves either the old state or the
// new one, and the new one once a call has returned. Calls for one path must not overlap.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace writes a file, in place of any that is there. The file has exactly the mode, whatever the umask.
func Replace(path string, content []byte, mode fs.FileMode) error {
	return write(path, content, mode, os.Rename)
}

// Create is [Replace] for a file that must be new. It gives [fs.ErrExist] otherwise.
func Create(path string, content []byte, mode fs.FileMode) error {
	return write(path, content, mode, os.Link)
}

// write fills a draft file, and then has place give it the real name.
func write(path string, content []byte, mode fs.FileMode, place func(draft, path string) error) error {
	// The draft's name is fixed, so crashes leave at most one behind. That may be another user's, so it is not reused.
	draft := path + ".new"
	_ = os.Remove(draft) // if one stays, the next call says so
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	err = fillAndClose(file, content, mode)
	if err == nil {
		err = place(draft, path)
	}
	_ = os.Remove(draft) // a rename has taken it already
	if err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// fillAndClose gives a new file its content and its mode, and syncs it. It always closes the file.
func fillAndClose(file *os.File, content []byte, mode fs.FileMode) error {
	_, writeErr := file.Write(content)
	modeErr := file.Chmod(mode)
	syncErr := file.Sync()
	closeErr := file.Close()
	return errors.Join(writeErr, modeErr, syncErr, closeErr)
}

// Remove removes a file, so that no power cut brings it back. It gives [fs.ErrNotExist] if there is none.
func Remove(path string) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// SyncDir makes the names in a folder survive a power cut, which syncing their files does not.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	syncErr := dir.Sync()
	closeErr := dir.Close()
	return errors.Join(syncErr, closeErr)
}

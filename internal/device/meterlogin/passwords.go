package meterlogin

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"essd/internal/atomicfile"
)

// passwordLength gives 100 bits in lower-case letters and the digits 2 to 7. The shortest field in a
// preset's firmware is that of an early OpenDTU, with 32 characters.
const passwordLength = 20

// serviceGroup is the group that the packaged service runs in.
const serviceGroup = "essd"

// unchanged leaves a file's owner or group as it is.
const unchanged = -1

// Access is who may read the files of passwords.
type Access struct {
	owner, group int
}

// AccessFor gives the access for the passwords of a configuration file. Root gives them to the
// file's owner, and lets the packaged service read them. Anyone else keeps them private.
func AccessFor(configPath string) (Access, error) {
	access := Access{owner: unchanged, group: unchanged}
	if os.Geteuid() != 0 {
		return access, nil
	}
	info, err := os.Stat(configPath)
	if err != nil {
		return access, err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		access.owner = int(stat.Uid)
	}
	group, err := user.LookupGroup(serviceGroup)
	if _, notInstalled := errors.AsType[user.UnknownGroupError](err); notInstalled {
		return access, nil
	}
	if err != nil {
		return access, err
	}
	access.group, err = strconv.Atoi(group.Gid)
	return access, err
}

// MakePassword writes a new password to a file that does not exist yet, and makes its directory if that
// is missing. It gives [fs.ErrExist] if the file is there.
func MakePassword(path string, access Access) error {
	dir := filepath.Dir(path)
	if err := access.makeDir(dir); err != nil {
		return err
	}
	unlock, err := lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	password := strings.ToLower(rand.Text())[:passwordLength]
	if err := atomicfile.Create(path, []byte(password+"\n"), 0o600); err != nil {
		return err
	}
	if err := access.grant(path, 0o640); err != nil {
		return errors.Join(err, os.Remove(path)) // the service could not read it
	}
	return nil
}

func (a Access) makeDir(dir string) error {
	err := os.Mkdir(dir, 0o700)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return a.grant(dir, 0o750)
}

// grant gives a private file its owner, and the mode groupReads if there is a group to read it.
func (a Access) grant(path string, groupReads fs.FileMode) error {
	if err := os.Lchown(path, a.owner, a.group); err != nil {
		return err
	}
	if a.group == unchanged {
		return nil
	}
	return os.Chmod(path, groupReads)
}

// lock keeps other processes from making passwords in a directory.
func lock(dir string) (unlock func(), err error) {
	file, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX); err != nil {
		return nil, errors.Join(fmt.Errorf("lock %s: %w", dir, err), file.Close())
	}
	return func() { _ = file.Close() }, nil // nothing was written through it
}

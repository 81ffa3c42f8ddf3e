package hil

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// terminal is the device's end of a pseudo-terminal, which stands in for a serial line.
type terminal struct {
	*os.File
	// port is the client's end. Holding it open keeps the line up, and a late reply waiting on it, while the client is away.
	port *os.File
	// link is the path of the symbolic link to port, or empty until that is made.
	link string
}

const terminalDir = "/dev/pts/"

// openTerminal makes a pseudo-terminal, and a symbolic link to its client's end.
func openTerminal(link string) (*terminal, error) {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		return nil, err
	}
	t := &terminal{File: master}
	err = t.openPort()
	if err == nil {
		err = t.linkPort(link)
	}
	if err != nil {
		_ = t.Close() // what could not be opened is the error that matters
		return nil, err
	}
	return t, nil
}

// openPort opens the client's end, and makes it raw: a wire has no echo.
func (t *terminal) openPort() error {
	path, err := t.unlockPort()
	if err != nil {
		return err
	}
	t.port, err = os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		return err
	}
	raw := &unix.Termios{Cflag: unix.CS8 | unix.CREAD}
	return unix.IoctlSetTermios(int(t.port.Fd()), unix.TCSETS, raw)
}

// unlockPort lets the client's end be opened, and gives its path.
func (t *terminal) unlockPort() (string, error) {
	conn, err := t.SyscallConn() // unlike Fd, it leaves a read able to be ended by Close
	if err != nil {
		return "", err
	}
	var number uint32
	var unlockErr, numberErr error
	err = conn.Control(func(fd uintptr) {
		unlockErr = unix.IoctlSetPointerInt(int(fd), unix.TIOCSPTLCK, 0)
		number, numberErr = unix.IoctlGetUint32(int(fd), unix.TIOCGPTN)
	})
	return fmt.Sprint(terminalDir, number), errors.Join(err, unlockErr, numberErr)
}

// linkPort makes the link. It replaces nothing but a link that an earlier simulator has left.
func (t *terminal) linkPort(link string) error {
	target, _ := os.Readlink(link) // empty unless a link is there
	if strings.HasPrefix(target, terminalDir) {
		_ = os.Remove(link) // if it stays, the next step says so
	}
	if err := os.Symlink(t.port.Name(), link); err != nil {
		return fmt.Errorf("%w; give the simulator a path at which nothing is, not that of a real port", err)
	}
	t.link = link
	return nil
}

// Close removes the link, and closes both ends.
func (t *terminal) Close() error {
	var removeErr error
	if t.link != "" {
		removeErr = os.Remove(t.link)
	}
	return errors.Join(removeErr, t.port.Close(), t.File.Close())
}

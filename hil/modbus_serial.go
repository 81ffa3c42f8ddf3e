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
	link string
}

const terminals = "/dev/pts/"

// openTerminal replaces nothing but a link that an earlier simulator has left.
func openTerminal(link string) (t *terminal, err error) {
	t = &terminal{}
	defer func() {
		if err != nil {
			_ = t.Close() // what could not be opened is the error that matters
		}
	}()
	if t.File, err = os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0); err != nil {
		return t, err
	}
	var number uint32
	raw, err := t.SyscallConn() // unlike Fd, it leaves a read able to be ended by Close
	if err == nil {
		var unlocked, numbered error
		err = raw.Control(func(fd uintptr) {
			unlocked = unix.IoctlSetPointerInt(int(fd), unix.TIOCSPTLCK, 0)
			number, numbered = unix.IoctlGetUint32(int(fd), unix.TIOCGPTN)
		})
		err = errors.Join(err, unlocked, numbered)
	}
	if err != nil {
		return t, err
	}
	if t.port, err = os.OpenFile(fmt.Sprint(terminals, number), os.O_RDWR|unix.O_NOCTTY, 0); err != nil {
		return t, err
	}
	if err = unix.IoctlSetTermios(int(t.port.Fd()), unix.TCSETS, &unix.Termios{Cflag: unix.CS8 | unix.CREAD}); err != nil { // a wire has no echo
		return t, err
	}
	if target, _ := os.Readlink(link); strings.HasPrefix(target, terminals) {
		_ = os.Remove(link) // if it stays, the next step says so
	}
	if err = os.Symlink(t.port.Name(), link); err != nil {
		return t, fmt.Errorf("%w; give the simulator a path at which nothing is, not that of a real port", err)
	}
	t.link = link
	return t, nil
}

func (t *terminal) Close() (err error) {
	if t.link != "" {
		err = os.Remove(t.link)
	}
	return errors.Join(err, t.port.Close(), t.File.Close())
}

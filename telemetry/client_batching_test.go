package telemetry

import (
	"errors"
	"net"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"essd/internal/sim/testbed"
)

// wouldWake asks the kernel whether a reader that sleeps on the socket would be woken.
func wouldWake(t *testing.T, socket syscall.RawConn) (woken bool) {
	t.Helper()
	testbed.Must(t, socket.Control(func(fd uintptr) {
		ready, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 50)
		woken = ready > 0
	}))
	return woken
}

func TestAMessageIsHeldOnlyUntilThePauseEndsOrABurstComes(t *testing.T) {
	for _, c := range []struct {
		pause time.Duration
		bytes int
		held  bool
	}{{time.Hour, 100, true}, {time.Hour, batchBytes, false}, {20 * time.Millisecond, 100, false}, {0, 100, false}} {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		testbed.Must(t, err)
		writer, err := net.Dial("tcp", listener.Addr().String())
		testbed.Must(t, err)
		reader, err := listener.AcceptTCP()
		testbed.Must(t, err)
		socket, err := reader.SyscallConn()
		testbed.Must(t, err)
		g := batcher{pause: c.pause}
		g.use(socket)
		g.begin()
		_, err = writer.Write(make([]byte, c.bytes))
		testbed.Must(t, err)
		if !c.held {
			testbed.Eventually(t, "the reader is woken", func() bool { return wouldWake(t, socket) })
		} else if wouldWake(t, socket) {
			t.Error("one message wakes the reader during a pause")
		}
		testbed.Must(t, errors.Join(reader.Close(), writer.Close(), listener.Close()))
	}
}

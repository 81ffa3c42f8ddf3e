package telemetry

import (
	"sync"
	"syscall"
	"time"
)

const (
	// manyMeters send so often that waking for each message costs several times what reading it does.
	manyMeters = 50
	// gatherBytes wake the reader at once, so that a burst is never held up.
	gatherBytes = 32 << 10
)

// gatherer lets messages collect in a socket for a moment after each that is read. It raises the
// socket's low-water mark, below which the kernel wakes nobody, and lowers it again.
type gatherer struct {
	pause time.Duration

	mu        sync.Mutex
	socket    syscall.RawConn
	gathering bool
}

func (g *gatherer) use(socket syscall.RawConn) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.socket = socket
}

// begin does nothing during a pause.
func (g *gatherer) begin() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.gathering || g.pause == 0 || g.socket == nil {
		return
	}
	socket := g.socket
	g.gathering = true
	wakeAt(socket, gatherBytes)
	time.AfterFunc(g.pause, func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.gathering = false
		wakeAt(socket, 1)
	})
}

// wakeAt fails only for a socket that has been closed.
func wakeAt(socket syscall.RawConn, bytes int) {
	_ = socket.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVLOWAT, bytes) })
}

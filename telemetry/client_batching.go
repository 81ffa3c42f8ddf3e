package telemetry

import (
	"sync"
	"syscall"
	"time"
)

const (
	// manyMeters send so often that waking for each message costs several times what reading it does.
	manyMeters = 50
	// batchBytes wake the reader at once, so that a burst is never held up.
	batchBytes = 32 << 10
)

// batcher lets messages collect in a socket for a moment after each that is read. It raises the
// socket's low-water mark, below which the kernel wakes nobody, and lowers it again.
type batcher struct {
	pause time.Duration

	mu     sync.Mutex
	socket syscall.RawConn
	paused bool
}

// use names the socket of a new connection.
func (b *batcher) use(socket syscall.RawConn) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.socket = socket
}

// begin starts a pause, unless one is running.
func (b *batcher) begin() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.paused || b.pause == 0 || b.socket == nil {
		return
	}
	socket := b.socket
	b.paused = true
	wakeAt(socket, batchBytes)
	time.AfterFunc(b.pause, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.paused = false
		wakeAt(socket, 1)
	})
}

// wakeAt sets a socket's low-water mark. That fails only for a socket that has been closed.
func wakeAt(socket syscall.RawConn, bytes int) {
	_ = socket.Control(func(fd uintptr) {
		_ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVLOWAT, bytes)
	})
}

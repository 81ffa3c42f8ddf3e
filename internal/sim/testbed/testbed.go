// Package testbed has what the tests of several packages share. Start with [Must] and [Eventually].
//
//   - Files: [File], [Gunzip], and [Reference] for third-party data.
//   - Sockets: [FreeAddress], [Lines] and [NewCertificate].
//   - MQTT: [Mosquitto] starts a real broker, and [Join] connects a client to any broker.
//   - Time and logs: [Clock] and [Log].
//
// `go test -short` needs no outside program. [Mosquitto] skips such a run by itself. Any other test
// that needs a program begins with [NeedsProgram], and one that takes seconds with [Slow].
package testbed

import (
	"bytes"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// timeout is the longest that a helper waits. It is long, since the machine may be busy.
const timeout = 45 * time.Second

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Eventually waits until a condition holds, and ends the test if that takes 45 seconds.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	deadline := time.Now().Add(timeout)
	for !holds() {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// NeedsProgram skips a test under -short, since it runs an outside program. A full run does not
// skip: there, a missing program is a failure.
func NeedsProgram(tb testing.TB, name string) {
	tb.Helper()
	if testing.Short() {
		tb.Skipf("skipped under -short: it needs %s", name)
	}
}

// Slow skips a test under -short, since it takes more than about two seconds.
func Slow(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("skipped under -short: it is slow")
	}
}

// Log collects what is written to it, from any goroutine.
type Log struct {
	mu   sync.Mutex
	text []byte
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = append(l.text, p...)
	return len(p), nil
}

// Has says whether a text has been written to the log.
func (l *Log) Has(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return bytes.Contains(l.text, []byte(text))
}

// String gives all that has been written to the log.
func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return string(l.text)
}

// Clock moves only when it is told to. It is safe for concurrent use, and starts in 2026.
type Clock struct{ elapsed atomic.Int64 }

// Now gives the clock's time.
func (c *Clock) Now() time.Time {
	start := time.Date(2026, 3, 14, 0, 0, 0, 0, time.UTC)
	return start.Add(time.Duration(c.elapsed.Load()))
}

// Sleep moves the clock on, and returns at once.
func (c *Clock) Sleep(d time.Duration) { c.elapsed.Add(int64(d)) }

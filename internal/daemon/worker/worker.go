// Package worker runs calls to a device in the background, one at a time, so that a device that is
// slow or silent holds the control loop up for a bounded time only.
//
// Start with [Worker.Do]. A result that does not come in time is fetched with [Worker.Collect] at a
// later tick, and [Worker.Finish] makes the last call at a stop.
package worker

import (
	"errors"
	"time"
)

// closeTimeout covers a dial and a request that are under way when the daemon stops.
const closeTimeout = 7 * time.Second

// ErrBusy means that a call was still under way when it was time to stop.
var ErrBusy = errors.New("the device has not answered yet")

// Worker runs one call at a time, and keeps its result until that is collected. The zero value is
// idle and never waits. A Worker is not safe for concurrent use.
type Worker[Result any] struct {
	// Timeout is how long, in real time, [Worker.Do] waits for a result.
	Timeout time.Duration

	// pending is nil while the worker is idle.
	pending chan outcome[Result]
	// quickCalls is how many more calls must be quick before Do waits again.
	quickCalls int
}

type outcome[Result any] struct {
	result Result
	took   time.Duration
}

// quickCallsToRecover exceeds the calls of one tick, so that quick writes do not hide slow reads.
const quickCallsToRecover = 3

// Busy says whether a call is under way, or has a result that has not been collected.
func (w *Worker[Result]) Busy() bool { return w.pending != nil }

// Start begins a call and does not wait for it. The worker must not be busy.
func (w *Worker[Result]) Start(call func() Result) {
	pending := make(chan outcome[Result], 1)
	w.pending = pending
	go func() {
		began := time.Now()
		result := call()
		pending <- outcome[Result]{result, time.Since(began)}
	}()
}

// Do starts a call and waits for its result up to the timeout. It does not wait at all for a device
// that has lately been slower than that. A result that is not ready is left for [Worker.Collect].
func (w *Worker[Result]) Do(call func() Result) (result Result, ready bool) {
	w.Start(call)
	if w.quickCalls > 0 {
		return result, false
	}
	return w.wait(w.Timeout)
}

// Collect gives the result of the last call, if it has ended since. It does not wait.
func (w *Worker[Result]) Collect() (result Result, ready bool) {
	select {
	case o := <-w.pending:
		return w.end(o), true
	default:
		return result, false
	}
}

// Finish waits for any call that is under way, drops its result, and then runs a last one.
func (w *Worker[Result]) Finish(last func() error) error {
	if w.Busy() {
		_, ready := w.wait(closeTimeout)
		if !ready {
			return ErrBusy
		}
	}
	return last()
}

func (w *Worker[Result]) wait(timeout time.Duration) (result Result, ready bool) {
	select {
	case o := <-w.pending:
		return w.end(o), true
	case <-time.After(timeout):
		return result, false
	}
}

func (w *Worker[Result]) end(o outcome[Result]) Result {
	w.pending = nil
	if o.took > w.Timeout {
		w.quickCalls = quickCallsToRecover
	} else if w.quickCalls > 0 {
		w.quickCalls--
	}
	return o.result
}

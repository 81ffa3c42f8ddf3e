package daemon

import (
	"errors"
	"time"
)

// closePatience covers a dial and a request that are under way when the daemon stops.
const closePatience = 7 * time.Second

var errBusy = errors.New("the device has not answered yet")

// worker lets one job at a time use some devices. It holds a token while it is idle.
type worker chan struct{}

func newWorker() worker {
	w := make(worker, 1)
	w <- struct{}{}
	return w
}

// call runs a job unless the last is still under way, and stops waiting for it after a while.
// Whatever the job writes may be read only if it succeeded.
func (w worker) call(patience time.Duration, job func() error) error {
	select {
	case <-w:
	default:
		return errBusy
	}
	done := make(chan error, 1)
	go func() {
		err := job()
		w <- struct{}{}
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-time.After(patience):
		return errBusy
	}
}

// retire waits for the job that is under way, and runs a last one.
func (w worker) retire(last func() error) error {
	select {
	case <-w:
		return last()
	case <-time.After(closePatience):
		return errBusy
	}
}

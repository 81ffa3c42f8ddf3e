package main

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	// A terminal's bar is redrawn often. A log gets a line now and then, so a short run leaves none.
	redrawInterval  = 200 * time.Millisecond
	logLineInterval = 5 * time.Second
)

// progress counts the steps of a long job, from any goroutine.
type progress struct {
	w           io.Writer
	what        string
	total       int64
	done        atomic.Int64
	stopShowing func()
}

// unknownTotal is the total of a job whose steps can only be counted.
const unknownTotal = -1

// startProgress shows a job's progress until stopShowing is called: as a bar on a terminal, and as lines elsewhere.
func startProgress(w io.Writer, what string, total int) *progress {
	p := &progress{w: w, what: what, total: int64(total)}
	if !isTerminal(w) {
		p.every(logLineInterval, p.logLine, func() {})
		return p
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(what),
		progressbar.OptionClearOnFinish(),
	}
	if total == unknownTotal { // its spinner would otherwise turn by a goroutine of its own
		options = append(options, progressbar.OptionShowCount(), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	bar := progressbar.NewOptions64(p.total, options...)
	// A bar that cannot be drawn is no reason to stop the job.
	redraw := func() { _ = bar.Set64(p.done.Load()) }
	finish := func() { _ = bar.Finish() }
	p.every(redrawInterval, redraw, finish)
	return p
}

func (p *progress) advance() { p.done.Add(1) }

func (p *progress) advanceBy(steps int) { p.done.Add(int64(steps)) }

func (p *progress) logLine() {
	if p.total == unknownTotal {
		fmt.Fprintf(p.w, "%s: %d\n", p.what, p.done.Load())
		return
	}
	fmt.Fprintf(p.w, "%s: %d%%\n", p.what, 100*p.done.Load()/max(p.total, 1))
}

// every calls show at an interval, from a goroutine, and finish once it is stopped.
func (p *progress) every(interval time.Duration, show, finish func()) {
	var showing sync.WaitGroup
	stop := make(chan struct{})
	showing.Go(func() {
		defer finish()
		for {
			select {
			case <-stop:
				return
			case <-time.After(interval):
				show()
			}
		}
	})
	p.stopShowing = func() {
		close(stop)
		showing.Wait()
	}
}

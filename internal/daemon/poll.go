package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"essd/internal/site"

	"essd/drivers"
	"essd/internal/daemon/worker"
	"essd/internal/device"
	"essd/telemetry"
)

// A meter that does not answer is left alone for a time that doubles, so that it does not hold up its line.
const firstFailedPause, longestFailedPause = 10 * time.Second, 80 * time.Second

// poller reads the meters that are on Modbus.
type poller struct {
	now  func() time.Time
	sink telemetry.Sink
	// grid is nil unless the grid meter is one. The others are by address, so each has one request
	// under way at most, and a battery on the same line never queues behind them all.
	grid   *line
	others map[string]*line
}

// line is some meters that are read in turn.
type line struct {
	worker  worker.Worker[struct{}]
	meters  []*polled
	failing atomic.Bool
}

type polled struct {
	site.NamedMeter
	device drivers.Meter
	// It is read again once pause has passed since triedAt.
	triedAt     time.Time
	pause       time.Duration
	failedPause time.Duration
}

func newPoller(cfg *site.Config, o drivers.Options, timeout time.Duration, sink telemetry.Sink) (*poller, error) {
	p := &poller{now: o.Now, sink: sink, others: map[string]*line{}}
	for _, m := range cfg.Meters() {
		if m.Device == nil {
			continue
		}
		driver, err := device.OpenMeter(m.Meter, o)
		if err != nil {
			return nil, fmt.Errorf("the meter of %s: %w", m.Name, err)
		}
		l := &line{worker: worker.Worker[struct{}]{Timeout: timeout}}
		if m.Name == telemetry.GridMeter {
			p.grid = l
		} else {
			l = cmp.Or(p.others[drivers.LineOf(m.Device.URL)], l)
			p.others[drivers.LineOf(m.Device.URL)] = l
		}
		l.meters = append(l.meters, &polled{NamedMeter: m, device: driver})
	}
	return p, nil
}

// poll starts the readings that are due at a tick. It waits only for the grid meter, which leads
// the control, and only while that has been answering.
func (p *poller) poll(tick time.Time) {
	for _, l := range p.lines() {
		l.worker.Collect() // a reading that was late has arrived by itself
		read := func() struct{} {
			p.read(l, tick)
			return struct{}{}
		}
		switch {
		case l.worker.Busy():
		case l == p.grid && !l.failing.Load():
			l.worker.Do(read)
		default:
			l.worker.Start(read)
		}
	}
}

func (p *poller) read(l *line, tick time.Time) {
	for _, m := range l.meters {
		if since := tick.Sub(m.triedAt); since.Abs() < m.pause {
			continue
		}
		r, err := m.read()
		if l.failing.Store(err != nil); err != nil {
			m.failedPause = min(max(2*m.failedPause, firstFailedPause), longestFailedPause)
			m.triedAt, m.pause = p.now(), max(m.Poll, m.failedPause)
			p.sink.Trouble(m.Name, err)
		} else {
			m.triedAt, m.pause, m.failedPause = tick, m.Poll, 0
			p.sink.Reading(m.Name, r)
		}
	}
}

func (m *polled) read() (telemetry.Reading, error) {
	shown, err := m.device.Read()
	r := telemetry.Reading{PowerW: shown.PowerW, ImportWh: shown.ImportWh, ExportWh: shown.ExportWh}
	if w := shown.PhaseW; w != nil {
		r.PhaseW = []*float64{&w[0], &w[1], &w[2]}
	}
	if err == nil && r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil {
		err = errors.New("it answers, and has no values")
	}
	return r, err
}

func (p *poller) lines() (all []*line) {
	if p.grid != nil {
		all = append(all, p.grid)
	}
	for _, l := range p.others {
		all = append(all, l)
	}
	return all
}

func (p *poller) close() {
	for _, l := range p.lines() {
		_ = l.worker.Finish(func() error { // nothing is lost with a meter's connection
			for _, m := range l.meters {
				_ = m.device.Close()
			}
			return nil
		})
	}
}

package meters

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"essd/drivers"
	"essd/internal/daemon/worker"
	"essd/internal/device"
	"essd/internal/site"
	"essd/telemetry"
)

// A meter that does not answer is left alone for a time that doubles, so that it does not hold up its line.
const (
	firstBackoff   = 10 * time.Second
	longestBackoff = 80 * time.Second
)

// Poller reads the meters that are on Modbus, and gives their readings to a [Set]. One goroutine at a time may use it.
type Poller struct {
	now func() time.Time
	set *Set
	// grid is nil unless the grid meter is on Modbus. The others are by address, so each address has
	// one request under way at most, and a battery on the same line never queues behind them all.
	grid   *meterQueue
	others map[string]*meterQueue
}

// meterQueue is some meters that one worker reads in turn.
type meterQueue struct {
	worker  worker.Worker[struct{}]
	meters  []*polledMeter
	failing atomic.Bool
}

type polledMeter struct {
	site.NamedMeter
	driver drivers.Meter
	// The meter is read again once pause has passed since triedAt.
	triedAt time.Time
	pause   time.Duration
	// backoff is zero while the meter answers.
	backoff time.Duration
}

// NewPoller opens the drivers of a configuration's Modbus meters, and waits for none of them. It fails
// if a driver refuses its settings. timeout is the longest that a poll waits for the grid meter.
func NewPoller(cfg *site.Config, o drivers.Options, timeout time.Duration, set *Set) (*Poller, error) {
	p := &Poller{now: o.Now, set: set, others: map[string]*meterQueue{}}
	for _, m := range cfg.Meters() {
		if m.Device == nil {
			continue
		}
		driver, err := device.OpenMeter(m.Meter, o)
		if err != nil {
			return nil, fmt.Errorf("the meter of %s: %w", m.Name, err)
		}
		queue := p.queueFor(m, timeout)
		queue.meters = append(queue.meters, &polledMeter{NamedMeter: m, driver: driver})
	}
	return p, nil
}

func (p *Poller) queueFor(m site.NamedMeter, timeout time.Duration) *meterQueue {
	fresh := &meterQueue{worker: worker.Worker[struct{}]{Timeout: timeout}}
	if m.Name == telemetry.GridMeter {
		p.grid = fresh
		return fresh
	}
	address := drivers.LineOf(m.Device.URL)
	if p.others[address] == nil {
		p.others[address] = fresh
	}
	return p.others[address]
}

// Poll starts the readings that are due at a tick. It waits only for the grid meter, which leads
// the control, and only while that has been answering.
func (p *Poller) Poll(tick time.Time) {
	for _, queue := range p.queues() {
		queue.worker.Collect() // a reading that was late has reached the set by itself
		if queue.worker.Busy() {
			continue
		}
		read := func() struct{} {
			p.readDue(queue, tick)
			return struct{}{}
		}
		if queue == p.grid && !queue.failing.Load() {
			queue.worker.Do(read)
		} else {
			queue.worker.Start(read)
		}
	}
}

func (p *Poller) readDue(queue *meterQueue, tick time.Time) {
	for _, m := range queue.meters {
		if tick.Sub(m.triedAt).Abs() < m.pause {
			continue
		}
		reading, err := m.read()
		queue.failing.Store(err != nil)
		if err != nil {
			m.backoff = min(max(2*m.backoff, firstBackoff), longestBackoff)
			m.triedAt = p.now()
			m.pause = max(m.Poll, m.backoff)
			p.set.Trouble(m.Name, err)
			continue
		}
		m.backoff = 0
		m.triedAt = tick
		m.pause = m.Poll
		p.set.Reading(m.Name, reading)
	}
}

func (m *polledMeter) read() (telemetry.Reading, error) {
	values, err := m.driver.Read()
	if err != nil {
		return telemetry.Reading{}, err
	}
	if values.PowerW == nil && values.ImportWh == nil && values.ExportWh == nil {
		return telemetry.Reading{}, errors.New("it answers, and has no values")
	}
	reading := telemetry.Reading{PowerW: values.PowerW, ImportWh: values.ImportWh, ExportWh: values.ExportWh}
	if w := values.PhaseW; w != nil {
		reading.PhaseW = []*float64{&w[0], &w[1], &w[2]}
	}
	return reading, nil
}

// queues has the grid meter's first.
func (p *Poller) queues() []*meterQueue {
	var all []*meterQueue
	if p.grid != nil {
		all = append(all, p.grid)
	}
	for _, queue := range p.others {
		all = append(all, queue)
	}
	return all
}

// Close closes the meters' connections. It may wait for a meter that does not answer.
func (p *Poller) Close() {
	for _, queue := range p.queues() {
		_ = queue.worker.Finish(func() error { // nothing is lost with a meter's connection
			for _, m := range queue.meters {
				_ = m.driver.Close()
			}
			return nil
		})
	}
}

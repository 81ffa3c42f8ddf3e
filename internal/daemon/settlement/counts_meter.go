package settlement

import (
	"errors"
	"fmt"
	"time"

	"essd/internal/billing/counter"
)

// Meter is the way in for the readings of one configured meter. It is safe for concurrent use.
type Meter struct {
	// Afresh means that the meter's settings have just changed, so that its earlier readings say nothing.
	Afresh bool

	counts *Counts
	energy *counter.Meter
	rules  counter.Rules
	kind   meterKind
	// name is the key in Counts.byName, and title is how notes and alarms speak of the meter.
	name, title string
	// host is the household behind whose meter a battery stands, if any.
	host string
}

type meterKind int

const (
	householdMeter meterKind = iota
	// sharedMeter is that of the grid or of an array.
	sharedMeter
	batteryMeter
)

// direction is one counter of a meter. Its sign is positive where the energy is drawn from the site.
type direction struct {
	counter *counter.Counter
	sign    float64
}

func directions(m *counter.Meter) [2]direction {
	return [2]direction{{&m.In, 1}, {&m.Out, -1}}
}

// Observe takes a reading of the counters. It says whether that has moved them by anything but the
// energy since the last one, so that their slope means nothing.
func (m *Meter) Observe(r counter.Reading) (leapt bool) {
	m.counts.mu.Lock()
	defer m.counts.mu.Unlock()
	return m.observe(r)
}

func (m *Meter) observe(r counter.Reading) (leapt bool) {
	notes := &m.counts.notes
	// A counter's first reading is where a bill starts, so a crash must not lose it.
	firstIn := r.InWh != nil && m.energy.In.IsUnread()
	firstOut := r.OutWh != nil && m.energy.Out.IsUnread()
	firstTotal := r.Total != nil && m.energy.CountedAt().IsZero()
	if firstIn || firstOut || firstTotal {
		notes.unsaved = true
	}
	events := m.energy.Observe(r, m.rules)
	for _, e := range events {
		notes.addEvent(m.counts.now(), m, e)
	}
	return len(events) > 0
}

// Integrate counts a power, positive inwards, that was held between two times. It does nothing in a
// direction that has a counter.
func (m *Meter) Integrate(from, to time.Time, inW float64) {
	m.counts.mu.Lock()
	defer m.counts.mu.Unlock()
	m.energy.Integrate(from, to, inW, m.rules)
}

// Position is the last accepted reading of each of a meter's counters. A time is zero if there is none.
type Position struct {
	InWh, OutWh float64
	InAt, OutAt time.Time
	// UnconfirmedInWh and UnconfirmedOutWh are later readings that have not been accepted, or nil.
	UnconfirmedInWh, UnconfirmedOutWh *float64
	// NetWh is the reading of the net counter that both counters are made of, or nil.
	NetWh *float64
	// CountsExportAsImport is [counter.Meter.CountsExportAsImport].
	CountsExportAsImport bool
	// LastSkip is [counter.Meter.LastSkip].
	LastSkip counter.Skip
}

// CountedAt is when either counter was last accepted, or zero.
func (p Position) CountedAt() time.Time {
	if p.OutAt.After(p.InAt) {
		return p.OutAt
	}
	return p.InAt
}

// Position says where the meter's counters stand.
func (m *Meter) Position() Position {
	m.counts.mu.Lock()
	defer m.counts.mu.Unlock()
	in, out := &m.energy.In, &m.energy.Out
	p := Position{InWh: in.Wh, OutWh: out.Wh, InAt: in.At, OutAt: out.At, CountsExportAsImport: m.energy.CountsExportAsImport()}
	p.LastSkip = m.energy.LastSkip()
	if in.Run != nil {
		p.UnconfirmedInWh = new(in.Run.LastWh)
	}
	if out.Run != nil {
		p.UnconfirmedOutWh = new(out.Run.LastWh)
	}
	if wh, isNet := m.energy.NetWh(); isNet {
		p.NetWh = new(wh)
	}
	return p
}

// Swap enters a fitter's record of the meter's import and export, of which either may be nil. It
// changes both or neither, and gives the energy that it adds to each. Energy from before notBefore
// can no longer be booked.
func (m *Meter) Swap(imported, exported *counter.Swap, now, notBefore time.Time) (importWh, exportWh int64, err error) {
	m.counts.mu.Lock()
	defer m.counts.mu.Unlock()
	if !m.energy.HasOwnCounters() {
		return 0, 0, errors.New("the readings cannot be used, since import and export are worked out from a net counter")
	}
	in, out := m.energy.In, m.energy.Out
	if imported != nil {
		in, importWh, err = in.Swapped(*imported, now, notBefore)
		if err != nil {
			return 0, 0, fmt.Errorf("import: %w", err)
		}
	}
	if exported != nil {
		out, exportWh, err = out.Swapped(*exported, now, notBefore)
		if err != nil {
			return 0, 0, fmt.Errorf("export: %w", err)
		}
	}
	m.energy.In, m.energy.Out = in, out
	return importWh, exportWh, nil
}

// HeardGrid is called for each message of the grid meter, before its counters are observed. A
// meter without counters has measured a slot only if its power was never stale in it.
func (c *Counts) HeardGrid(arrived time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	g := c.state.Grid
	hasCounters := !g.CountedAt().IsZero()
	if !hasCounters && arrived.After(g.powerUntil) {
		g.Since = arrived.UTC()
	}
}

// SetGridPowerUntil says when the grid meter's last power goes stale.
func (c *Counts) SetGridPowerUntil(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state.Grid.powerUntil = t
}

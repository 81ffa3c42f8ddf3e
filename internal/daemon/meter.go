package daemon

import (
	"math"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/billing/counter"
	"essd/internal/daemon/crosscheck"
	"essd/internal/daemon/settlement"
	"essd/telemetry"
)

// meter is the latest news of a household's, an array's or the grid's meter.
type meter struct {
	site.NamedMeter
	staleAfter, lag time.Duration
	// rangeW is the most power that it can plausibly show, in either direction.
	rangeW float64
	counts *settlement.Meter
	power

	heardAt time.Time
	// interval is a running mean of the time between its powers.
	interval time.Duration
	trouble  string
	refused  refusal
	// clockAhead is by how much the time of its last reading lay in the future.
	clockAhead time.Duration
}

// power is what is forgotten when the clock is set.
type power struct {
	powerW  float64
	phaseW  []*float64
	powerAt time.Time
	// window is zero for a power that the meter has sent. Otherwise that is the mean over so long, by its counters.
	window time.Duration
	slope  counter.Slope
	// loadW is the estimate of its power without the batteries behind it, as of loadAt.
	loadW  float64
	loadAt time.Time
	freeze
	// watch compares the grid meter with the others, and is unused in those.
	watch crosscheck.Watch
}

// freeze tells a meter that repeats an old value from one that measures. Taken at its word, it
// would drive the batteries behind it to their limit.
type freeze struct {
	// The meter has shown sameW since the batteries were at batteriesW. They moved away at movedAt.
	sameW, batteriesW float64
	movedAt           time.Time
	frozen            bool
}

// watchFreeze is for a meter whose power has batteries in it.
func (m *meter) watchFreeze(now time.Time, batteriesW float64) {
	const toleranceW = 500
	switch {
	case m.powerW != m.sameW || m.window > 0 || m.powerAt.IsZero():
		if m.frozen {
			m.loadAt = time.Time{} // the estimate has run away, and starts afresh
		}
		m.freeze = freeze{sameW: m.powerW, batteriesW: batteriesW}
	case math.Abs(batteriesW-m.batteriesW) <= toleranceW:
		m.movedAt = time.Time{}
	case m.movedAt.IsZero():
		m.movedAt = now
	default:
		m.frozen = m.frozen || m.powerAt.Sub(m.movedAt) > 3*max(m.lag, time.Second)
	}
}

// observe takes a reading. Its age counts from its own time, where it has one.
func (m *meter) observe(r telemetry.Reading, arrived time.Time) {
	if m.heardAt, m.trouble = arrived, ""; r.Offline {
		m.power, m.trouble = power{}, "it has gone offline"
		return
	}
	r = m.screen(r, arrived)
	m.clockAhead = max(r.Time.Sub(arrived), 0)
	at, countedAt := arrived, arrived
	if !r.Time.IsZero() && r.Time.Before(arrived) {
		at = r.Time.UTC() // not every offset can be stored
	}
	if arrived.Sub(at) < day { // a meter whose clock is not set must not spread its energy over the years
		countedAt = at
	}
	if r.PowerW != nil && !at.Before(m.powerAt) {
		if at.Sub(m.powerAt) <= m.staleAfter && at.Equal(countedAt) && m.window == 0 {
			m.counts.Integrate(m.powerAt, at, m.powerW)
		}
		m.setPower(at, *r.PowerW, r.PhaseW, 0)
	}
	m.count(r, countedAt, at.Equal(countedAt))
}

func (m *meter) setPower(at time.Time, powerW float64, phaseW []*float64, window time.Duration) {
	if since := at.Sub(m.powerAt); since < day && since > time.Second/10 { // the parts of a sum come in a burst
		const smoothing = 4
		if m.interval += (since - m.interval) / smoothing; m.interval*smoothing <= since {
			m.interval = since
		}
	}
	m.powerW, m.phaseW, m.powerAt, m.window = powerW, phaseW, at, window
}

// longestCounterStep is how far apart a meter that is not silent may send its counters. Over longer, energy has really gone both ways.
const longestCounterStep = 6 * time.Minute

// count takes the counters. They also give the power, where the meter sends none.
func (m *meter) count(r telemetry.Reading, at time.Time, timely bool) {
	before := m.counts.Position()
	afterGap := r.ImportWh != nil && at.Sub(before.InAt) > m.staleAfter || r.ExportWh != nil && at.Sub(before.OutAt) > m.staleAfter
	netted := m.NetPhases && at.Sub(before.CountedAt()) <= max(m.staleAfter, longestCounterStep)
	leapt := m.counts.Observe(counter.Reading{At: at, InWh: r.ImportWh, OutWh: r.ExportWh, Netted: netted})
	c := m.counts.Position()
	if afterGap || leapt {
		m.slope = counter.Slope{}
	}
	if sendsPower := m.window == 0 && at.Sub(m.powerAt) <= m.staleAfter; !sendsPower && timely && c.CountedAt().Equal(at) {
		m.derivePower(at, c.InWh-c.OutWh)
	}
}

// derivePower works the power out from the net count, import less export.
func (m *meter) derivePower(at time.Time, netWh float64) {
	powerW, window, known := m.slope.Observe(at, netWh)
	switch {
	case !known:
	case m.accepts("a counter's rise", powerW, m.heardAt):
		m.setPower(at, powerW, nil, window)
	default:
		m.slope = counter.Slope{}
	}
}

// reversed is a reading of a meter that is wired the other way round.
func reversed(r telemetry.Reading) telemetry.Reading {
	negated := func(w *float64) *float64 {
		if w == nil {
			return nil
		}
		return new(0 - *w)
	}
	phaseW := r.PhaseW
	r.PowerW, r.PhaseW, r.ImportWh, r.ExportWh = negated(r.PowerW), nil, r.ExportWh, r.ImportWh
	for _, w := range phaseW {
		r.PhaseW = append(r.PhaseW, negated(w))
	}
	return r
}

// estimateLoad takes the batteries behind the meter out of a new reading. The reading is older
// than their power, so taking it at face value would count each change of power twice and set the
// loop swinging. Moving only part of the way makes it an integral controller with a time constant
// of twice the lag, which settles for any lag up to three times the configured one.
func (m *meter) estimateLoad(batteriesW float64) {
	if since := m.powerAt.Sub(m.loadAt).Seconds(); since > 0 {
		m.loadW += (m.powerW + batteriesW - m.loadW) * since / (since + 2*(m.lag+m.window).Seconds())
		m.loadAt = m.powerAt
	}
}

// load is its power without that of the batteries behind it, which is nil if there are none. What is stale is unknown.
func (m *meter) load(now time.Time, batteriesW *float64) (netKW controller.Measurement, phaseKW *[3]float64) {
	if batteriesW != nil {
		m.watchFreeze(now, *batteriesW)
		m.estimateLoad(*batteriesW)
	} else {
		m.loadW, m.loadAt = m.powerW, m.powerAt
	}
	if !m.usable(now) {
		return netKW, nil
	}
	if m.phaseW != nil {
		phaseKW = new([3]float64)
		for phase, w := range m.phaseW {
			phaseKW[phase] = (*w + (m.loadW-m.powerW)/3) / 1e3
		}
	}
	return controller.Measurement{Value: m.loadW / 1e3, Known: true, Age: now.Sub(m.powerAt) + m.window/2}, phaseKW
}

// usable says whether the meter's power may drive the batteries.
func (m *meter) usable(now time.Time) bool { return now.Sub(m.powerAt) <= m.staleAfter && !m.frozen }

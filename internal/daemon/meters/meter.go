package meters

import (
	"time"

	"essd/internal/billing/counter"
	"essd/internal/daemon/crosscheck"
	"essd/internal/daemon/settlement"
	"essd/internal/site"
	"essd/telemetry"
)

const (
	// longestCounterStep is how far apart a meter that is not silent may send its counters. Over
	// longer, energy has really gone both ways.
	longestCounterStep = 6 * time.Minute
	// Powers less than burstGap apart are the parts of one sum.
	burstGap = time.Second / 10
	// Each new interval between two powers moves their mean by one part in intervalSmoothing.
	intervalSmoothing = 4
)

// meter is the live state of a household's, an array's or the grid's meter. The lock of its [Set] guards it.
type meter struct {
	site.NamedMeter
	staleAfter, lag time.Duration
	// rangeW is the most power that the meter can plausibly show, in either direction.
	rangeW   float64
	counters *settlement.Meter
	livePower

	// heardAt is when its last message arrived.
	heardAt time.Time
	// interval is a running mean of the time between its powers.
	interval  time.Duration
	lastError string
	// beyondRange means that lastError says that its registers cannot carry the site's power, which waiting does not cure.
	beyondRange bool
	refused     refusal
	// clockAhead is by how much the time of its last reading lay in the future.
	clockAhead time.Duration
	// outOfOrderAt is when a reading last came that was older than the one before.
	outOfOrderAt time.Time
}

// livePower is the part of a meter that is forgotten when it goes offline, or the clock is set.
type livePower struct {
	powerW  float64
	phaseW  []*float64
	powerAt time.Time
	// invalid means that the meter has said since that it cannot tell its power.
	invalid bool
	// window is zero for a power that the meter has sent. Otherwise the power is the mean over so long, by the counters.
	window time.Duration
	slope  counter.Slope
	// loadW is the estimate of the power without the batteries behind the meter, as of loadAt.
	loadW  float64
	loadAt time.Time
	freeze freezeWatch
	// crossCheck compares the grid meter with the other meters, and is unused in those.
	crossCheck crosscheck.Watch
}

// observe takes a reading. Its age counts from its own time, where it has one.
func (m *meter) observe(r telemetry.Reading, arrived time.Time) {
	m.heardAt = arrived
	m.lastError = ""
	m.beyondRange = false
	m.invalid = m.invalid || r.PowerInvalid
	if r.Offline {
		m.livePower = livePower{}
		m.lastError = "it has gone offline"
		return
	}
	r = m.screen(r, arrived)
	m.clockAhead = max(r.Time.Sub(arrived), 0)

	measuredAt := arrived
	if !r.Time.IsZero() && r.Time.Before(arrived) {
		measuredAt = r.Time.UTC() // not every offset can be stored
	}
	// A meter whose clock is not set must not spread its energy over the years.
	clockIsSet := arrived.Sub(measuredAt) < day
	countedAt := arrived
	if clockIsSet {
		countedAt = measuredAt
	}

	if r.Total != nil { // first, since it may show that export needs no integrating
		m.count(r, countedAt)
	}
	if measuredAt.Before(m.powerAt) {
		m.outOfOrderAt = arrived
	} else if r.PowerW != nil {
		if clockIsSet && m.sendsPower(measuredAt) {
			m.counters.Integrate(m.powerAt, measuredAt, m.powerW)
		}
		m.setPower(measuredAt, *r.PowerW, r.PhaseW, 0)
	}
	if r.Total == nil {
		m.count(r, countedAt)
	}
	if clockIsSet && !m.invalid && !m.sendsPower(countedAt) {
		m.derivePower(countedAt)
	}
}

// sendsPower says whether the meter has itself sent a power that is not stale at a time.
func (m *meter) sendsPower(at time.Time) bool { return m.window == 0 && !m.stale(at) }

func (m *meter) stale(at time.Time) bool { return m.invalid || at.Sub(m.powerAt) > m.staleAfter }

// usable says whether the meter's power may drive the batteries.
func (m *meter) usable(now time.Time) bool { return !m.stale(now) && !m.freeze.frozen }

func (m *meter) setPower(at time.Time, powerW float64, phaseW []*float64, window time.Duration) {
	since := at.Sub(m.powerAt)
	if since > burstGap && since < day {
		m.interval += (since - m.interval) / intervalSmoothing
		if m.interval*intervalSmoothing <= since { // the mean has only just begun
			m.interval = since
		}
	}
	m.powerW = powerW
	m.phaseW = phaseW
	m.powerAt = at
	m.invalid = false
	m.window = window
}

// count passes a reading's counters on.
func (m *meter) count(r telemetry.Reading, at time.Time) {
	before := m.counters.Position()
	importGap := r.ImportWh != nil && at.Sub(before.InAt) > m.staleAfter
	exportGap := r.ExportWh != nil && at.Sub(before.OutAt) > m.staleAfter
	totalGap := r.Total != nil && at.Sub(before.CountedAt()) > m.staleAfter
	netted := m.NetPhases && at.Sub(before.CountedAt()) <= max(m.staleAfter, longestCounterStep)
	leapt := m.counters.Observe(counter.Reading{
		At: at, InWh: r.ImportWh, OutWh: r.ExportWh, Total: m.total(r), Netted: netted, Partial: r.Partial,
	})
	if importGap || exportGap || totalGap || leapt {
		m.slope = counter.Slope{}
	}
}

// total gives a reading's total as the device sees it, or nil.
func (m *meter) total(r telemetry.Reading) *counter.Total {
	sent := r.Total
	if sent == nil {
		return nil
	}
	total := &counter.Total{Wh: sent.Wh, ExportWh: sent.ExportWh, PowerW: r.PowerW, Reversed: m.Reversed}
	if m.Reversed {
		total.PowerW = negated(r.PowerW)
	}
	if sent.TodayImportWh != nil && sent.TodayExportWh != nil {
		total.Today = &counter.DailySums{ImportWh: *sent.TodayImportWh, ExportWh: *sent.TodayExportWh}
	}
	return total
}

// derivePower works the power out from the net count, import less export, if a counter was accepted at a time.
func (m *meter) derivePower(at time.Time) {
	position := m.counters.Position()
	if !position.CountedAt().Equal(at) {
		return
	}
	powerW, window, known := m.slope.Observe(at, position.InWh-position.OutWh)
	if !known {
		return
	}
	if !m.accepts("a counter's rise", powerW, m.heardAt) {
		m.slope = counter.Slope{}
		return
	}
	m.setPower(at, powerW, nil, window)
}

// reversed corrects the reading of a meter that is wired the other way round.
func reversed(r telemetry.Reading) telemetry.Reading {
	r.ImportWh, r.ExportWh = r.ExportWh, r.ImportWh
	r.PowerW = negated(r.PowerW)
	var phaseW []*float64
	for _, w := range r.PhaseW {
		phaseW = append(phaseW, negated(w))
	}
	r.PhaseW = phaseW
	return r
}

func negated(w *float64) *float64 {
	if w == nil {
		return nil
	}
	return new(0 - *w) // never a negative zero
}

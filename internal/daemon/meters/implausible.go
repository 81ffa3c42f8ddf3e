package meters

import (
	"fmt"
	"math"
	"time"

	"essd/telemetry"
)

const (
	// minRefusalHold is the least time for which a refused figure keeps its alarm up.
	minRefusalHold = time.Minute
	// refusalMemory is how long `essd meters` shows a refused figure.
	refusalMemory = time.Hour
)

// refusal is a run of figures from one meter or household that were beyond its range. The first
// stands for all, so that the alarm is not published anew with every message.
type refusal struct {
	// first says what arrived. It is empty if nothing has been refused.
	first  string
	lastAt time.Time
}

func (r refusal) within(d time.Duration, now time.Time) bool {
	return r.first != "" && now.Sub(r.lastAt).Abs() <= d
}

// accepts says whether a power is within the meter's range. If not, it notes what arrived.
func (m *meter) accepts(quantity string, powerW float64, now time.Time) bool {
	if math.Abs(powerW) <= m.rangeW {
		return true
	}
	m.refuse(fmt.Sprintf("%s of %.1f kW was not used, since it is beyond the plausible %g kW", quantity, powerW/1e3, m.rangeW/1e3), now)
	return false
}

func (m *meter) refuse(what string, now time.Time) {
	if !m.refusedLately(now) {
		m.refused.first = what
	}
	m.refused.lastAt = now
}

// refusedLately holds from a refusal until the meter's next message is due, however slow the meter is.
func (m *meter) refusedLately(now time.Time) bool {
	return m.refused.within(max(minRefusalHold, m.staleAfter), now)
}

// screen returns a reading without the powers that are beyond the meter's range, and without counters
// that no meter can have. Whether a counter has risen too fast is for the accounts to judge.
func (m *meter) screen(r telemetry.Reading, now time.Time) telemetry.Reading {
	if r.PowerW != nil && !m.accepts("a power", *r.PowerW, now) {
		r.PowerW = nil
	}
	counters := telemetry.Reading{ImportWh: r.ImportWh, ExportWh: r.ExportWh}
	if err := counters.Check(); err != nil {
		m.refuse("its counters were not used, since "+err.Error(), now)
		r.ImportWh = nil
		r.ExportWh = nil
	}
	if r.PowerW == nil || !m.acceptsPhases(r.PhaseW, now) {
		r.PhaseW = nil
	}
	return r
}

func (m *meter) acceptsPhases(phaseW []*float64, now time.Time) bool {
	for _, w := range phaseW {
		if !m.accepts("a phase's power", *w, now) {
			return false
		}
	}
	return true
}

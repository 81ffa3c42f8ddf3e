package daemon

import (
	"fmt"
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/telemetry"
)

// refusalHold is the least time for which a refused figure keeps its alarm up. refusalMemory is how
// long `essd meters` shows it.
const refusalHold, refusalMemory = time.Minute, time.Hour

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
	if !m.refused.within(m.refusalHold(), now) {
		m.refused.first = what
	}
	m.refused.lastAt = now
}

// refusalHold lasts until the meter's next message, however slow it is.
func (m *meter) refusalHold() time.Duration { return max(refusalHold, m.staleAfter) }

// screen gives a reading without the powers that are beyond the meter's range, and without counters
// that no meter can have. Whether a counter has risen too fast is for the accounts to judge.
func (m *meter) screen(r telemetry.Reading, now time.Time) telemetry.Reading {
	if r.PowerW != nil && !m.accepts("a power", *r.PowerW, now) {
		r.PowerW = nil
	}
	err := telemetry.Reading{ImportWh: r.ImportWh, ExportWh: r.ExportWh}.Check()
	if err != nil {
		m.refuse("its counters were not used, since "+err.Error(), now)
		r.ImportWh, r.ExportWh = nil, nil
	}
	refusesPhase := func(w *float64) bool { return !m.accepts("a phase's power", *w, now) }
	if r.PowerW == nil || slices.ContainsFunc(r.PhaseW, refusesPhase) {
		r.PhaseW = nil
	}
	return r
}

// acceptsDemand says whether the household can have the load and the generation that it has offered.
func (h *home) acceptsDemand() bool {
	return h.accepts("an offered load", h.demand.PreferredW, h.demandAt) && h.accepts("an offered solar power", h.demand.SolarW, h.demandAt)
}

// acceptsAnswer says whether the household can have the load that its agent has named. The power
// that it asks of the battery is a wish, of which it gets no more than was offered.
func (h *home) acceptsAnswer(a controller.Answer, now time.Time) bool {
	return h.accepts("an agent's load", a.NetKW*1e3, now)
}

// refusalAlarm is empty unless a meter or a household has lately sent a figure beyond its range.
func (in *inputs) refusalAlarm(now time.Time) string {
	in.mu.Lock()
	defer in.mu.Unlock()
	var names []string
	for name, m := range in.meters {
		if m.refused.within(m.refusalHold(), now) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	name := slices.Min(names)
	alarm := name + ": " + in.meters[name].refused.first + "; check its unit and scale or, for a power that is real, raise the meter's max_kw"
	if len(names) > 1 {
		alarm += fmt.Sprintf("; `essd meters` shows all %d such meters", len(names))
	}
	return alarm
}

package metering

import "time"

// Meter is both directions of a household's meter, or of a battery's, where In is charging.
type Meter struct {
	In  Counter `json:"in"`
	Out Counter `json:"out"`
	// Source stands for the settings by which the counters are read.
	Source string `json:"source,omitempty"`
}

// ReadFrom says where the readings come from. The counters of another source have nothing to do
// with the last ones, so counting then starts afresh. It reports whether it does.
func (m *Meter) ReadFrom(source string) (afresh bool) {
	if afresh = source != m.Source && !m.CountedAt().IsZero(); source != m.Source {
		*m = Meter{In: m.In.afresh(), Out: m.Out.afresh(), Source: source}
	}
	return afresh
}

// Observe takes the counters that a reading has, and reports whether either was replaced.
func (m *Meter) Observe(at time.Time, inWh, outWh *float64, rules Rules) (replaced bool) {
	if inWh != nil {
		replaced = m.In.observe(at, *inWh, rules)
	}
	return outWh != nil && m.Out.observe(at, *outWh, rules) || replaced
}

// ObserveNetted is Observe for a meter that adds its phases up without netting them. What both
// counters have gained since the last reading only went from one phase to another.
func (m *Meter) ObserveNetted(at time.Time, inWh, outWh float64, rules Rules) (replaced bool) {
	in, inReplaced := m.In.advance(at, inWh)
	out, outReplaced := m.Out.advance(at, outWh)
	both := min(in.Wh, out.Wh)
	in.Wh, out.Wh = in.Wh-both, out.Wh-both
	m.In.add(in, rules)
	m.Out.add(out, rules)
	return inReplaced || outReplaced
}

// CountedAt is when a counter was last believed, or zero if it has none.
func (m *Meter) CountedAt() time.Time {
	if m.Out.At.After(m.In.At) {
		return m.Out.At
	}
	return m.In.At
}

// Integrate counts a power, positive inwards, in the direction that has no counter.
func (m *Meter) Integrate(from, to time.Time, inW float64, rules Rules) {
	m.In.integrate(from, to, inW, rules)
	m.Out.integrate(from, to, -inW, rules)
}

// Retime moves all that it has stamped, when the clock is set. The move must keep their order.
func (m *Meter) Retime(move func(time.Time) time.Time) {
	m.In.retime(move)
	m.Out.retime(move)
}

// Pending says whether it holds energy that has not been taken.
func (m *Meter) Pending() bool { return len(m.In.Pending)+len(m.Out.Pending) > 0 }

// Take removes the energy that flowed before a time.
func (m *Meter) Take(until time.Time) (inWh, outWh int64, estimated bool) {
	inWh, inEstimated := m.In.take(until)
	outWh, outEstimated := m.Out.take(until)
	return inWh, outWh, inEstimated || outEstimated
}

// LateSince is the earlier of its counters' [Counter.LateSince].
func (m *Meter) LateSince(settledUntil time.Time, rules Rules) (since time.Time, late bool) {
	since, late = m.In.lateSince(settledUntil, rules)
	if other, otherLate := m.Out.lateSince(settledUntil, rules); otherLate && (!late || other.Before(since)) {
		return other, true
	}
	return since, late
}

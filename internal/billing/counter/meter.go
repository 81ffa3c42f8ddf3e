package counter

import (
	"time"

	"essd/internal/data/instant"
)

// Meter is both directions of a household's meter, or of a battery's, where In is charging.
//
// Its energy leaves in two steps. [Meter.Reserve] sets some aside, and then [Meter.Consume] drops
// that once it is booked, or [Meter.Release] puts it back. Any other call may come in between.
type Meter struct {
	In  Counter `json:"in"`
	Out Counter `json:"out"`
	// Source stands for the settings by which the counters are read.
	Source string `json:"source,omitempty"`
	// Splitter is nil unless the readings have a [Total].
	Splitter *Splitter `json:"splitter,omitempty"`
}

// Reading is a meter's counters at a time. One that is nil was not sent.
type Reading struct {
	At          time.Time
	InWh, OutWh *float64
	// Netted is for a meter that adds its phases up without netting them. What both counters have
	// gained since the last reading then only went from one phase to another.
	Netted bool
	// Total, unless it is nil, takes the place of InWh and OutWh.
	Total *Total
	// Partial means that the counters are sums which may lack a part, such as an inverter that does not answer.
	Partial bool
}

// ReadFrom says where the readings come from. The counters of another source have nothing to do
// with the last ones, so counting then starts afresh. ReadFrom reports whether a count was
// under way and has started afresh.
func (m *Meter) ReadFrom(source string) (afresh bool) {
	if source == m.Source {
		return false
	}
	afresh = !m.CountedAt().IsZero()
	m.Source = source
	m.Splitter = nil
	m.In.startAfresh()
	m.Out.startAfresh()
	return afresh
}

// Observe takes a reading, and makes the energy that it proves pending. It returns an event for each
// counter whose unconfirmed readings it has explained.
func (m *Meter) Observe(r Reading, rules Rules) (events []Event) {
	if r.Total != nil {
		r = m.splitTotal(r)
	}
	stillSince := instant.Later(m.In.RoseAt, m.Out.RoseAt)
	inVerdict, outVerdict := Outdated, Outdated // a counter that was not sent has no news
	if r.InWh != nil {
		inVerdict = m.In.judge(r.At, *r.InWh, stillSince, rules)
	}
	if r.OutWh != nil {
		outVerdict = m.Out.judge(r.At, *r.OutWh, stillSince, rules)
	}
	netted := r.Netted && r.InWh != nil && r.OutWh != nil
	if netted && (m.In.isWaitedFor(inVerdict, r.At) || m.Out.isWaitedFor(outVerdict, r.At)) {
		return nil
	}

	var inRoom, outRoom [1]Span // spare an ordinary reading its allocations
	in, out := inRoom[:0], outRoom[:0]
	var inEvent, outEvent *Event
	if r.InWh != nil {
		in, inEvent = m.In.apply(inVerdict, r.At, *r.InWh, in)
		m.In.notePartial(inVerdict, r.Partial)
	}
	if r.OutWh != nil {
		out, outEvent = m.Out.apply(outVerdict, r.At, *r.OutWh, out)
		m.Out.notePartial(outVerdict, r.Partial)
	}
	m.addFlows(in, out, netted, rules)

	if inEvent != nil {
		events = append(events, *inEvent)
	}
	if outEvent != nil {
		outEvent.Outward = true
		events = append(events, *outEvent)
	}
	return events
}

// addFlows makes the energy of a reading pending in both directions.
func (m *Meter) addFlows(in, out []Span, netted bool, rules Rules) {
	inWh, outWh := totalWh(in), totalWh(out)
	bothWh := min(inWh, outWh)
	// A total is negative where a jump that was netted is taken back. The other direction has then had too little.
	if netted || bothWh < 0 {
		inWh -= bothWh
		outWh -= bothWh
	}
	m.In.addAll(in, inWh, rules)
	m.Out.addAll(out, outWh, rules)
}

// isWaitedFor says whether the other counter of a netted pair should wait for this one, so that the
// two are still netted over the same time.
func (c *Counter) isWaitedFor(v Verdict, at time.Time) bool {
	return v == Unconfirmed && at.Sub(c.At) < confirmTime
}

// addAll makes some spans pending, with a total.
func (c *Counter) addAll(spans []Span, wh int64, rules Rules) {
	resize(spans, wh)
	for _, s := range spans {
		c.add(s, rules)
	}
}

// CountedAt returns when a reading of either counter was last accepted, or zero if none has been.
func (m *Meter) CountedAt() time.Time { return instant.Later(m.In.At, m.Out.At) }

// longestWait is how long a counter with unconfirmed readings is waited for.
const longestWait = 6 * time.Hour

// CountedUntil is the time up to which the meter's energy is known. It is before [Meter.CountedAt]
// while the readings of one direction are unconfirmed.
func (m *Meter) CountedUntil() time.Time {
	until := m.CountedAt()
	for _, c := range []*Counter{&m.In, &m.Out} {
		unconfirmed := c.Run != nil && !c.Run.isIdle()
		if unconfirmed && m.CountedAt().Sub(c.At) < longestWait {
			until = instant.Earlier(until, c.At)
		}
	}
	return until
}

// Integrate counts a power, positive inwards, in the direction that has no counter.
func (m *Meter) Integrate(from, to time.Time, inW float64, rules Rules) {
	m.In.integrate(from, to, inW, rules)
	m.Out.integrate(from, to, -inW, rules)
}

// Retime moves the meter's times when the clock is set. The move must keep their order.
func (m *Meter) Retime(move func(time.Time) time.Time) {
	m.In.retime(move)
	m.Out.retime(move)
	if m.Splitter != nil {
		m.Splitter.retime(move)
	}
}

// Pending reports whether the meter holds anything that has not been booked.
func (m *Meter) Pending() bool {
	holds := func(c *Counter) bool { return len(c.Pending)+len(c.Retracted) > 0 || !c.reserved.isEmpty() }
	return holds(&m.In) || holds(&m.Out)
}

// Reserve sets the energy of a window aside, on top of any that is reserved already, and gives it.
func (m *Meter) Reserve(w Window, rules Rules) Energy {
	in := m.In.reserve(w, rules)
	out := m.Out.reserve(w, rules)
	return Energy{
		InWh:      in.wh,
		OutWh:     out.wh,
		Estimated: in.estimated || out.estimated,
		Found:     in.found || out.found,
	}
}

// Consume drops the reserved energy, which has been booked.
func (m *Meter) Consume() {
	m.In.consume()
	m.Out.consume()
}

// Release makes the reserved energy pending again, since it could not be booked.
func (m *Meter) Release() {
	m.In.release()
	m.Out.release()
}

// Discard drops the reserved energy, which is not going to be booked.
func (m *Meter) Discard() {
	m.In.reserved = reservation{}
	m.Out.reserved = reservation{}
}

// LateSince is the start of the oldest energy that only a correction can book.
func (m *Meter) LateSince(settledUntil time.Time, rules Rules) (since time.Time, late bool) {
	inSince, inLate := m.In.lateSince(settledUntil, rules)
	outSince, outLate := m.Out.lateSince(settledUntil, rules)
	return instant.Earlier(inSince, outSince), inLate || outLate
}

// DropRetractedBefore gives up the take-backs of slots that begin before a time, and gives their energy.
func (m *Meter) DropRetractedBefore(t time.Time) (wh int64) {
	return m.In.dropRetractedBefore(t) + m.Out.dropRetractedBefore(t)
}

// ForgetSmallJumps makes the stored form small. Those jumps can then no longer be taken back, so call it on a clone.
func (m *Meter) ForgetSmallJumps() {
	m.In.forgetSmallJumps()
	m.Out.forgetSmallJumps()
}

// ForgetSeriesBounds makes the stored form smaller still, by what the ledger has long had.
func (m *Meter) ForgetSeriesBounds() {
	m.In.forgetSeriesBounds()
	m.Out.forgetSeriesBounds()
}

// Clone is a copy that shares nothing with the meter.
func (m *Meter) Clone() *Meter {
	return &Meter{In: m.In.clone(), Out: m.Out.clone(), Source: m.Source, Splitter: m.Splitter.clone()}
}

package counter

import "time"

// Meter is both directions of a household's meter, or of a battery's, where In is charging.
//
// Its energy leaves in two steps. [Meter.Reserve] sets some aside, and then [Meter.Consume] drops
// that once it is booked, or [Meter.Release] puts it back. Any other call may come in between.
type Meter struct {
	In  Counter `json:"in"`
	Out Counter `json:"out"`
	// Source stands for the settings by which the counters are read.
	Source string `json:"source,omitempty"`
}

// Reading is a meter's counters at a time. One that is nil was not sent.
type Reading struct {
	At          time.Time
	InWh, OutWh *float64
	// Netted is for a meter that adds its phases up without netting them. What both counters have
	// gained since the last reading then only went from one phase to another.
	Netted bool
}

// ReadFrom says where the readings come from. The counters of another source have nothing to do
// with the last ones, so counting then starts afresh. It reports whether it does.
func (m *Meter) ReadFrom(source string) (afresh bool) {
	if source == m.Source {
		return false
	}
	afresh = !m.CountedAt().IsZero()
	m.Source = source
	m.In.startAfresh()
	m.Out.startAfresh()
	return afresh
}

// Observe takes a reading, and gives the doubts that it has settled.
func (m *Meter) Observe(r Reading, rules Rules) (events []Event) {
	stillSince := later(m.In.RoseAt, m.Out.RoseAt)
	judge := func(c *Counter, wh *float64) Verdict {
		if wh == nil {
			return Outdated
		}
		return c.judge(r.At, *wh, stillSince, rules)
	}
	inVerdict, outVerdict := judge(&m.In, r.InWh), judge(&m.Out, r.OutWh)
	netted := r.Netted && r.InWh != nil && r.OutWh != nil
	if netted && (m.In.holdsUp(inVerdict, r.At) || m.Out.holdsUp(outVerdict, r.At)) {
		return nil
	}

	carryOut := func(c *Counter, v Verdict, wh *float64, flowed []Span) []Span {
		if wh == nil {
			return nil
		}
		flowed, event := c.carryOut(v, r.At, *wh, flowed)
		if event != nil {
			event.Outward = c == &m.Out
			events = append(events, *event)
		}
		return flowed
	}
	var inRoom, outRoom [1]Span // spare an ordinary reading its allocations
	in, out := carryOut(&m.In, inVerdict, r.InWh, inRoom[:0]), carryOut(&m.Out, outVerdict, r.OutWh, outRoom[:0])

	// A total is negative where a jump that was netted is taken back. The other direction has then had too little.
	inWh, outWh := totalWh(in), totalWh(out)
	if bothWh := min(inWh, outWh); netted || bothWh < 0 {
		inWh -= bothWh
		outWh -= bothWh
	}
	m.In.addAll(in, inWh, rules)
	m.Out.addAll(out, outWh, rules)
	return events
}

// holdsUp says whether the other counter of a netted pair should wait for this one, so that the
// two are still netted over the same time.
func (c *Counter) holdsUp(v Verdict, at time.Time) bool {
	return v == Doubted && at.Sub(c.At) < doubtTime
}

// addAll makes some spans pending, with a total.
func (c *Counter) addAll(spans []Span, wh int64, rules Rules) {
	resize(spans, wh)
	for _, s := range spans {
		c.add(s, rules)
	}
}

// CountedAt is when a counter was last accepted, or zero if it has none.
func (m *Meter) CountedAt() time.Time { return later(m.In.At, m.Out.At) }

// longestDoubt is how long a counter in doubt is waited for.
const longestDoubt = 6 * time.Hour

// CountedUntil is the time up to which the meter's energy is known. It is before [Meter.CountedAt]
// while the readings of one direction are in doubt.
func (m *Meter) CountedUntil() time.Time {
	until := m.CountedAt()
	for _, c := range []*Counter{&m.In, &m.Out} {
		if c.Run != nil && !c.Run.isIdle() && m.CountedAt().Sub(c.At) < longestDoubt {
			until = earlier(until, c.At)
		}
	}
	return until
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

// Pending says whether it holds anything that has not been booked.
func (m *Meter) Pending() bool {
	holds := func(c *Counter) bool { return len(c.Pending)+len(c.Retracted) > 0 || !c.reserved.isEmpty() }
	return holds(&m.In) || holds(&m.Out)
}

// Reserve sets the energy of a window aside, on top of any that is reserved already, and gives it.
func (m *Meter) Reserve(w Window, rules Rules) Energy {
	in, out := m.In.reserve(w, rules), m.Out.reserve(w, rules)
	return Energy{InWh: in.InWh, OutWh: out.InWh, Estimated: in.Estimated || out.Estimated, Found: in.Found || out.Found}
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
	return earlier(inSince, outSince), inLate || outLate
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

// Clone is a copy that shares nothing with the meter.
func (m *Meter) Clone() *Meter {
	return &Meter{In: m.In.clone(), Out: m.Out.clone(), Source: m.Source}
}

package settlement

import (
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
	"essd/telemetry"
)

// GridCount is the grid meter's energy. A slot that it has not measured whole is settled from the
// other meters, or the common account would get all that is missing.
type GridCount struct {
	counter.Meter
	// Since is from when it has counted without a break.
	Since time.Time `json:"since,omitzero"`
	// AwaitedSince is the start of the first settled slot that its counters have not reached yet, or zero.
	AwaitedSince time.Time `json:"awaited_since,omitzero"`

	// powerUntil is when its last power goes stale. That matters for a meter without counters.
	powerUntil time.Time
}

// longestWait is how long slots wait for one whose end the counters show, as those of an hourly meter may never do.
const longestWait = 6 * time.Hour

// showsEnd says whether the energy from a time up to the end of a slot can be told without cutting through a gap.
func (g *GridCount) showsEnd(from, end time.Time, rules counter.Rules) bool {
	for _, d := range directions(&g.Meter) {
		s, cuts := d.counter.Across(end)
		if cuts && s.To.Sub(s.From) > rules.Slot+rules.Grace && s.From.Sub(from) < longestWait {
			return false
		}
	}
	return end.Sub(g.CountedUntil()) <= rules.Grace
}

// awaitFrom sets AwaitedSince when a draft is consumed, unless a reload has brought another meter by then.
func (g *GridCount) awaitFrom(t time.Time, d *draft) {
	source := g.Source
	d.onConsume(func() {
		if g.Source == source {
			g.AwaitedSince = t
		}
	})
}

func gridFlow(e counter.Energy) ledger.GridFlow {
	return ledger.GridFlow{ImportWh: ledger.Wh(e.InWh), ExportWh: ledger.Wh(e.OutWh), Estimated: e.Estimated}
}

// reserveGrid gives a new slot's energy at the grid meter, or nil if there is none or not all of it yet.
func (c *Counts) reserveGrid(d *draft, start, end time.Time) *ledger.GridFlow {
	g := c.state.Grid
	if g == nil || !g.AwaitedSince.IsZero() {
		return nil
	}
	hasCounters := !g.CountedAt().IsZero()
	beganLate := g.Since.IsZero() || g.Since.Sub(start) > c.rules.Grace
	endedEarly := !hasCounters && end.After(g.powerUntil)
	if !beganLate && hasCounters && !g.showsEnd(start, end, c.rules) {
		g.awaitFrom(start, d)
		return nil
	}
	d.hold(&g.Meter)
	e := g.Reserve(c.window(&g.Meter, start, end), c.rules)
	if beganLate || endedEarly {
		d.onConsume(g.Discard) // a part of a slot is of no use
		return nil
	}
	return new(gridFlow(e))
}

// correctGrid books the grid meter's news of settled slots, one stretch after another.
func (c *corrector) correctGrid() error {
	settledUntil := c.book.SettledUntil()
	for {
		late, found := c.counts.lateGrid(settledUntil)
		if !found {
			return c.correctAwaitedGrid(settledUntil)
		}
		slots, err := c.slotsAfter(late.from)
		if err != nil || len(slots) == 0 {
			return err
		}
		slots, metered := late.firstAlike(slots)
		start, end := slots[0].Start, slots[len(slots)-1].End
		switch {
		case start.After(late.from):
			c.counts.discardGrid(start)
		case !metered:
			c.counts.discardGrid(end)
		case late.runsOn && end.Equal(late.until):
			return c.correctAwaitedGrid(start)
		default:
			flow, d := c.counts.lookAtGrid(counter.Window{Start: start, End: end})
			if !c.reviseGrid(slots, flow, d) {
				return c.correctAwaitedGrid(settledUntil)
			}
		}
	}
}

// gridStretch is an unbroken time for which the grid meter has late energy, or a take-back.
type gridStretch struct {
	from, until time.Time
	// runsOn means that its energy goes on into the slots that wait for the grid meter.
	runsOn bool
}

// firstAlike gives the first of some slots, with those after it in the stretch that the grid meter
// has measured if it has measured the first, or not if not.
func (g gridStretch) firstAlike(slots []ledger.Booked) (alike []ledger.Booked, metered bool) {
	_, metered = slots[0].Grid()
	n := 1
	for ; n < len(slots) && slots[n].Start.Before(g.until); n++ {
		if _, next := slots[n].Grid(); next != metered {
			break
		}
	}
	return slots[:n], metered
}

// correctAwaitedGrid books what the grid meter has counted in the slots that were settled without
// it. If since is before those, the slots from then on are divided afresh together with them.
func (c *corrector) correctAwaitedGrid(since time.Time) error {
	settledUntil := c.book.SettledUntil()
	from, until, found := c.counts.awaitedGrid(settledUntil)
	if !found {
		return nil
	}
	if since.Before(from) {
		from = since
	}
	slots, err := c.slotsAfter(from)
	slots = slices.DeleteFunc(slots, func(s ledger.Booked) bool { return s.End.After(until) })
	if err != nil || len(slots) == 0 {
		return err
	}
	flow, d, found := c.counts.lookAtAwaitedGrid(slots[0].Start, slots[len(slots)-1].End, settledUntil)
	if found {
		c.reviseGrid(slots, flow, d)
	}
	return nil
}

// reviseGrid adds energy at the grid meter to some slots, and says whether that was booked.
func (c *corrector) reviseGrid(slots []ledger.Booked, flow ledger.GridFlow, d *draft) bool {
	corrections := make([]ledger.Correction, len(slots))
	for i, more := range c.book.SpreadGrid(flow, slots) {
		corrections[i] = ledger.Correction{Start: slots[i].Start, Late: ledger.Late{Grid: &more}}
	}
	refusal := c.revise("booked the grid meter's late energy as corrections", corrections, d)
	if refusal != nil {
		c.refusal = refusal
	}
	return refusal == nil
}

// lateGrid gives the oldest stretch of settled slots that do not wait for the grid meter, and of which it has news.
func (c *Counts) lateGrid(settledUntil time.Time) (late gridStretch, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	g := c.state.Grid
	if g == nil {
		return late, false
	}
	limit := settledUntil
	if !g.AwaitedSince.IsZero() {
		limit = g.AwaitedSince
	}
	from, found := g.LateSince(limit, c.rules)
	if !found {
		return late, false
	}
	spans := slices.Concat(g.In.Pending, g.Out.Pending, g.In.Retracted, g.Out.Retracted)
	slices.SortFunc(spans, func(a, b counter.Span) int { return a.From.Compare(b.From) })
	until := from
	for _, s := range spans {
		if (s.From.Before(until) || s.From.Equal(from)) && s.To.After(until) {
			until = s.To
		}
	}
	if until.After(limit) {
		return gridStretch{from: from, until: limit, runsOn: !g.AwaitedSince.IsZero()}, true
	}
	return gridStretch{from: from, until: until}, true
}

// awaitedGrid is the start of the settled slots that wait for the grid meter, and the end of those that it can now be told for.
func (c *Counts) awaitedGrid(settledUntil time.Time) (from, until time.Time, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	g := c.state.Grid
	if g == nil || g.AwaitedSince.IsZero() {
		return from, until, false
	}
	for until = settledUntil; until.After(g.AwaitedSince); until = until.Add(-c.rules.Slot) {
		if g.showsEnd(g.AwaitedSince, until, c.rules) {
			return g.AwaitedSince, until, true
		}
	}
	return from, until, false
}

// lookAtGrid gives the grid meter's energy in a window, which stays reserved in the draft.
func (c *Counts) lookAtGrid(w counter.Window) (ledger.GridFlow, *draft) {
	c.mu.Lock()
	defer c.mu.Unlock()
	d := new(draft)
	d.hold(&c.state.Grid.Meter)
	return gridFlow(c.state.Grid.Reserve(w, c.rules)), d
}

// lookAtAwaitedGrid is lookAtGrid for slots that wait for the grid meter. It finds nothing if a
// reload has just brought another meter. Awaited slots before start have been compacted, and stand
// as the other meters had them.
func (c *Counts) lookAtAwaitedGrid(start, end, settledUntil time.Time) (flow ledger.GridFlow, d *draft, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	g := c.state.Grid
	if g.AwaitedSince.IsZero() {
		return flow, nil, false
	}
	d = new(draft)
	d.hold(&g.Meter)
	if end.Before(settledUntil) {
		g.awaitFrom(end, d)
	} else {
		g.awaitFrom(time.Time{}, d)
	}
	return gridFlow(g.Reserve(c.window(&g.Meter, start, end), c.rules)), d, true
}

// discardGrid drops the grid meter's energy before a time. It belongs to slots that it has not
// measured whole, or that are compacted, which stand as the other meters had them.
func (c *Counts) discardGrid(until time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	g := c.state.Grid
	c.dropTakeBacks(&g.Meter, telemetry.GridMeter, until)
	g.Reserve(counter.Window{End: until}, c.rules)
	g.Discard()
}

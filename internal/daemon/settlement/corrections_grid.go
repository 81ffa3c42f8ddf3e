package settlement

import (
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
	"essd/telemetry"
)

// correctGrid books the grid meter's news of settled slots, one stretch after another.
func (c *corrector) correctGrid() error {
	settledUntil := c.book.SettledUntil()
	for !c.counts.gridIsHeldUp(c.official) {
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
			booked := c.reviseGrid(slots, flow, d)
			if !booked {
				return c.correctAwaitedGrid(settledUntil)
			}
		}
	}
	return nil
}

// gridStretch is an unbroken time for which the grid meter has late energy, or a take-back.
type gridStretch struct {
	from, until time.Time
	// runsOn means that its energy goes on into the slots that wait for the grid meter.
	runsOn bool
}

// firstAlike returns the leading slots of the stretch that were all settled with the grid meter, or
// all without it, and which of the two.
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
	if err != nil {
		return err
	}
	slots = slices.DeleteFunc(slots, func(s ledger.Booked) bool { return s.End.After(until) })
	if len(slots) == 0 {
		return nil
	}
	flow, d, found := c.counts.lookAtAwaitedGrid(slots[0].Start, slots[len(slots)-1].End, settledUntil)
	if found {
		c.reviseGrid(slots, flow, d)
	}
	return nil
}

// reviseGrid adds energy at the grid meter to those of some slots that are not trued up, and says whether that was booked.
func (c *corrector) reviseGrid(slots []ledger.Booked, flow ledger.GridFlow, d *draft) bool {
	slots = c.withoutOfficialGrid(slots)
	if len(slots) == 0 {
		c.counts.consume(d)
		return true
	}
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
		joinsStretch := s.From.Before(until) || s.From.Equal(from)
		if joinsStretch && s.To.After(until) {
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

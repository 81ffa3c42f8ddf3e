package settlement

import (
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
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
		cutsGap := cuts && s.To.Sub(s.From) > rules.Slot+rules.Grace
		if cutsGap && s.From.Sub(from) < longestWait {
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

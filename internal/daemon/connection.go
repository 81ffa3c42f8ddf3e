package daemon

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/metering"
	"essd/ledger"
)

// gridCount is the grid meter's energy. A slot that it has not measured whole is settled from the
// other meters, or the common account would get all that is missing.
type gridCount struct {
	metering.Meter
	// Since is from when it has counted without a break.
	Since time.Time `json:"since,omitzero"`
	// AwaitedSince is the start of the first settled slot that its counters have not reached yet, or zero.
	AwaitedSince time.Time `json:"awaited_since,omitzero"`
}

// reaches says whether the counters have been read up to the end of a slot.
func (g *gridCount) reaches(end time.Time, rules metering.Rules) bool {
	return end.Sub(g.CountedAt()) <= rules.Grace
}

// longestWait is how long slots wait for one whose end the counters show, as those of an hourly meter may never do.
const longestWait = 6 * time.Hour

// showsEnd says whether the energy from a time up to the end of a slot can be told without cutting through a gap.
func (g *gridCount) showsEnd(from, end time.Time, rules metering.Rules) bool {
	for _, c := range []*metering.Counter{&g.In, &g.Out} {
		if s, cuts := c.Across(end); cuts && s.To.Sub(s.From) > rules.Slot+rules.Grace && s.From.Sub(from) < longestWait {
			return false
		}
	}
	return g.reaches(end, rules)
}

func (g *gridCount) take(end time.Time) *ledger.GridFlow {
	inWh, outWh, estimated := g.Take(end)
	return &ledger.GridFlow{ImportWh: ledger.Wh(inWh), ExportWh: ledger.Wh(outWh), Estimated: estimated}
}

// takeGrid gives a slot's energy at the grid meter, or nil if there is none or not all of it yet.
func (in *inputs) takeGrid(start, end time.Time) *ledger.GridFlow {
	g := in.state.Grid
	if g == nil || !g.AwaitedSince.IsZero() {
		return nil
	}
	hasCounters := !g.CountedAt().IsZero()
	switch {
	case g.Since.IsZero() || g.Since.Sub(start) > in.rules.Grace, !hasCounters && end.Sub(in.grid.powerAt) > in.grid.staleAfter:
		g.take(end) // a part of a slot is of no use
	case hasCounters && !g.showsEnd(start, end, in.rules):
		g.AwaitedSince = start
	default:
		return g.take(end)
	}
	return nil
}

// awaitedGrid is the start of the settled slots that wait for the grid meter, and the end of those that it can now be told for.
func (in *inputs) awaitedGrid(settledUntil time.Time) (from, until time.Time, found bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	g := in.state.Grid
	if g == nil || g.AwaitedSince.IsZero() {
		return from, until, false
	}
	for until = settledUntil; until.After(g.AwaitedSince); until = until.Add(-in.cfg.Slot) {
		if g.showsEnd(g.AwaitedSince, until, in.rules) {
			return g.AwaitedSince, until, true
		}
	}
	return from, until, false
}

// takeAwaitedGrid removes the grid meter's energy of settled slots. That of earlier ones is
// dropped: they have been compacted, and stand as the other meters had them.
func (in *inputs) takeAwaitedGrid(start, end, settledUntil time.Time) *ledger.GridFlow {
	in.mu.Lock()
	defer in.mu.Unlock()
	g := in.state.Grid
	if start.After(g.AwaitedSince) {
		g.take(start)
	}
	if g.AwaitedSince = end; !end.Before(settledUntil) {
		g.AwaitedSince = time.Time{}
	}
	return g.take(end)
}

const (
	// meterTolerance is the part of the households' energy by which sound meters may differ.
	meterTolerance = 0.03
	// residualPatience outlasts the hour for which the slowest meters keep their energy back.
	residualPatience = 2 * time.Hour
)

// residual watches what goes to the common account.
type residual struct {
	// marks has one of each of the last 24 hours.
	marks       []residualMark
	beyondSince time.Time
}

type residualMark struct {
	at                 time.Time
	commonWh, othersWh ledger.Wh
}

// complaint is empty unless the common account has had too much energy, in either direction, for a while.
func (r *residual) complaint(s ledger.Summary, maxKWhPerDay float64) string {
	now := residualMark{at: s.Until}
	for _, b := range s.Balances {
		if b.Household == ledger.CommonAccount {
			now.commonWh = b.ImportWh - b.ExportWh
		} else {
			now.othersWh += b.ImportWh + b.ExportWh
		}
	}
	r.marks = slices.DeleteFunc(r.marks, func(m residualMark) bool { return now.at.Sub(m.at) > day })
	if len(r.marks) == 0 || now.at.Sub(r.marks[len(r.marks)-1].at) >= time.Hour {
		r.marks = append(r.marks, now)
	}
	first := r.marks[0]
	kWh, slackKWh := float64(now.commonWh-first.commonWh)/1e3, meterTolerance*float64(now.othersWh-first.othersWh)/1e3
	if max(kWh, -kWh) <= maxKWhPerDay+slackKWh {
		r.beyondSince = now.at
	}
	if now.at.Sub(r.beyondSince) < residualPatience {
		return ""
	}
	return fmt.Sprintf("in %.0f hours the grid meter has counted %+.1f kWh that the other meters do not explain; look for a meter that is "+
		"silent, reversed or tampered with, or raise grid.max_common_kwh_per_day", now.at.Sub(first.at).Hours(), kWh)
}

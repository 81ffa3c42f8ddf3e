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

func (g *gridCount) take(end time.Time) *ledger.GridFlow {
	inWh, outWh, _ := g.Take(end)
	return &ledger.GridFlow{ImportWh: ledger.Wh(inWh), ExportWh: ledger.Wh(outWh)}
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
	case hasCounters && !g.reaches(end, in.rules):
		g.AwaitedSince = start
	default:
		return g.take(end)
	}
	return nil
}

// gridLateSince is the start of the first settled slot that the grid meter's counters have reached only since.
func (in *inputs) gridLateSince() (since time.Time, late bool) {
	if g := in.state.Grid; g != nil && !g.AwaitedSince.IsZero() {
		return g.AwaitedSince, g.reaches(g.AwaitedSince.Truncate(in.cfg.Slot).Add(in.cfg.Slot), in.rules)
	}
	return since, false
}

// takeLateGrid is takeGrid for a slot that is settled. The slots must come in order.
func (in *inputs) takeLateGrid(start, end, settledUntil time.Time) *ledger.GridFlow {
	g := in.state.Grid
	if g == nil || g.AwaitedSince.IsZero() || start.Before(g.AwaitedSince) || !g.reaches(end, in.rules) {
		return nil
	}
	if start.After(g.AwaitedSince) {
		g.take(start) // those slots have been compacted, and stand as the other meters had them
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

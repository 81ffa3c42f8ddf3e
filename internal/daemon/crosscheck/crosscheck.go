// Package crosscheck notices a grid meter and the other meters of a site that disagree grossly in
// power. It cannot tell which side is wrong.
//
// Sound meters differ too: by load and panels that have no meter, by their errors, and for a while
// after each change, since they report at different times. A [Watch] allows for all three.
//
// Start with [Watch.Observe], which takes each tick's [Comparison] and the site's [Allowance].
// [Watch.Disputed] and [Watch.Alarm] then have the result.
//
// # Allowances
//
// The grid meter may show 25 kW more than the others, plus 0.25 kW for each household, for load without a
// meter. It may show less, for panels without a meter, by the least of 25 kW, the batteries' power and a third
// of the import limit, but by at least 5 kW. What central hybrids report of their panels is added to that.
//
// Each allowance is at least the site's daily allowance of common energy, spread over four hours, and grows by
// 5% of the metered power. A larger difference counts once it has lasted until every meter has reported again,
// plus twice the meter's lag, plus 2 s.
package crosscheck

import (
	"fmt"
	"math"
	"time"

	"essd/internal/site"
)

const (
	// commonLoadKW is a wallbox or a lift that no household's meter sees. Each household adds perHouseholdKW.
	commonLoadKW, perHouseholdKW = 25, 0.25
	// Panels without a meter are allowed for within these bounds. The allowance lets the battery
	// charge past the import limit unnoticed, so it is at most importLimitShare of that.
	leastCommonSolarKW, mostCommonSolarKW, importLimitShare = 5, 25, 1.0 / 3
	// commonHours is the shortest time in which a site may use its daily allowance of common energy.
	commonHours = 4
	// errorShare is the part of the metered power by which sound meters may differ. It includes the
	// losses of an inverter that measures on the cells' side.
	errorShare = 0.05

	// confirmTime is how long a difference must last after every meter has had the time to show it.
	confirmTime = 2 * time.Second
	// firstHold is how long the meters must agree for a disagreement to end. A meter with a wrong
	// scale or sign agrees whenever no power flows, so agreement without a flow must last holdFactor
	// times longer after each relapse, up to longestHold.
	firstHold, longestHold, holdFactor = 30 * time.Second, time.Hour, 4
	// relapseWithin is how soon a new disagreement counts as the old one.
	relapseWithin = 6 * time.Hour
)

// Allowance is how much the grid meter may show above and below the sum of the other meters.
type Allowance struct{ AboveKW, BelowKW float64 }

// AllowanceOf derives the allowance from a site's ratings.
func AllowanceOf(cfg *site.Config) Allowance {
	batteriesKW := 0.0
	for _, b := range cfg.Batteries {
		batteriesKW += max(b.MaxChargeKW, b.MaxDischargeKW)
	}
	solarKW := min(mostCommonSolarKW, batteriesKW)
	if limitKW := cfg.Grid.MaxImportKW; limitKW != nil {
		solarKW = min(solarKW, importLimitShare*(*limitKW))
	}
	configuredKW := cfg.MaxCommonKWhPerDay / commonHours
	return Allowance{
		AboveKW: max(commonLoadKW+perHouseholdKW*float64(len(cfg.Households)), configuredKW),
		BelowKW: max(solarKW, leastCommonSolarKW, configuredKW),
	}
}

// Load is the site's load without its batteries, by one side. A meter that has batteries behind it
// gives two figures, which err in opposite directions after a change: the latest reading overshoots,
// and the damped estimate trails.
type Load struct{ LatestKW, DampedKW float64 }

// Comparison is what the meters show at one tick.
type Comparison struct {
	Time         time.Time
	Grid, Others Load
	// MeasuredAfter is a time at or after which every one of the readings was measured.
	MeasuredAfter time.Time
	// GrossKW adds up the magnitudes of the other meters' powers. BatteriesKW is positive when discharging.
	GrossKW, BatteriesKW float64
	// HybridSolarKW is solar power that only the grid meter may see.
	HybridSolarKW float64
	// UnseenLoad and UnseenSolar mean that a silent meter or battery could explain any power by
	// which the grid meter is above, or below, the others.
	UnseenLoad, UnseenSolar bool
}

// side says where the grid meter lies from the others.
type side int

const (
	within side = iota
	above
	below
)

func (c Comparison) sideOf(gridKW, othersKW float64, a Allowance) side {
	errorKW := errorShare * max(c.GrossKW, math.Abs(c.BatteriesKW))
	differenceKW := gridKW - othersKW
	switch {
	case differenceKW > a.AboveKW+errorKW:
		return above
	case -differenceKW > a.BelowKW+errorKW+c.HybridSolarKW:
		return below
	}
	return within
}

// gross gives the side to which both figures are beyond the allowance, with nothing to explain that.
func (c Comparison) gross(a Allowance) side {
	latest := c.sideOf(c.Grid.LatestKW, c.Others.LatestKW, a)
	damped := c.sideOf(c.Grid.DampedKW, c.Others.DampedKW, a)
	explained := (latest == above && c.UnseenLoad) || (latest == below && c.UnseenSolar)
	if latest != damped || explained {
		return within
	}
	return latest
}

// agrees says whether both figures are within the allowance.
func (c Comparison) agrees(a Allowance) bool {
	latest := c.sideOf(c.Grid.LatestKW, c.Others.LatestKW, a)
	damped := c.sideOf(c.Grid.DampedKW, c.Others.DampedKW, a)
	return latest == within && damped == within
}

// Watch follows the comparisons of one site. The zero value is ready.
type Watch struct {
	// The grid meter has been grossly to one side since a time.
	side      side
	sideSince time.Time

	// dispute is nil unless the meters disagree.
	dispute *dispute
	// The last dispute ended at endedAt, and had lastHold.
	endedAt  time.Time
	lastHold time.Duration
}

// dispute is a confirmed disagreement.
type dispute struct {
	// gridKW and othersKW are the loads at its start.
	gridKW, othersKW float64
	side             side
	// hold is how long agreement without a flow must last to end it.
	hold time.Duration
	// The meters last differed at differedAt. At untestedAt they last differed, or no power flowed.
	differedAt, untestedAt time.Time
}

// Observe takes a tick's comparison.
func (w *Watch) Observe(c Comparison, a Allowance) {
	if w.dispute != nil {
		w.awaitAgreement(c, a)
		return
	}
	gross := c.gross(a)
	if gross != w.side {
		w.side = gross
		w.sideSince = c.Time
	}
	if gross != within && c.MeasuredAfter.Sub(w.sideSince) >= confirmTime {
		w.begin(c)
	}
}

func (w *Watch) begin(c Comparison) {
	hold := firstHold
	if !w.endedAt.IsZero() && c.Time.Sub(w.endedAt) < relapseWithin {
		hold = min(holdFactor*w.lastHold, longestHold)
	}
	w.dispute = &dispute{
		gridKW:     c.Grid.LatestKW,
		othersKW:   c.Others.LatestKW,
		side:       w.side,
		hold:       hold,
		differedAt: c.Time,
		untestedAt: c.Time,
	}
}

func (w *Watch) awaitAgreement(c Comparison, a Allowance) {
	d := w.dispute
	if d.side == below { // keeping the import limit shrinks the error of a meter that shows too little
		a.BelowKW /= 2
	}
	if !c.agrees(a) {
		d.differedAt = c.Time
		d.untestedAt = c.Time
		return
	}
	flowKW := c.Others.LatestKW - c.BatteriesKW
	if math.Abs(flowKW) <= max(a.AboveKW, a.BelowKW) {
		d.untestedAt = c.Time
	}
	if c.Time.Sub(d.differedAt) >= d.hold || c.Time.Sub(d.untestedAt) >= firstHold {
		*w = Watch{endedAt: c.Time, lastHold: d.hold}
	}
}

// Interrupt is for a tick at which the grid meter has no power. A difference must then be confirmed
// anew. A dispute stands, since the meter may come back as wrong as it was.
func (w *Watch) Interrupt(now time.Time) {
	w.side = within
	if w.dispute != nil {
		w.dispute.differedAt = now
		w.dispute.untestedAt = now
	}
}

// Disputed says whether the meters disagree.
func (w *Watch) Disputed() bool { return w.dispute != nil }

// Alarm is empty unless the meters disagree. Its figures are those of the start, so it does not change.
func (w *Watch) Alarm() string {
	if w.dispute == nil {
		return ""
	}
	return fmt.Sprintf("the grid meter and the households' meters disagree: they put the load at %.1f and %.1f kW; the limits go by the more cautious, "+
		"and the battery serves only what both show; look for a meter that is reversed, has lost a clamp or has a wrong scale, "+
		"and for load or panels without a meter, which need one or a higher grid.max_common_kwh_per_day", w.dispute.gridKW, w.dispute.othersKW)
}

package counter

import (
	"math"
	"time"

	"essd/internal/data/instant"
)

// Verdict is what a reading turns out to be.
type Verdict int

// The verdicts. Those from CaughtUp on explain a run of unconfirmed readings, and make an [Event].
const (
	// Outdated is a message that is older, by its own time, than one that has been counted.
	Outdated Verdict = iota
	// First is where counting starts.
	First
	// Continued is an ordinary reading.
	Continued
	// Unconfirmed does not continue the counter. Nothing is counted until further readings explain it.
	Unconfirmed
	// CaughtUp confirms a sudden rise as energy that the meter had kept back.
	CaughtUp
	// TakenBack shows that a jump was wrong.
	TakenBack
	// Restored shows that the last take-back was wrong.
	Restored
	// Replaced shows a new meter, or one that was reset.
	Replaced
	// Rebased shows that the very first reading was wrong.
	Rebased
	// Returned shows that what looked like a new meter was a fault of the old one.
	Returned
)

const (
	// leapSlackWh is how far a confirmed rise may exceed the meter's range and still be energy.
	leapSlackWh = 1e4
	// After a restart the clock may not show how long the stop was, so more passes the first time.
	restartSlackWh = 2e6
	// leapTime is how long such a rise must stand before it is counted.
	leapTime = 5 * time.Second
	// unprovenPowerW bounds the first rise, unless the readings after it keep up that pace.
	unprovenPowerW = 5e4
	// returnTime is how long the series of a meter that seemed replaced is looked out for.
	returnTime = 48 * time.Hour
)

// judge decides what a reading is. It keeps the run of unconfirmed readings, and changes nothing else.
// The meter has shown no energy in either direction after stillSince.
func (c *Counter) judge(at time.Time, wh float64, stillSince time.Time, rules Rules) Verdict {
	switch {
	case c.state() == unread:
		return First
	case at.Before(c.At) && wh < c.Wh:
		return Outdated
	}
	at = instant.Later(at, c.At)
	if !c.fitsOldMeter(at, wh, rules) && c.isContinuedBy(at, wh, rules) {
		if c.undoesTakeBack(at, wh) {
			return Restored
		}
		return Continued
	}

	c.extendRun(at, wh, stillSince, rules)
	r := c.Run
	// Energy that is on its way into the ledger can be taken back only once it is known to be there.
	canRetract := c.reserved.isEmpty()
	switch {
	case c.fitsOldMeter(r.FirstAt, r.FirstWh, rules):
		return verdictIf(r.Readings > 1 && canRetract, Returned)
	case wh < c.Wh:
		return c.judgeFall(canRetract)
	}
	return c.judgeRise(rules)
}

func verdictIf(proven bool, v Verdict) Verdict {
	if proven {
		return v
	}
	return Unconfirmed
}

func (c *Counter) isContinuedBy(at time.Time, wh float64, rules Rules) bool {
	r := c.Run
	continuesHighRun := r != nil && r.FirstWh > c.Wh && wh >= r.FirstWh
	if continuesHighRun && r.Readings >= enoughReadings && !c.IsRacing() {
		return false // a series that began too high does not become plausible by waiting
	}
	powerW := rules.MaxPowerW
	if c.state().isUnproven() {
		powerW = min(powerW, unprovenPowerW)
	}
	return wh >= c.Wh && plausible(wh-c.Wh, at.Sub(c.At), powerW)
}

// judgeFall judges a run of readings below the counter.
func (c *Counter) judgeFall(canRetract bool) Verdict {
	r := c.Run
	far := r.LastWh < c.Wh/2
	switch {
	case c.contradictedBy(r.FirstWh) != nil || c.contradictedBy(r.LastWh) != nil:
		return verdictIf(r.contradicts(c.Wh) && canRetract, TakenBack)
	case c.state().isUnproven():
		return verdictIf(r.isCounting() && (far || r.contradicts(c.Wh)), Rebased)
	}
	return verdictIf(r.isCounting() && (far || r.length() >= confirmTime), Replaced)
}

// judgeRise judges a run of readings above the counter.
func (c *Counter) judgeRise(rules Rules) Verdict {
	r := c.Run
	leapWh := r.FirstWh - c.Wh
	took := r.FirstAt.Sub(r.From)
	slackWh := leapSlackWh
	if c.state().isResumed() {
		slackWh = restartSlackWh
	}
	switch {
	case c.IsRacing():
		return Unconfirmed
	case c.Partial:
		return verdictIf(r.isCounting(), Replaced)
	case c.undoesTakeBack(r.FirstAt, r.FirstWh) && plausible(leapWh-float64(c.LastTakeBack.Wh), took, rules.MaxPowerW):
		return verdictIf(r.hasLasted(leapTime), Restored)
	case c.state() == unproven:
		const swing = 4 // by which a load may have changed since
		if plausible(leapWh, took, min(swing*r.powerW(), rules.MaxPowerW)) {
			return verdictIf(r.hasLasted(leapTime), CaughtUp)
		}
		return verdictIf(r.isCounting(), Rebased)
	case plausible(leapWh-slackWh, took, rules.MaxPowerW):
		return verdictIf(r.hasLasted(leapTime), CaughtUp)
	}
	return verdictIf(r.isCounting(), Replaced)
}

// fitsOldMeter says whether a reading leaves the present series for the one before the last handover.
func (c *Counter) fitsOldMeter(at time.Time, wh float64, rules Rules) bool {
	h := c.Handover
	if h == nil || h.awaitsNewMeter() || at.Sub(h.To) > returnTime {
		return false
	}
	if wh < h.OldWh || !c.standsOut(math.Abs(wh-c.Wh)) {
		return false
	}
	offsetWh := h.NewWh - h.OldWh
	missedWh := wh - (c.Wh - offsetWh)
	nearerOldSeries := math.Abs(missedWh) < math.Abs(offsetWh)/2
	return nearerOldSeries && plausible(wh-h.OldWh, at.Sub(h.From), rules.MaxPowerW)
}

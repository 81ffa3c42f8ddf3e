package counter

import (
	"math"
	"slices"
	"time"
)

// Verdict is what a reading turns out to be.
type Verdict int

// The verdicts. Those from CaughtUp on settle a doubt.
const (
	// Outdated is a message that is older, by its own time, than one that has been counted.
	Outdated Verdict = iota
	// First is where counting starts.
	First
	// Continued is an ordinary reading.
	Continued
	// Doubted does not continue the counter. Nothing is counted until further readings explain it.
	Doubted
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

// judge decides what a reading is. It keeps the run of doubted readings, and changes nothing else.
// The meter has shown no energy in either direction after stillSince.
func (c *Counter) judge(at time.Time, wh float64, stillSince time.Time, rules Rules) Verdict {
	switch {
	case c.At.IsZero():
		return First
	case at.Before(c.At) && wh < c.Wh:
		return Outdated
	}
	at = later(at, c.At)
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
	return Doubted
}

func (c *Counter) isContinuedBy(at time.Time, wh float64, rules Rules) bool {
	if r := c.Run; r != nil && r.FirstWh > c.Wh && wh >= r.FirstWh && r.Readings >= enoughReadings && !c.IsRacing() {
		return false // a series that began too high does not become plausible by waiting
	}
	powerW := rules.MaxPowerW
	if c.Unproven {
		powerW = min(powerW, unprovenPowerW)
	}
	return wh >= c.Wh && plausible(wh-c.Wh, at.Sub(c.At), powerW)
}

// judgeFall is for a run below the counter.
func (c *Counter) judgeFall(canRetract bool) Verdict {
	r := c.Run
	far := r.LastWh < c.Wh/2
	switch {
	case c.contradictedBy(r.FirstWh) != nil || c.contradictedBy(r.LastWh) != nil:
		return verdictIf(r.contradicts(c.Wh) && canRetract, TakenBack)
	case c.Unproven:
		return verdictIf(r.isCounting() && (far || r.contradicts(c.Wh)), Rebased)
	}
	return verdictIf(r.isCounting() && (far || r.length() >= doubtTime), Replaced)
}

// judgeRise is for a run above the counter.
func (c *Counter) judgeRise(rules Rules) Verdict {
	r := c.Run
	leapWh, took := r.FirstWh-c.Wh, r.FirstAt.Sub(r.From)
	slackWh := leapSlackWh
	if !c.steady {
		slackWh = restartSlackWh
	}
	switch {
	case c.IsRacing():
		return Doubted
	case c.undoesTakeBack(r.FirstAt, r.FirstWh) && plausible(leapWh-float64(c.LastTakeBack.Wh), took, rules.MaxPowerW):
		return verdictIf(r.hasLasted(leapTime), Restored)
	case c.Unproven && c.steady:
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
	if h == nil || h.To.IsZero() || at.Sub(h.To) > returnTime || wh < h.OldWh || !c.standsOut(math.Abs(wh-c.Wh)) {
		return false
	}
	offsetWh := h.NewWh - h.OldWh
	missedWh := wh - (c.Wh - offsetWh)
	return math.Abs(missedWh) < math.Abs(offsetWh)/2 && plausible(wh-h.OldWh, at.Sub(h.From), rules.MaxPowerW)
}

// Event is a verdict that has settled a doubt.
type Event struct {
	Verdict Verdict
	// Outward is set for the counter of export, or of discharge.
	Outward bool
	// The counter has gone from FromWh to ToWh.
	FromWh, ToWh float64
	// Wh is the energy that was taken back or restored, and Since when the counter had first shown it.
	Wh    int64
	Since time.Time
}

// carryOut moves the counter as a verdict on a reading says, and appends the energy that this adds
// to flowed. The event is nil for an ordinary verdict.
func (c *Counter) carryOut(v Verdict, at time.Time, wh float64, flowed []Span) ([]Span, *Event) {
	at = later(at, c.At)
	switch v {
	case Outdated, Doubted:
		return flowed, nil
	case First:
		c.begin(at, wh)
		return flowed, nil
	case Continued:
		return append(flowed, c.step(at, wh)), nil
	default:
	}

	firstAt, firstWh := at, wh
	if c.leapsToRun(v, wh) {
		firstAt, firstWh = earlier(c.Run.FirstAt, at), c.Run.FirstWh
	}
	event := &Event{Verdict: v, FromWh: c.Wh, ToWh: firstWh}
	flowed = append(flowed, c.leap(firstAt, firstWh, event)...)
	last := c.step(at, wh)
	last.Estimated = v == Replaced || v == Rebased
	return append(flowed, last), event
}

// leapsToRun says whether a verdict moves the counter to the first reading of its run, from which
// the last is then an ordinary step. Otherwise it goes straight to the last.
func (c *Counter) leapsToRun(v Verdict, lastWh float64) bool {
	switch {
	case c.Run == nil || c.Run.LastWh != lastWh:
		return false
	case v == CaughtUp: // after a start, a clock that is set later must still be able to stretch the step
		return false
	case v == TakenBack:
		return c.contradictedBy(c.Run.FirstWh) != nil
	}
	return true
}

// leap moves the counter to the reading at which a doubt began, and completes the event.
func (c *Counter) leap(at time.Time, wh float64, event *Event) (flowed []Span) {
	switch event.Verdict {
	case CaughtUp:
		c.At = c.Run.From
		flowed = []Span{c.step(at, wh)}
		flowed[0].Estimated = true
	case TakenBack:
		jumps := c.contradictedBy(wh)
		event.Since = jumps[0].To
		event.Wh = int64(c.Wh) - int64(wh)
		flowed = c.takeBack(at, wh, jumps)
	case Restored:
		event.Since = c.LastTakeBack.To
		flowed = c.restore(at, wh)
		event.Wh = totalWh(flowed)
	case Returned:
		event.Since = c.Handover.To
		flowed = c.returnToOldMeter(at, wh)
	default:
		c.handOver(at, wh)
	}
	return flowed
}

// handOver counts on from a new meter's first reading.
func (c *Counter) handOver(at time.Time, wh float64) {
	c.Handover = &Handover{OldWh: c.Wh, NewWh: wh, From: c.At, To: at}
	c.forgetSeries()
	c.moveTo(at, wh)
	c.remember(Jump{From: at, To: at, BeforeWh: wh, AfterWh: wh, StandsOut: true})
}

// returnToOldMeter undoes a handover, so that what is counted in all is what the old series has gained.
func (c *Counter) returnToOldMeter(at time.Time, wh float64) []Span {
	h := c.Handover
	missedWh := int64(wh) - int64(h.OldWh) - (int64(c.Wh) - int64(h.NewWh))
	unread := []Span{{From: h.From, To: h.To}, {From: c.At, To: at}}
	if missedWh < 0 { // the wrong series has counted too much
		retractedWh, emptied := c.retract(slices.Clone(c.Jumps))
		missedWh = max(missedWh+retractedWh, 0)
		unread = append(unread, emptied...)
	}
	c.Handover = nil
	c.forgetSeries()
	c.moveTo(at, wh)
	c.RoseAt = at
	flowed := spreadEvenly(missedWh, unread...)
	c.markAsJump(h.From, at, flowed)
	return flowed
}

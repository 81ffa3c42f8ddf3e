package counter

import (
	"slices"
	"time"

	"essd/internal/data/instant"
)

// Event reports a verdict that has explained a run of unconfirmed readings.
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

// apply moves the counter as a verdict on a reading says, and appends the energy that this adds
// to flowed. The event is nil for an ordinary verdict.
func (c *Counter) apply(v Verdict, at time.Time, wh float64, flowed []Span) ([]Span, *Event) {
	at = instant.Later(at, c.At)
	switch v {
	case Outdated, Unconfirmed:
		return flowed, nil
	case First:
		c.begin(at, wh)
		return flowed, nil
	case Continued:
		return append(flowed, c.step(at, wh)), nil
	default:
		return c.endRun(v, at, wh, flowed)
	}
}

// endRun is [Counter.apply] for a verdict that explains the unconfirmed readings.
func (c *Counter) endRun(v Verdict, at time.Time, wh float64, flowed []Span) ([]Span, *Event) {
	firstAt, firstWh := at, wh
	if c.leapsToRun(v, wh) {
		firstAt, firstWh = instant.Earlier(c.Run.FirstAt, at), c.Run.FirstWh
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

// leap moves the counter to the reading at which its run began, and completes the event.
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
	c.endSeries(c.At, c.Wh)
	c.beginSeries(at, wh)
	c.forgetSeries()
	c.moveTo(at, wh)
	c.remember(Jump{From: at, To: at, BeforeWh: wh, AfterWh: wh, StandsOut: true})
}

// returnToOldMeter undoes a handover, so that what is counted in all is what the old series has gained.
func (c *Counter) returnToOldMeter(at time.Time, wh float64) []Span {
	h := c.Handover
	gainedWh := int64(wh) - int64(h.OldWh)
	countedWh := int64(c.Wh) - int64(h.NewWh)
	missedWh := gainedWh - countedWh
	unseen := []Span{{From: h.From, To: h.To}, {From: c.At, To: at}}
	if missedWh < 0 { // the wrong series has counted too much
		retractedWh, emptied := c.retract(slices.Clone(c.Jumps))
		missedWh = max(missedWh+retractedWh, 0)
		unseen = append(unseen, emptied...)
	}
	c.Handover = nil
	c.endSeries(h.To, h.NewWh) // none of the wrong series counts
	c.beginSeries(h.From, h.OldWh)
	c.forgetSeries()
	c.moveTo(at, wh)
	c.RoseAt = at
	flowed := spreadEvenly(missedWh, unseen...)
	c.markAsJump(h.From, at, flowed)
	return flowed
}

package counter

import (
	"slices"
	"time"

	"essd/internal/data/instant"
)

// Window selects the energy for one entry of the ledger.
type Window struct {
	// Start and End bound the slot, or the slots, in which the energy is to be booked.
	Start, End time.Time
	// Since is where pending energy is taken from. It is Start, or earlier to sweep up older energy.
	Since time.Time
	// LeaveGaps keeps the energy of gaps pending, until [Counter.Place] has divided it.
	LeaveGaps bool
}

// Energy is what a meter has for a window. It is negative where more is taken back than added.
type Energy struct {
	InWh, OutWh int64
	// Estimated is set if any of it was spread or integrated, or if a gap was left out.
	Estimated bool
	// Found is set if there was anything at all, even if that adds up to zero.
	Found bool
}

// reservation is the energy that settlement has looked at, and has neither consumed nor released
// yet. Readings that arrive meanwhile cannot change it.
type reservation struct {
	pending   []reservedSpan
	retracted []Span
}

// reservedSpan is energy on its way into the slots from start to end.
type reservedSpan struct {
	Span
	start, end time.Time
}

func (r reservation) isEmpty() bool { return len(r.pending)+len(r.retracted) == 0 }

// oneWayEnergy is one direction of an [Energy].
type oneWayEnergy struct {
	wh               int64
	estimated, found bool
}

// reserve sets a window's pending energy and its take-backs aside, and returns the difference.
func (c *Counter) reserve(w Window, rules Rules) oneWayEnergy {
	e := c.reservePending(w, rules)
	retracted := c.reserveRetracted(w)
	e.wh -= totalWh(retracted)
	e.found = e.found || len(retracted) > 0
	return e
}

// reservePending splits a span across an edge of the window evenly.
func (c *Counter) reservePending(w Window, rules Rules) (e oneWayEnergy) {
	var left []Span
	seen := 0
	for ; seen < len(c.Pending) && c.Pending[seen].From.Before(w.End); seen++ {
		s := c.Pending[seen]
		if s.From.Before(w.Since) && !s.To.After(w.Since) {
			left = append(left, s)
			continue
		}
		if w.LeaveGaps && s.isGap(rules) {
			left = append(left, s)
			e.estimated = e.estimated || s.To.After(w.Start)
			continue
		}
		var outside Span
		if s.From.Before(w.Since) {
			outside, s = s.split(w.Since)
			left = append(left, outside)
		}
		if s.To.After(w.End) {
			s, outside = s.split(w.End)
			left = append(left, outside)
		}
		c.reserved.pending = append(c.reserved.pending, reservedSpan{s, w.Start, w.End})
		e.wh += s.Wh
		e.estimated = e.estimated || s.Estimated
		e.found = true
	}
	c.replaceOldest(seen, left)
	return e
}

// reserveRetracted sets aside, and returns, the take-backs that begin in the window's slots.
func (c *Counter) reserveRetracted(w Window) (retracted []Span) {
	inWindow := func(s Span) bool { return !s.From.Before(w.Start) && s.From.Before(w.End) }
	for _, s := range c.Retracted {
		if inWindow(s) {
			retracted = append(retracted, s)
		}
	}
	c.Retracted = slices.DeleteFunc(c.Retracted, inWindow)
	c.reserved.retracted = append(c.reserved.retracted, retracted...)
	return retracted
}

// replaceOldest puts some spans in the place of the first n. It does not copy the rest, which are
// many when settlement catches up.
func (c *Counter) replaceOldest(n int, spans []Span) {
	sortByStart(spans)
	if len(spans) > n {
		c.Pending = append(spans, c.Pending[n:]...)
		return
	}
	c.Pending = c.Pending[n-len(spans):]
	copy(c.Pending, spans)
}

// consume drops what is reserved. Each jump notes which slots have had its energy.
func (c *Counter) consume() {
	for _, s := range c.reserved.pending {
		if j := c.jump(s.Jump); j != nil {
			j.noteBooked(Span{From: s.start, To: s.end, Wh: s.Wh})
		}
	}
	c.reserved = reservation{}
}

// release makes what is reserved pending again.
func (c *Counter) release() {
	if c.reserved.isEmpty() {
		return
	}
	var spans []Span
	for _, s := range c.reserved.pending {
		spans = append(spans, s.Span)
	}
	c.Pending = append(spans, c.Pending...)
	sortByStart(c.Pending)
	c.Retracted = append(c.reserved.retracted, c.Retracted...)
	c.reserved = reservation{}
}

// lateSince gives the start of the oldest energy that only a correction can book.
func (c *Counter) lateSince(settledUntil time.Time, rules Rules) (since time.Time, late bool) {
	since = settledUntil
	if len(c.Pending) > 0 && settledUntil.Sub(c.Pending[0].From) > rules.Grace {
		since = c.Pending[0].From
	}
	for _, s := range c.Retracted {
		since = instant.Earlier(since, s.From)
	}
	return since, since.Before(settledUntil)
}

// Across gives a pending span that would be split at a time, if there is one.
func (c *Counter) Across(t time.Time) (s Span, found bool) {
	for _, s := range c.Pending {
		if s.From.Before(t) && s.To.After(t) {
			return s, true
		}
	}
	return s, false
}

// dropRetractedBefore gives up the take-backs of slots that begin before a time, and gives their energy.
func (c *Counter) dropRetractedBefore(t time.Time) (wh int64) {
	before := totalWh(c.Retracted)
	c.Retracted = slices.DeleteFunc(c.Retracted, func(s Span) bool { return s.From.Before(t) })
	return before - totalWh(c.Retracted)
}

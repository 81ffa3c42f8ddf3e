// Package metering turns meters' cumulative counters into energy per slot, so that every Wh is
// handed out once, however late, irregular or wrong the readings are.
package metering

import (
	"math"
	"time"
)

const (
	// A counter that rises faster than maxPowerW, beyond the slack, is not the same counter.
	maxPowerW   = 1e6
	jumpSlackWh = 1e4
	// After a restart the clock may not show how long the stop was, so more passes the first time.
	restartSlackWh = 2e6
	// A new counter is believed after this many rising readings, if it is far from the old one
	// or has lasted for doubtTime. A shorter or nearer run may be a glitch or late messages.
	newCounterReadings = 3
	doubtTime          = 10 * time.Minute
)

// Rules are the times that shape counting.
type Rules struct {
	Slot time.Duration
	// Grace is the longest step between readings that counts as measured. Energy that is no
	// later than this for its slot goes into the next, which spares a correction in every slot.
	Grace time.Duration
}

// Counter is one direction of a meter. Its JSON form is stored.
type Counter struct {
	// Wh is the last reading that was believed, made at At. At is zero before the first.
	Wh float64   `json:"wh"`
	At time.Time `json:"at,omitzero"`
	// Pending is the energy that has not been taken yet, oldest first.
	Pending []Span `json:"pending,omitempty"`
	// Handover is the last change of counter, until a [Swap] has filled it in.
	Handover *Handover `json:"handover,omitempty"`
	LastSwap *Swap     `json:"last_swap,omitempty"`

	// steady is set from the first reading that this process has believed.
	steady      bool
	doubt       doubt
	remainderWh float64
}

// Span is energy that flowed between two times.
type Span struct {
	From      time.Time `json:"from"`
	To        time.Time `json:"to"`
	Wh        int64     `json:"wh"`
	Estimated bool      `json:"estimated,omitempty"`
}

// doubt is a run of readings that do not continue the counter.
type doubt struct {
	firstWh, lastWh float64
	since           time.Time
	readings        int
}

// observe takes a reading. It reports whether counting has moved to a new counter.
func (c *Counter) observe(at time.Time, wh float64, rules Rules) (replaced bool) {
	flowed, replaced := c.advance(at, wh)
	c.add(flowed, rules)
	return replaced
}

// advance gives the energy that a reading adds, if it is believed.
func (c *Counter) advance(at time.Time, wh float64) (flowed Span, replaced bool) {
	if c.At.IsZero() {
		if c.Wh, c.At, c.steady = wh, at, true; c.Handover != nil {
			c.Handover = &Handover{c.Handover.OldWh, wh, c.Handover.From, at}
		}
		return Span{}, false
	}
	if at.Before(c.At) {
		if wh < c.Wh {
			return Span{}, false // an old message, by its own time
		}
		at = c.At
	}
	slackWh := restartSlackWh
	if c.steady {
		slackWh = jumpSlackWh
	}
	if wh < c.Wh || wh-c.Wh > slackWh+maxPowerW*at.Sub(c.At).Hours() {
		d := &c.doubt
		if d.readings == 0 || wh < d.lastWh || wh-d.lastWh > jumpSlackWh+maxPowerW*at.Sub(d.since).Hours() {
			*d = doubt{firstWh: wh, since: at}
		}
		d.lastWh, d.readings = wh, d.readings+1
		far := wh < c.Wh/2 || wh > c.Wh
		if d.readings < newCounterReadings || wh == d.firstWh || !far && at.Sub(d.since) < doubtTime {
			return Span{}, false
		}
		c.Handover = &Handover{c.Wh, d.firstWh, c.At, d.since}
		c.Wh, c.At, replaced = d.firstWh, d.since, true
	}
	flowed = Span{c.At, at, int64(wh) - int64(c.Wh), replaced}
	c.Wh, c.At, c.doubt, c.steady = wh, at, doubt{}, true
	return flowed, replaced
}

// integrate counts a power that was held between two times, for a meter that has never sent this
// counter. One that has will account for the time itself.
func (c *Counter) integrate(from, to time.Time, powerW float64, rules Rules) {
	if c.At.IsZero() && powerW > 0 && to.After(from) {
		var whole float64
		whole, c.remainderWh = math.Modf(c.remainderWh + powerW*to.Sub(from).Hours())
		c.add(Span{from, to, int64(whole), true}, rules)
	}
}

func (c *Counter) add(s Span, rules Rules) {
	if s.Wh == 0 {
		return
	}
	inSlotOf := func(t time.Time) bool { return !s.To.After(t.Truncate(rules.Slot).Add(rules.Slot)) }
	s.Estimated = s.Estimated || !inSlotOf(s.From) && s.To.Sub(s.From) > rules.Grace
	if n := len(c.Pending); n > 0 && inSlotOf(c.Pending[n-1].From) && !s.To.Before(c.Pending[n-1].From) {
		last := &c.Pending[n-1]
		last.To, last.Wh, last.Estimated = s.To, last.Wh+s.Wh, last.Estimated || s.Estimated
		return
	}
	c.Pending = append(c.Pending, s)
}

func (c *Counter) retime(move func(time.Time) time.Time) {
	if !c.At.IsZero() {
		c.At = move(c.At)
	}
	for i, s := range c.Pending {
		c.Pending[i] = Span{move(s.From), move(s.To), s.Wh, true}
	}
	if h := c.Handover; h != nil {
		if h.From = move(h.From); !h.To.IsZero() {
			h.To = move(h.To)
		}
	}
	c.doubt.since = move(c.doubt.since)
}

// afresh is the counter before the first reading from another source.
func (c *Counter) afresh() Counter {
	if c.At.IsZero() {
		return Counter{Pending: c.Pending, Handover: c.Handover, LastSwap: c.LastSwap}
	}
	return Counter{Pending: c.Pending, Handover: &Handover{OldWh: c.Wh, From: c.At}, LastSwap: c.LastSwap}
}

// lateSince gives the start of the pending energy, if that is too old to go into the next slot.
func (c *Counter) lateSince(settledUntil time.Time, rules Rules) (since time.Time, late bool) {
	if len(c.Pending) == 0 {
		return time.Time{}, false
	}
	return c.Pending[0].From, settledUntil.Sub(c.Pending[0].From) > rules.Grace
}

// Across gives the pending span that Take would split at a time, if there is one.
func (c *Counter) Across(t time.Time) (s Span, found bool) {
	for _, s := range c.Pending {
		if s.From.Before(t) && s.To.After(t) {
			return s, true
		}
	}
	return s, false
}

// take removes the energy that flowed before a time. A span across that time is split evenly.
func (c *Counter) take(until time.Time) (wh int64, estimated bool) {
	for len(c.Pending) > 0 && c.Pending[0].From.Before(until) {
		s := &c.Pending[0]
		estimated = estimated || s.Estimated
		if s.To.After(until) {
			part := int64(math.Round(float64(s.Wh) * float64(until.Sub(s.From)) / float64(s.To.Sub(s.From))))
			s.From, s.Wh = until, s.Wh-part
			return wh + part, estimated
		}
		wh, c.Pending = wh+s.Wh, c.Pending[1:]
	}
	return wh, estimated
}

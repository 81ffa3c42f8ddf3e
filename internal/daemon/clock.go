package daemon

import (
	"fmt"
	"sync"
	"time"
)

const (
	day = 24 * time.Hour
	// clockTolerance is the largest step of the system's clock that is followed at once.
	clockTolerance = 5 * time.Second
	// A larger step is believed once it has lasted for a while: not long if it is of the kind that
	// setting a clock makes, and a day otherwise. One beyond maxStep is never believed.
	usualStepAhead, usualStepBack = 90 * day, day
	shortDoubt, longDoubt         = 10 * time.Minute, day
	// A gateway with no clock of its own boots at about the time at which it stopped. So a time
	// within suspectGap of that is on probation, in which NTP may yet set it.
	suspectGap, probation = 2 * time.Hour, 30 * time.Minute
	maxStep               = 5 * 366 * day
)

// clock is the site's time. It is the system's, except that it counts on by itself through a jump,
// until that has lasted long enough to be believed. So a clock that is wrong for a while does no
// harm, where following it would settle slots that have not happened.
type clock struct {
	wall      func() time.Time
	uptime    func() time.Duration
	notBefore time.Time

	mu sync.Mutex
	// It was base at the uptime baseUptime.
	base       time.Time
	baseUptime time.Duration
	// unset means that no time has been believed since the start, and base is only a lower bound.
	// anchored means that this bound is the time of the last run.
	unset, anchored bool
	doubt           *doubt
	// bootedAt is when a probation began, and zero once it is over.
	bootedAt time.Time
}

// doubt is a difference between the system's clock and the site's.
type doubt struct {
	began, steadySince time.Time
	offset             time.Duration
}

// step is a jump that has been believed. What was stamped from since on was out by that much.
type step struct {
	since time.Time
	by    time.Duration
}

// newClock starts from the time at which the last run ended, which is zero if there was none,
// and from the uptime then.
func newClock(o Options, lastRun time.Time, lastUptime time.Duration) *clock {
	c := &clock{wall: o.Now, uptime: o.Uptime, notBefore: o.NotBefore, unset: true, anchored: !lastRun.IsZero(), base: lastRun}
	if c.uptime == nil {
		start := o.Now()
		c.uptime = func() time.Duration { return o.Now().Sub(start) }
	}
	if !c.anchored {
		c.base = o.NotBefore
	}
	c.baseUptime = c.uptime()
	rebooted := o.Uptime != nil && c.baseUptime < lastUptime
	if c.check(); rebooted && !c.unset && c.base.Sub(lastRun) < suspectGap {
		c.bootedAt = c.base
	}
	return c
}

func (c *clock) now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.base.Add(c.uptime() - c.baseUptime)
}

// sure says whether slots may be settled by this time.
func (c *clock) sure() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.doubt == nil && c.bootedAt.IsZero()
}

// state says whether the time is known at all, and why it is in doubt, if it is.
func (c *clock) state() (known bool, trouble string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.doubt == nil:
		return true, ""
	case c.unset:
		return false, fmt.Sprintf("the system's date, %s, cannot be right yet; until it is, the battery is released and settlement waits",
			c.wall().UTC().Format(time.DateOnly))
	}
	return true, fmt.Sprintf("the system's clock has jumped by %s; essd counts on by itself, and settlement waits", c.doubt.offset.Round(time.Minute))
}

// check compares the two clocks, once a tick. It gives a step if it has just believed one.
func (c *clock) check() *step {
	c.mu.Lock()
	defer c.mu.Unlock()
	uptime, wall := c.uptime(), c.wall().Round(0)
	now := c.base.Add(uptime - c.baseUptime)
	offset, possible := wall.Sub(now), !wall.Before(c.notBefore)
	s := &step{now, offset}
	if c.doubt != nil {
		s.since = c.doubt.began
	}
	if now.Sub(c.bootedAt) >= probation {
		c.bootedAt = time.Time{}
	}
	patience := longDoubt
	if offset >= -usualStepBack && offset <= usualStepAhead {
		patience = shortDoubt
	}
	switch {
	case possible && offset.Abs() <= clockTolerance:
		s = nil
	case !c.bootedAt.IsZero() && offset > 0 && offset <= usualStepAhead:
		s.since = c.bootedAt.Add(-time.Nanosecond) // the very first reading has the wrong time too
		c.bootedAt = time.Time{}
	case possible && c.unset && offset > 0 && (offset <= maxStep || !c.anchored): // time passed while essd was stopped
	case c.doubt == nil || (offset-c.doubt.offset).Abs() > clockTolerance && possible:
		c.doubt = &doubt{s.since, now, offset}
		return nil
	case !possible || offset.Abs() > maxStep || now.Sub(c.doubt.steadySince) < patience:
		return nil
	}
	c.base, c.baseUptime, c.unset, c.doubt = wall, uptime, false, nil
	return s
}

// move corrects a stamp, where now is the time after the step. It keeps the order of stamps.
func (s step) move(t, now time.Time) time.Time {
	if s.by > 0 && t.After(s.since) {
		t = t.Add(s.by)
	}
	if t.After(now) {
		return now
	}
	return t
}

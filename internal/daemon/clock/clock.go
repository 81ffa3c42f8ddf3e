// Package clock keeps a site's time. That is the system's time, except that a [Clock] counts on by
// itself through a jump, until the jump has lasted long enough to be accepted. So a system clock
// that is wrong for a while does no harm, where following it would settle slots that have not happened.
package clock

import (
	"fmt"
	"sync"
	"time"
)

const (
	day = 24 * time.Hour
	// tolerance is the largest step of the system's clock that is followed at once.
	tolerance = 5 * time.Second

	// A larger step is accepted once it has lasted for a while: UsualStepWait if it is within the usual
	// bounds, and unusualStepWait otherwise. One beyond maxStep is never accepted.
	usualStepAhead  = 90 * day
	usualStepBack   = day
	unusualStepWait = day
	maxStep         = 5 * 366 * day

	// A gateway with no clock of its own boots at about the time at which it stopped. So a boot
	// within suspectGap of that time begins a hold-off, in which NTP may yet set the clock.
	suspectGap      = 2 * time.Hour
	holdOffDuration = 30 * time.Minute
)

// UsualStepWait is how long a jump of the size that setting a clock makes must last to be accepted.
const UsualStepWait = 10 * time.Minute

// Options is what a clock starts from.
type Options struct {
	// System reads the system's clock, which is never accepted while it is before NotBefore.
	System    func() time.Time
	NotBefore time.Time
	// Uptime is the time since the machine booted, and never jumps. If it is nil, System's monotonic reading serves.
	Uptime func() time.Duration
	// LastRun is when the site's last run ended, or zero if there was none. LastUptime is the uptime then.
	LastRun    time.Time
	LastUptime time.Duration
}

// Clock is a site's time. It is safe for concurrent use, and takes no other lock under its own.
type Clock struct {
	system    func() time.Time
	uptime    func() time.Duration
	notBefore time.Time

	mu    sync.Mutex
	state state
	// The site's time was base at the uptime baseUptime.
	base       time.Time
	baseUptime time.Duration
	// jump has a meaning only in a state that has a pending jump, and holdOffBegan only in a hold-off.
	jump         pendingJump
	holdOffBegan time.Time
}

// pendingJump is a difference between the system's clock and the site's. Its times are the site's.
type pendingJump struct {
	// The clocks have differed since began, and by offset since steadySince.
	began       time.Time
	steadySince time.Time
	offset      time.Duration
}

// New makes a clock, and compares it with the system's for the first time.
func New(o Options) *Clock {
	c := &Clock{system: o.System, uptime: o.Uptime, notBefore: o.NotBefore, state: unsetSinceLastRun, base: o.LastRun}
	if c.uptime == nil {
		start := o.System()
		c.uptime = func() time.Duration { return o.System().Sub(start) }
	}
	if o.LastRun.IsZero() {
		c.state = unsetFirstRun
		c.base = o.NotBefore
	}
	c.baseUptime = c.uptime()
	c.jump = pendingJump{began: c.base, steadySince: c.base, offset: c.system().Sub(c.base)}
	rebooted := o.Uptime != nil && c.baseUptime < o.LastUptime

	c.Check() // nothing has been stamped yet, so a step needs no carrying over
	if rebooted && c.state == trusted && c.base.Sub(o.LastRun) < suspectGap {
		c.state = holdOff
		c.holdOffBegan = c.base
	}
	return c
}

// Now returns the site's time.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.timeAt(c.uptime())
}

func (c *Clock) timeAt(uptime time.Duration) time.Time { return c.base.Add(uptime - c.baseUptime) }

// Uptime returns a time that never jumps: that since the machine booted, if the clock was given it.
func (c *Clock) Uptime() time.Duration { return c.uptime() }

// IsSet says whether the date is known at all. Without it there is no price to decide by.
func (c *Clock) IsSet() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return !c.state.isUnset()
}

// IsTrusted says whether slots may be settled by the site's time.
func (c *Clock) IsTrusted() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state == trusted
}

// Alarm says why the site's time is not the system's, and is empty if it is.
func (c *Clock) Alarm() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch c.state {
	case unsetFirstRun, unsetSinceLastRun:
		date := c.system().UTC().Format(time.DateOnly)
		return fmt.Sprintf("the system's date, %s, cannot be right yet; until it is, the battery is released and settlement waits", date)
	case jumped, jumpedInHoldOff:
		return fmt.Sprintf("the system's clock has jumped by %s; essd counts on by itself, and settlement waits", c.jump.offset.Round(time.Minute))
	default:
		return ""
	}
}

// Check compares the site's time with the system's, and is called once a tick. If it has just
// accepted a jump, it returns that step and true, and the caller must carry its stamps over the step.
func (c *Clock) Check() (Step, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	uptime := c.uptime()
	system := c.system().Round(0) // without the monotonic reading, which would hide a jump
	now := c.timeAt(uptime)
	offset := system.Sub(now)
	plausible := !system.Before(c.notBefore)

	if now.Sub(c.holdOffBegan) >= holdOffDuration {
		c.state = c.state.afterHoldOff()
	}
	if plausible && offset.Abs() <= tolerance {
		c.follow(system, uptime)
		return Step{}, false
	}

	step := Step{Since: now, By: offset, To: system}
	if c.state.hasPendingJump() {
		step.Since = c.jump.began
	}
	setByNTP := c.state.inHoldOff() && offset > 0 && offset <= usualStepAhead
	passedWhileStopped := c.state.isUnset() && plausible && offset > 0 && (offset <= maxStep || c.state == unsetFirstRun)
	jumpedAgain := plausible && (offset-c.jump.offset).Abs() > tolerance
	hasLasted := now.Sub(c.jump.steadySince) >= waitFor(offset)
	switch {
	case setByNTP:
		step.Since = c.holdOffBegan.Add(-time.Nanosecond) // the very first reading has the wrong time too
		c.state = c.state.afterHoldOff()
	case passedWhileStopped: // accepted at once
	case !c.state.hasPendingJump() || jumpedAgain:
		c.jump = pendingJump{began: step.Since, steadySince: now, offset: offset}
		c.state = c.state.afterJump()
		return Step{}, false
	case !plausible || offset.Abs() > maxStep || !hasLasted:
		return Step{}, false
	}
	c.follow(system, uptime)
	return step, true
}

// follow makes the system's time the site's.
func (c *Clock) follow(system time.Time, uptime time.Duration) {
	c.base = system
	c.baseUptime = uptime
	c.state = c.state.afterAgreement()
}

// waitFor is how long a jump must last to be accepted.
func waitFor(offset time.Duration) time.Duration {
	if offset >= -usualStepBack && offset <= usualStepAhead {
		return UsualStepWait
	}
	return unusualStepWait
}

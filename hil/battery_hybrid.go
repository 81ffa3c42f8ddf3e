package hil

import (
	"math"
	"time"
)

// outputLimit caps an inverter's AC output. The zero value is no limit.
type outputLimit struct {
	set  bool
	maxW float64
	// until is when it ends by itself, or zero for never.
	until time.Time
}

func newOutputLimit(now time.Time, maxW float64, revertAfter time.Duration) outputLimit {
	limit := outputLimit{set: true, maxW: max(maxW, 0)}
	if revertAfter > 0 {
		limit.until = now.Add(revertAfter)
	}
	return limit
}

func (l outputLimit) holds(t time.Time) bool {
	return l.set && (l.until.IsZero() || t.Before(l.until))
}

// at gives the limit at a time, and whether there is one.
func (l outputLimit) at(t time.Time) (maxW float64, limited bool) {
	if !l.holds(t) {
		return 0, false
	}
	return l.maxW, true
}

// SetSun makes what a hybrid's panels could give vary with time, from zero up to the SolarW of its
// spec. The function is called with the site locked, so it must not look at the site.
func (b *Battery) SetSun(availableW func(time.Time) float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	b.sun = availableW
	b.sampleSun()
}

func (b *Battery) sampleSun() {
	if b.sun != nil {
		b.sunW = clamp(b.sun(b.at), 0, b.spec.SolarW)
	}
}

// maxOutputW is the inverter's AC rating: the shared limit, or else the battery's and the panels' together.
func (b *Battery) maxOutputW() float64 {
	if b.spec.MaxOutputW > 0 {
		return b.spec.MaxOutputW
	}
	return max(b.spec.MaxChargeW, b.spec.MaxDischargeW) + b.spec.SolarW
}

// limitOutput caps the AC output until revertAfter has passed, or for good if that is zero. The
// cells absorb what they can, and the panels are turned down for the rest.
func (b *Battery) limitOutput(maxW float64, revertAfter time.Duration) {
	b.limit = newOutputLimit(b.at, maxW, revertAfter)
}

// liftOutputLimit ends the cap that limitOutput set.
func (b *Battery) liftOutputLimit() { b.limit = outputLimit{} }

// ceilingW is the most that the panels and the battery may give together now.
func (b *Battery) ceilingW() float64 {
	limitW, limited := b.limit.at(b.at)
	if !limited {
		limitW = math.Inf(1)
	}
	return min(limitW, b.maxOutputW())
}

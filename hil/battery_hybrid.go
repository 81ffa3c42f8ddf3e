package hil

import (
	"math"
	"time"
)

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
	return b.ratedW() + b.spec.SolarW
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

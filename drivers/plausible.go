package drivers

import "math"

const (
	// No battery in service has less health than minHealth. A new one may have a little more than 1.
	minHealth, maxHealth = 0.2, 1.1
	// inverterFactor, times the range of a battery's power, is more than its inverter can be rated
	// at or its panels can give, even where the configuration uses only a part of the device.
	inverterFactor = 10
	// panelsFactor, times an inverter's AC rating, is more than the most oversized panels give.
	panelsFactor = 3
)

// PlausibleHealth says whether a battery in service can have a [Reading.Health]: from 0.2 to 1.1.
func PlausibleHealth(health float64) bool { return health >= minHealth && health <= maxHealth }

// Range is the most power, in W and in either direction, that a battery can plausibly show. The
// zero Range allows any finite power.
type Range float64

// maxW gives the range in W. For the zero Range that is the most that can be multiplied without overflow.
func (r Range) maxW() float64 {
	if r == 0 {
		return math.MaxFloat64 / inverterFactor
	}
	return float64(r)
}

// HoldsPower says whether the battery can have a power.
func (r Range) HoldsPower(powerW float64) bool { return math.Abs(powerW) <= r.maxW() }

// HoldsRating says whether the battery or its inverter can have a rating or a limit.
func (r Range) HoldsRating(ratingW float64) bool {
	return ratingW >= 0 && ratingW <= inverterFactor*r.maxW()
}

// HoldsSolar says whether the panels of the battery's inverter can give a power. maxOutputW is the
// inverter's AC rating, or nil if that is unknown.
func (r Range) HoldsSolar(solarW float64, maxOutputW *float64) bool {
	if maxOutputW == nil || !r.HoldsRating(*maxOutputW) {
		return r.HoldsRating(math.Abs(solarW))
	}
	ratedW := *maxOutputW
	return math.Abs(solarW) <= max(panelsFactor*ratedW, r.maxW())
}

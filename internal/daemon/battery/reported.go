package battery

import (
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

const (
	// A new health counts once it has held for healthHold. It must differ by healthStep, or each
	// flicker of its last digit would move energy in the accounts.
	healthHold, healthStep = time.Minute, 0.005
	// healthMemory is how long a health counts after the device has stopped reporting one.
	healthMemory = 24 * time.Hour
)

// health is the reported part of the capacity that is left, without its glitches.
type health struct {
	// accepted is zero while there is none. The first one counts at once, since the backup reserve
	// depends on it, but gives way to any other reading until it is confirmed.
	accepted  float64
	confirmed bool
	// The readings have been at candidate since candidateSince, unless that is zero.
	candidate      float64
	candidateSince time.Time
	// missingSince is zero unless the readings have had no usable health since then.
	missingSince time.Time
}

func (h *health) observe(reported float64, now time.Time) {
	h.missingSince = time.Time{}
	if !h.confirmed {
		h.accepted = reported
	}
	switch {
	case h.confirmed && math.Abs(reported-h.accepted) < healthStep:
		h.candidateSince = time.Time{}
	case h.candidateSince.IsZero() || math.Abs(reported-h.candidate) >= healthStep:
		h.candidate, h.candidateSince = reported, now
	case now.Sub(h.candidateSince) >= healthHold:
		*h = health{accepted: reported, confirmed: true}
	}
}

// miss takes a reading without a usable health.
func (h *health) miss(now time.Time) {
	if h.missingSince.IsZero() {
		h.missingSince = now
	}
	if !h.confirmed || now.Sub(h.missingSince) >= healthMemory {
		*h = health{}
	}
}

// read takes what the device says of itself. A figure that cannot be true counts as not reported.
func (c *capability) read(r drivers.Reading, now time.Time) {
	c.warnings.expire(now)
	c.readHealth(r.Health, now)
	c.readLimits(r, now)
	c.readPowers(r, now)
	if r.SoC != nil {
		c.readSoC(*r.SoC, now)
	}
}

func (c *capability) readHealth(h *float64, now time.Time) {
	switch {
	case h == nil:
		c.health.miss(now)
	case drivers.PlausibleHealth(*h):
		c.health.observe(min(*h, 1), now)
	default:
		c.health.miss(now)
		c.warnings.add("a health", fmt.Sprintf("%.0f%%", 100**h), now)
	}
}

func (c *capability) readLimits(r drivers.Reading, now time.Time) {
	maxChargeW := c.screenLimit("a charge limit", r.MaxChargeW, now)
	maxDischargeW := c.screenLimit("a discharge limit", r.MaxDischargeW, now)
	c.charge.reportedW = min(maxChargeW, c.charge.ratedW)
	c.discharge.reportedW = min(maxDischargeW, c.discharge.ratedW)
	c.maxOutputW = c.screenLimit("an AC limit", r.MaxOutputW, now)
}

func (c *capability) readPowers(r drivers.Reading, now time.Time) {
	c.powerW, c.solarW = 0, 0
	c.hasPanels = r.SolarW != nil
	c.solarKnown = false
	if r.PowerW != nil {
		c.powerW = *r.PowerW
	}
	switch w := r.SolarW; {
	case w == nil:
	case c.powerRange.HoldsSolar(*w, r.MaxOutputW):
		c.solarW = max(*w, 0)
		c.solarKnown = true
	default:
		c.warnings.add("a solar power", fmt.Sprintf("%.1f kW", *w/1e3), now)
	}
}

// readSoC takes the state of charge, and reads the reported limits in its light.
func (c *capability) readSoC(soc float64, now time.Time) {
	c.soc = soc
	c.readFloor(now)
	// A full battery reports that it cannot charge, and an empty one that it cannot discharge.
	// Neither says anything about later hours.
	blocked := c.discharge.reportedW <= c.scale.noiseW
	nearlyOut := c.nearFloor() || (blocked && c.soc <= maxFloorSoC)
	c.charge.observeLasting(c.soc >= taperSoC, c.scale.noiseW, now)
	c.discharge.observeLasting(nearlyOut, c.scale.noiseW, now)
	c.forgetOutdated(now)
}

// readFloor takes a discharge limit that stays at zero in the lower half for a floor, until the
// device lifts the limit there.
func (c *capability) readFloor(now time.Time) {
	if c.discharge.reportedW > c.scale.noiseW {
		c.blockedSince = time.Time{}
		if c.floor.reported && c.soc <= c.floor.soc {
			c.floor = floor{}
		}
		return
	}
	if c.blockedSince.IsZero() {
		c.blockedSince = now
	}
	couldBeFloor := c.soc > c.battery.MinSoC+floorToleranceSoC && c.soc <= maxFloorSoC
	if couldBeFloor && now.Sub(c.blockedSince) >= confirmTime {
		c.floor.refusedAt(c.soc, now)
		c.floor.reported = true
	}
}

// screenLimit returns a reported limit, or infinity if there is none that can be true. It raises a
// warning for one that cannot.
func (c *capability) screenLimit(what string, limitW *float64, now time.Time) float64 {
	if limitW == nil {
		return math.Inf(1)
	}
	if !c.powerRange.HoldsRating(*limitW) {
		c.warnings.add(what, fmt.Sprintf("%.0f W", *limitW), now)
		return math.Inf(1)
	}
	return *limitW
}

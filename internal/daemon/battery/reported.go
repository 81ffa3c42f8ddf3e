package battery

import (
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

const (
	// No battery in service has less health than minHealth. A new one may have a little more than 1.
	minHealth, maxHealth = 0.2, 1.1
	// A new health counts once it has held for healthHold. It must differ by healthStep, or each
	// flicker of its last digit would move energy in the accounts.
	healthHold, healthStep = time.Minute, 0.005
	// maxRatingFactor, times the larger of the rating and the capacity per hour, is more power than
	// the device can have, even where the configuration uses only a part of it.
	maxRatingFactor = 20
	// warningHold keeps a warning up for long enough to be seen.
	warningHold = time.Minute
)

// health is the reported part of the capacity that is left, without its glitches.
type health struct {
	// accepted is zero until the device has reported one.
	accepted float64
	// The readings have been at candidate since candidateSince, unless that is zero.
	candidate      float64
	candidateSince time.Time
}

func (h *health) observe(reported float64, now time.Time) {
	switch {
	case h.accepted == 0:
		h.accepted = reported
	case math.Abs(reported-h.accepted) < healthStep:
		h.candidateSince = time.Time{}
	case h.candidateSince.IsZero() || math.Abs(reported-h.candidate) >= healthStep:
		h.candidate, h.candidateSince = reported, now
	case now.Sub(h.candidateSince) >= healthHold:
		h.accepted, h.candidateSince = reported, time.Time{}
	}
}

// read takes what the device says of itself. A figure that cannot be true counts as not reported.
func (c *capability) read(r drivers.Reading, now time.Time) {
	if now.Sub(c.warnedAt) >= warningHold {
		c.warning = ""
	}
	if h := r.Health; h != nil && !(*h >= minHealth && *h <= maxHealth) {
		c.warn(fmt.Sprintf("a health of %.0f%%", 100**h), now)
	} else if h != nil {
		c.health.observe(min(*h, 1), now)
	}
	c.charge.reportedW = min(c.possible("a charge limit", r.MaxChargeW, now), c.charge.ratedW)
	c.discharge.reportedW = min(c.possible("a discharge limit", r.MaxDischargeW, now), c.discharge.ratedW)
	c.maxOutputW = c.possible("an AC limit", r.MaxOutputW, now)
	c.powerW, c.solarW = 0, 0
	c.hasPanels = r.SolarW != nil
	if r.PowerW != nil {
		c.powerW = *r.PowerW
	}
	if r.SolarW != nil && *r.SolarW > 0 && *r.SolarW <= c.mostPossibleW() {
		c.solarW = *r.SolarW
	}
	if r.SoC == nil {
		return
	}
	c.soc = *r.SoC
	// A full battery reports that it cannot charge, and an empty one that it cannot discharge.
	// Neither says anything about later hours.
	if c.soc < taperSoC || c.charge.lasting.since.IsZero() && c.soc < nearlyFull {
		c.charge.lasting.observe(c.charge.reportedW, c.charge.ratedW, now)
	}
	if !c.nearFloor() || c.discharge.lasting.since.IsZero() && c.discharge.reportedW > c.scale.noiseW {
		c.discharge.lasting.observe(c.discharge.reportedW, c.discharge.ratedW, now)
	}
	c.forgetOutdated(now)
}

// possible gives a reported limit, or infinity if there is none that can be true.
func (c *capability) possible(what string, limitW *float64, now time.Time) float64 {
	if limitW == nil {
		return math.Inf(1)
	}
	if !(*limitW >= 0 && *limitW <= c.mostPossibleW()) {
		c.warn(fmt.Sprintf("%s of %.0f W", what, *limitW), now)
		return math.Inf(1)
	}
	return *limitW
}

func (c *capability) mostPossibleW() float64 {
	return maxRatingFactor * max(c.charge.ratedW, c.discharge.ratedW, 1e3*c.battery.CapacityKWh)
}

func (c *capability) warn(figure string, now time.Time) {
	c.warning = "the device reports " + figure + ", which cannot be true; essd goes on without that figure"
	c.warnedAt = now
}

package importer

import (
	"fmt"
	"slices"

	"essd/internal/data/parse"
)

// A household's mean power is seldom above usualKW, and taken never to be above plausibleKW. No
// site's is above impossibleKW.
const (
	impossibleKW = 1000
	usualKW      = 10
	plausibleKW  = 50
)

// findCounters decides which of a household's channels are cumulative counters.
func (j *job) findCounters(channels []*channel) {
	for _, c := range channels {
		if c.unit.Quantity == parse.Power || !c.hasValues() {
			continue
		}
		if j.Values != "" {
			c.cumulative = j.Values == Counter
			continue
		}
		if c.has(isNative|isPerInterval) || c.lowest < 0 {
			continue
		}
		c.cumulative = c.looksLikeCounter()
		if !c.cumulative {
			c.fail(c.checkIntervals())
		}
	}
	if j.Values != "" {
		return
	}
	// A register that is little used shows as a counter only by those beside it.
	for _, c := range channels {
		if c.falls == 0 && c.known > 1 && c.hasCounterBesideIt(channels) {
			c.cumulative = true
		}
	}
}

func (c *channel) looksLikeCounter() bool {
	if c.has(isCounter) && 4*c.falls <= c.rises {
		return true
	}
	tooLargeForIntervals := c.meanKW() > plausibleKW
	seldomFalls := 10*c.falls <= c.rises || (c.has(isCounter) && c.falls <= c.rises)
	risesOrStandsAboveZero := c.known > 1 && (c.rises > 0 || c.lowest > 0)
	if tooLargeForIntervals && seldomFalls && risesOrStandsAboveZero {
		return true
	}
	// A counter stands far above what it gains from one row to the next.
	const levelInRises = 20
	return c.isLargeAndRising() && c.lowest > levelInRises*c.risen/float64(c.rises)
}

// checkIntervals asks about a channel whose values are too large, or rise too steadily, for intervals.
func (c *channel) checkIntervals() error {
	const (
		manyRises = 24
		remedy    = "pass --values counter or interval"
	)
	switch {
	case c.isLargeAndRising() && c.rises >= manyRises:
		return fmt.Errorf("%s never falls, so it may be a meter's count or the energy of each interval; %s", c, remedy)
	case !c.unit.IsStated(): // checkEnergy asks for the unit first
		return nil
	case c.meanKW() > plausibleKW && c.falls == 1 && c.risen < c.highest/10:
		return fmt.Errorf("%s falls once only, so it may be a meter's count or the energy of each interval; %s", c, remedy)
	case c.meanKW() > impossibleKW:
		return fmt.Errorf("%s has values up to %g kWh, a mean of %.0f kW if each is the energy of its interval; check --unit, or %s",
			c, c.highest, c.meanKW(), remedy)
	}
	return nil
}

func (c *channel) isLargeAndRising() bool { return c.falls == 0 && c.rises > 0 && c.meanKW() > usualKW }

// hasCounterBesideIt reports whether the channel's file has a counter that is named alike.
// One that stands still counts only if it has a direction, and the channel rises.
func (c *channel) hasCounterBesideIt(channels []*channel) bool {
	return slices.ContainsFunc(channels, func(other *channel) bool {
		isAlike := other.file == c.file && other.unit == c.unit && other.has(isCounter) == c.has(isCounter)
		eitherIsInUse := other.rises > 0 || (other.flow != unknownFlow && c.rises > 0)
		return isAlike && other.cumulative && eitherIsInUse
	})
}

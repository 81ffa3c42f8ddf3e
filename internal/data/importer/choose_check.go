package importer

import (
	"fmt"
	"strings"

	"essd/internal/data/parse"
)

// maxAbsoluteSum keeps sums finite and their decimals meaningful.
const maxAbsoluteSum = 1e15

// checkParts refuses to add up channels that nothing marks as parts of a whole.
func checkParts(channels []*channel) error {
	const remedy = "by heading, label or number, or pass --household-columns"
	for i, c := range channels {
		for _, earlier := range channels[:i] {
			if mayCountTwice(c, earlier) {
				shortName := strings.TrimPrefix(c.String(), earlier.file+": ")
				return fmt.Errorf("%s and %s could each be the %s; say which with --column NAME=%s, %s",
					earlier, shortName, c.flow, rolesFor(c.flow), remedy)
			}
		}
	}
	return nil
}

// rolesFor lists the roles that a column of a flow may rightly be given. The role for its own flow comes first.
func rolesFor(f flow) string {
	switch f {
	case generated:
		return "generation or ignore"
	case consumed:
		return "load, generation or ignore"
	case exported:
		return "export, import or ignore"
	default:
		return "import, export or ignore"
	}
}

// mayCountTwice reports whether the sum of two channels might hold the same energy twice.
func mayCountTwice(a, b *channel) bool {
	if a.has(isExtra|isSubstitute) || b.has(isExtra|isSubstitute) {
		return false
	}
	// A direction for a whole column does not say that all its labels add up.
	if (a.isAssigned() || b.isAssigned()) && !a.sharesAssignmentWith(b) {
		return false
	}
	areParts := a.has(isPart) && b.has(isPart) && a.file == b.file && a.name != b.name
	return !areParts && a.hasValues() && b.hasValues() && a.overlaps(b)
}

// checkEnergy refuses a chosen channel whose values cannot be told to be so many kWh.
func (j *job) checkEnergy(c *channel) error {
	const remedy = "pass --unit kWh, Wh, kW or W"
	lacksUnit := !c.unit.IsStated() && c.hasValues()
	needsInterval := c.timesAreEnds || c.unit.Quantity == parse.Power
	coveredSeconds := c.last.Unix - c.first.Unix
	gapSeconds := coveredSeconds - int64(c.known)*c.longestInterval()
	meanKW := c.meanKW()
	if c.cumulative {
		gainedKWh := max(c.risen-c.fallen, 0)
		meanKW = gainedKWh * hourSeconds / float64(max(coveredSeconds, 1))
	}
	switch {
	case c.err != nil:
		return c.err
	case c.unit.IsMonetary():
		return fmt.Errorf("%s is in %s, which is no energy; %s", c, c.unit.Name, remedy)
	case lacksUnit && !c.cumulative && c.mayBePower():
		return fmt.Errorf("%s has no unit, so it may be power in kW or energy in kWh; %s", c, remedy)
	case lacksUnit && meanKW > plausibleKW:
		return fmt.Errorf("%s has no unit, and as kWh it would be a mean of %.0f kW; %s", c, meanKW, remedy)
	case c.cumulative && c.known < 2:
		return fmt.Errorf("%s is a counter with one reading, which gives no energy; download a longer time, or pass --values interval", c)
	case needsInterval && c.mainInterval() == 0:
		return fmt.Errorf("%s has one row, which does not show the interval; pass --interval, such as 15m", c)
	case c.cumulative && gapSeconds > longestGapSeconds:
		return fmt.Errorf("%s has gaps of many years between %s and %s; check the dates", c, j.position(c.first), j.position(c.last))
	case c.absoluteSum > maxAbsoluteSum:
		return fmt.Errorf("%s has values up to %g, which no meter gives; check the column and --unit", c, c.largest())
	}
	return nil
}

// mayBePower reports whether values without a unit could as well be kW as kWh, and that would
// matter. What is named as energy or by a direction, or given for a time from and to, is energy.
func (c *channel) mayBePower() bool {
	if c.mainInterval() == hourSeconds {
		return false
	}
	seemsEnergy := c.flow != unknownFlow || c.has(isEnergy|isSubstitute) || c.first.Seconds > 0
	return c.valueKind() == powerValues || !seemsEnergy
}

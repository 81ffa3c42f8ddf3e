package importer

import (
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// redundancyRules each report whether channel a makes channel b redundant. They apply in order.
var redundancyRules = []func(a, b *channel) bool{
	assignedBeatsUnassigned,
	valuesBeatEmpty,
	intervalsBeatDailyTotals,
	finerBeatsCoarser,
	directBeatsDerived,
	wholeBeatsPart,
}

// dropRedundant drops the channels of one flow for whose time there is a better one.
func dropRedundant(channels []*channel) []*channel {
	for _, beats := range redundancyRules {
		isNeeded := func(b *channel) bool {
			return !slices.ContainsFunc(channels, func(a *channel) bool {
				return !a.has(isSubstitute) && a.overlaps(b) && beats(a, b)
			})
		}
		channels = filter(channels, isNeeded)
	}
	return channels
}

func assignedBeatsUnassigned(a, b *channel) bool { return a.isAssigned() && !b.isAssigned() }

func valuesBeatEmpty(a, b *channel) bool { return a.hasValues() && !b.hasValues() && !b.has(isPart) }

func intervalsBeatDailyTotals(a, b *channel) bool {
	isFiner := 0 < a.mainInterval() && a.mainInterval() < b.mainInterval()
	return a.hasValues() && isFiner && b.mainInterval() >= parse.DaySeconds
}

func directBeatsDerived(a, b *channel) bool {
	return a.hasValues() && !b.isAssigned() && a.valueKind() > b.valueKind()
}

func wholeBeatsPart(a, b *channel) bool {
	if b.has(isExtra | isSubstitute | isAssigned) {
		return false
	}
	// Register 3 is no sum of registers 1 and 2.
	differInNumberOnly := strings.TrimRight(a.name, decimalDigits) == strings.TrimRight(b.name, decimalDigits)
	if differInNumberOnly && hasDigit(a.name) && !a.has(isTotal) {
		return false
	}
	return a.hasValues() && a.scope() > b.scope() && a.mayContain(b)
}

// valueKind is what a channel's values are. The later kinds give an interval's energy more directly.
type valueKind int

const (
	powerValues valueKind = iota
	counterValues
	energyValues
)

func (c *channel) valueKind() valueKind {
	// "Power consumption" may be either, and then the size tells.
	mayBeEnergy := c.has(isEnergy) && (c.cumulative || c.meanKW() <= plausibleKW)
	seemsPower := !c.unit.IsStated() && c.has(isPower) && !mayBeEnergy
	switch {
	case c.unit.Quantity == parse.Power || seemsPower:
		return powerValues
	case c.cumulative:
		return counterValues
	}
	return energyValues
}

// scope is how much of its flow a channel covers by its name. The later scopes are wider.
type scope int

const (
	partScope scope = iota
	unstatedScope
	totalScope
)

func (c *channel) scope() scope {
	switch {
	case c.has(isPart | isExtra):
		return partScope
	case c.has(isTotal):
		return totalScope
	}
	return unstatedScope
}

// mayContain reports whether a channel is large enough to be the whole of which another is a part.
func (c *channel) mayContain(part *channel) bool {
	const rounding = 0.9
	if c.cumulative {
		return c.risen >= rounding*part.risen
	}
	return c.absoluteSum >= rounding*part.absoluteSum
}

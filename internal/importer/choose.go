package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"essd/internal/spelling"
)

// household is the channels that make up its two columns.
type household struct {
	id       string
	load, pv []*channel
}

func (h household) channels() []*channel { return slices.Concat(h.load, h.pv) }

// choose picks the channels that count each kWh once.
func (j *job) choose(channels []*channel) (h household, err error) {
	h.id = channels[0].household
	j.findCounters(channels)
	byFlow := map[flow][]*channel{}
	wanted := preferring(channels, func(c *channel) bool {
		return c.telling(false) && !c.is(isSubstitute) || c.is(isSubstitute) && len(channels) > 2
	})
	for _, c := range channels {
		if slices.Contains(wanted, c) || c.is(isSubstitute) {
			byFlow[c.flow] = append(byFlow[c.flow], c)
		}
	}
	for f := range byFlow {
		byFlow[f] = thin(byFlow[f])
	}
	loadFlow, pvFlow := pickFlows(byFlow)
	h.load = byFlow[loadFlow]
	if pvFlow != unlabelled {
		h.pv = byFlow[pvFlow]
	}
	for _, c := range byFlow[unlabelled] {
		switch assigned := slices.ContainsFunc(channels, func(c *channel) bool { return c.is(isAssigned) }); {
		case loadFlow == unlabelled && assigned:
			h.load = nil
		case loadFlow == unlabelled || c.known == 0 || assigned:
		case c.is(isSubstitute) && len(h.load) > 0:
			h.load = append(h.load, c)
		case len(h.pv) == 0 && c.unit == h.load[0].unit && c.unit.Quantity != spelling.Unstated && c.counts == h.load[0].counts && !c.is(isTotal|isPart):
			return h, fmt.Errorf("%s may be the export that goes with %q, or something else; pass --column %q with import, export or ignore", c, h.load[0].name, c.name+"=")
		}
	}
	if loadFlow == unlabelled && !slices.ContainsFunc(h.load, hasValues) && len(h.pv) > 0 {
		h.load = nil
	}
	for _, c := range channels {
		if !slices.Contains(h.channels(), c) {
			if len(h.load) == 0 && c.flow == unlabelled && c.falls > 0 && c.directness() >= h.pv[0].directness() && !h.pv[0].is(isAssigned) {
				return h, fmt.Errorf("%s may be the import that goes with %q, or something else; pass --column %q with import or ignore", c, h.pv[0].name, c.name+"=")
			}
			reason := "another column is used in its place"
			if !hasValues(c) {
				reason = "it is empty"
			} else if c.flow == unlabelled && len(h.load) > 0 && h.load[0].flow != unlabelled {
				reason = "nothing gives its direction"
			}
			j.note("%s: left out %q, since %s (--column)", c.file, c.name, reason)
		}
	}
	return h, cmp.Or(checkParts(h.load), checkParts(h.pv))
}

func hasValues(c *channel) bool { return c.known > 0 }

// pickFlows prefers a pair that was measured at one place: at the house, or else at the meter.
func pickFlows(byFlow map[flow][]*channel) (load, pv flow) {
	best := func(flows ...flow) flow {
		flows = slices.DeleteFunc(flows, func(f flow) bool { return len(byFlow[f]) == 0 })
		for _, holds := range []func(*channel) bool{func(c *channel) bool { return c.is(isAssigned) }, hasValues} {
			flows = preferring(flows, func(f flow) bool { return slices.ContainsFunc(byFlow[f], holds) })
		}
		return append(flows, unlabelled)[0]
	}
	switch load, pv = best(consumed, imported, netted), best(generated, exported); {
	case load == netted: // the export is in it
		return netted, unlabelled
	case load == consumed && pv == generated, pv == unlabelled:
		return load, pv
	case load == unlabelled:
		return load, pv
	}
	return best(imported, consumed), best(exported, generated)
}

// thin drops the channels of one flow for whose time there is a better one.
func thin(channels []*channel) []*channel {
	for _, better := range []func(a, b *channel) bool{
		func(a, b *channel) bool { return a.is(isAssigned) && !b.is(isAssigned) },
		func(a, b *channel) bool { return hasValues(a) && !hasValues(b) && !b.is(isPart) },
		func(a, b *channel) bool { // totals by day or month
			return hasValues(a) && 0 < a.commonest() && a.commonest() < b.commonest() && b.commonest() >= spelling.DaySeconds
		},
		func(a, b *channel) bool { return hasValues(a) && !b.is(isAssigned) && a.directness() > b.directness() },
		func(a, b *channel) bool {
			return hasValues(a) && a.wholeness() > b.wholeness() && !b.is(isExtra|isSubstitute|isAssigned)
		},
	} {
		channels = slices.DeleteFunc(slices.Clone(channels), func(b *channel) bool {
			return slices.ContainsFunc(channels, func(a *channel) bool { return a.overlaps(b) && better(a, b) && !a.is(isSubstitute) })
		})
	}
	return channels
}

// directness ranks energy per interval above a counter, and both above power.
func (c *channel) directness() int {
	switch {
	case c.unit.Quantity == spelling.Power || c.unit.Quantity == spelling.Unstated && c.is(isPower) && !c.is(isAmount):
		return 0
	case c.counts:
		return 1
	}
	return 2
}

func (c *channel) wholeness() int {
	switch {
	case c.is(isPart | isExtra):
		return 0
	case c.is(isTotal):
		return 2
	}
	return 1
}

// checkParts refuses to add up channels that nothing marks as parts of a whole.
func checkParts(channels []*channel) error {
	for i, a := range channels {
		for _, b := range channels[:i] {
			const adds = isExtra | isSubstitute | isAssigned
			parts := a.is(isPart) && b.is(isPart) && a.file == b.file && a.name != b.name
			if a.overlaps(b) && hasValues(a) && hasValues(b) && !parts && !a.is(adds) && !b.is(adds) {
				return fmt.Errorf("%s and %s could each be the %s; say which with --column NAME=import, export or ignore, by heading or number, or pass --household-columns",
					b, strings.TrimPrefix(a.String(), b.file+": "), a.flow)
			}
		}
	}
	return nil
}

// checkEnergy refuses a chosen channel whose values cannot be told to be so many kWh.
func (j *job) checkEnergy(c *channel) error {
	const remedy = "pass --unit kWh, Wh, kW or W"
	unstated := c.unit.Quantity == spelling.Unstated && hasValues(c)
	meanKW := c.meanKW()
	if c.counts {
		meanKW = max(c.risen-c.fallen, 0) * hourSeconds / float64(max(c.last.Unix-c.first.Unix, 1))
	}
	switch {
	case c.err != nil:
		return c.err
	case c.unit.Quantity == spelling.Price || c.unit.Quantity == spelling.Money:
		return fmt.Errorf("%s is in %s, which is no energy; %s", c, c.unit.Name, remedy)
	case unstated && !c.counts && c.mayBePower():
		return fmt.Errorf("%s has no unit, so it may be power in kW or energy in kWh; %s", c, remedy)
	case unstated && meanKW > plausibleKW:
		return fmt.Errorf("%s has no unit, and as kWh it would be a mean of %.0f kW; %s", c, meanKW, remedy)
	case c.counts && c.known < 2:
		return fmt.Errorf("%s is a counter with one reading, which gives no energy; download a longer time, or pass --values interval", c)
	case c.commonest() == 0 && (c.ends || c.unit.Quantity == spelling.Power):
		return fmt.Errorf("%s has one row, which does not show the interval; pass --interval, such as 15m", c)
	case c.counts && c.last.Unix-c.first.Unix > int64(c.known)*c.longest()+longestGapSeconds:
		return fmt.Errorf("%s has gaps of many years between %s and %s; check the dates", c, j.place(c.first), j.place(c.last))
	case c.magnitude > maxMagnitude:
		return fmt.Errorf("%s has values up to %g, which no meter gives; check the column and --unit", c, max(c.highest, -c.lowest))
	}
	return nil
}

// mayBePower says whether values without a unit could as well be kW as kWh, and that would matter.
// What is named as energy or by a direction, or given for a span from and to, is energy.
func (c *channel) mayBePower() bool {
	named := c.flow != unlabelled || c.is(isAmount|isSubstitute) || c.first.Seconds > 0
	return c.commonest() != hourSeconds && (c.directness() == 0 || !named)
}

// maxMagnitude keeps sums finite and their decimals meaningful.
const maxMagnitude = 1e15

package importer

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// household is the channels that make up its two columns.
type household struct {
	id       string
	load, pv []*channel
}

func (h household) channels() []*channel { return slices.Concat(h.load, h.pv) }

// choose picks the channels that count each kWh once.
func (j *job) choose(channels []*channel) (h household, err error) {
	j.findCounters(channels)
	turnTwoFaced(channels)
	byFlow := candidates(channels)
	if consumptionIsImport(byFlow) {
		j.note("%s is less than what is generated and not exported, so it is taken for import", byFlow[consumed][0])
		delete(byFlow, generated)
	}
	loadFlow, pvFlow := pickFlows(byFlow)
	h = household{id: channels[0].household, load: byFlow[loadFlow]}
	if pvFlow != unlabelled {
		h.pv = byFlow[pvFlow]
	}
	assigned := slices.ContainsFunc(channels, func(c *channel) bool { return c.is(isAssigned) })
	if loadFlow == unlabelled && len(h.pv) > 0 && (assigned || !slices.ContainsFunc(h.load, hasValues)) {
		h.load = nil
	}
	h.load = extend(h.load, byFlow[consumed], byFlow[imported], byFlow[netted], byFlow[unlabelled])
	h.pv = extend(h.pv, byFlow[generated], byFlow[exported])
	for _, c := range channels {
		switch {
		case slices.Contains(h.channels(), c):
		case c.flow == unlabelled && c.is(isSubstitute) && hasValues(c) && len(h.load) > 0:
			h.load = append(h.load, c)
		case !assigned && h.mayLack(c):
			return h, fmt.Errorf("%s may be the other direction of %q, or something else; pass --column %q with import, export or ignore", c, h.channels()[0].name, c.name+"=")
		default:
			j.note("%s: left out %q, since %s (--column)", c.file, c.name, h.whyNot(c))
		}
	}
	return h, cmp.Or(checkParts(h.load), checkParts(h.pv))
}

// extend adds the channels of other files that cover other times, since a portal may rename its
// columns from one download to the next.
func extend(chosen []*channel, alternatives ...[]*channel) []*channel {
	for _, channels := range alternatives {
		before := slices.Clip(chosen)
		for _, c := range channels {
			if len(before) > 0 && hasValues(c) && !slices.ContainsFunc(before, func(d *channel) bool { return d.file == c.file || d.overlaps(c) }) {
				chosen = append(slices.Clip(chosen), c)
			}
		}
	}
	return chosen
}

// turnTwoFaced takes a word that may mean either direction for the import, where the file has
// another for the export and none for the import.
func turnTwoFaced(channels []*channel) {
	twoFaced := func(c *channel) bool { return c.flow == exported && twoFacedWords.in(c.name) && !c.is(isAssigned) }
	for _, c := range channels {
		beside := func(flows ...flow) bool {
			return slices.ContainsFunc(channels, func(d *channel) bool {
				return d.file == c.file && slices.Contains(flows, d.flow) && !twoFacedWords.in(d.name)
			})
		}
		if twoFaced(c) && beside(exported) && !beside(imported, consumed, netted, unlabelled) {
			c.flow = imported
		}
	}
}

// candidates sorts a household's channels by flow, without those that others cover better.
func candidates(channels []*channel) map[flow][]*channel {
	byFlow := map[flow][]*channel{}
	anyTelling := slices.ContainsFunc(channels, func(c *channel) bool { return c.telling(false) && !c.is(isSubstitute) })
	for _, c := range channels {
		if c.telling(false) || !anyTelling {
			byFlow[c.flow] = append(byFlow[c.flow], c)
		}
	}
	for f := range byFlow {
		byFlow[f] = thin(byFlow[f])
	}
	inKWh := func(c *channel) bool { return hasValues(c) && c.unit.Quantity == parse.Energy }
	if slices.ContainsFunc(byFlow[unlabelled], inKWh) { // beside which "demand" is only a billing figure
		byFlow[consumed] = slices.DeleteFunc(byFlow[consumed], func(c *channel) bool { return c.directness() == 0 && !c.is(isAssigned) })
	}
	return byFlow
}

// consumptionIsImport sees through a meter's portal that calls the import consumption. A house
// consumes at least what it generates and does not export.
func consumptionIsImport(byFlow map[flow][]*channel) bool {
	const toleranceKWh, fewestSigns = 0.05, 2
	all := slices.Concat(byFlow[consumed], byFlow[generated], byFlow[exported])
	if len(byFlow[imported]) > 0 || len(byFlow[consumed]) != 1 || len(byFlow[generated]) != 1 || len(byFlow[exported]) != 1 ||
		slices.ContainsFunc(all, func(c *channel) bool { return c.is(isAssigned) || c.irregular || c.commonest() != all[0].commonest() }) {
		return false
	}
	var energy []iter.Seq[segment]
	for _, c := range all {
		energy = append(energy, c.energy(&counterEvents{}))
	}
	signs := 0
	for _, kWh := range align(energy) {
		if consumption, generation, export := kWh[0], kWh[1], kWh[2]; consumption.known() && generation.known() && export.known() &&
			consumption.value+toleranceKWh < generation.value-export.value {
			signs++
		}
	}
	return signs >= max(fewestSigns, all[0].known/100)
}

// mayLack says whether a channel of unknown direction could be the column that would be all zeros.
func (h household) mayLack(c *channel) bool {
	other := h.channels()[0]
	switch {
	case c.flow != unlabelled || other.flow == unlabelled || !hasValues(c) || shareWords.in(c.name):
		return false
	case len(h.load) == 0:
		return c.rises+c.falls > 0 && c.directness() >= other.directness()
	}
	return len(h.pv) == 0 && c.unit == other.unit && c.unit.Quantity != parse.Unstated && c.counts == other.counts && !c.is(isTotal|isPart)
}

func (h household) whyNot(c *channel) string {
	switch {
	case !hasValues(c):
		return "it is empty"
	case c.flow == unlabelled && h.channels()[0].flow != unlabelled:
		return "nothing gives its direction"
	}
	return "another column is used in its place"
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
	case pv == generated && len(byFlow[exported]) == 0 && slices.ContainsFunc(byFlow[load], (*channel).holdsExport):
		return load, unlabelled
	case load == consumed && pv == generated, pv == unlabelled, load == unlabelled:
		return load, pv
	}
	return best(imported, consumed), best(exported, generated)
}

// holdsExport says whether a channel was measured at the meter and runs backwards by more than
// noise. With the generation beside it, the export would count twice.
func (c *channel) holdsExport() bool {
	const noise = 0.05
	return (c.flow == imported || netWords.in(c.name)) && !c.is(isAssigned) && c.signed() && -c.lowest > noise*c.highest
}

// thin drops the channels of one flow for whose time there is a better one.
func thin(channels []*channel) []*channel {
	for _, better := range []func(a, b *channel) bool{
		func(a, b *channel) bool { return a.is(isAssigned) && !b.is(isAssigned) },
		func(a, b *channel) bool { return hasValues(a) && !hasValues(b) && !b.is(isPart) },
		func(a, b *channel) bool { // totals by day or month
			return hasValues(a) && 0 < a.commonest() && a.commonest() < b.commonest() && b.commonest() >= parse.DaySeconds
		},
		func(a, b *channel) bool { return hasValues(a) && !b.is(isAssigned) && a.directness() > b.directness() },
		func(a, b *channel) bool {
			return hasValues(a) && a.wholeness() > b.wholeness() && a.mayContain(b) && !b.is(isExtra|isSubstitute|isAssigned)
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
	case c.unit.Quantity == parse.Power || c.unit.Quantity == parse.Unstated && c.is(isPower) && !c.is(isAmount):
		return 0
	case c.counts:
		return 1
	}
	return 2
}

// mayContain says whether a channel is large enough to be the whole of which another is a part.
func (c *channel) mayContain(part *channel) bool {
	const rounding = 0.9
	if c.counts {
		return c.risen >= rounding*part.risen
	}
	return c.magnitude >= rounding*part.magnitude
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
	unstated := c.unit.Quantity == parse.Unstated && hasValues(c)
	meanKW := c.meanKW()
	if c.counts {
		meanKW = max(c.risen-c.fallen, 0) * hourSeconds / float64(max(c.last.Unix-c.first.Unix, 1))
	}
	switch {
	case c.err != nil:
		return c.err
	case c.unit.Quantity == parse.Price || c.unit.Quantity == parse.Money:
		return fmt.Errorf("%s is in %s, which is no energy; %s", c, c.unit.Name, remedy)
	case unstated && !c.counts && c.mayBePower():
		return fmt.Errorf("%s has no unit, so it may be power in kW or energy in kWh; %s", c, remedy)
	case unstated && meanKW > plausibleKW:
		return fmt.Errorf("%s has no unit, and as kWh it would be a mean of %.0f kW; %s", c, meanKW, remedy)
	case c.counts && c.known < 2:
		return fmt.Errorf("%s is a counter with one reading, which gives no energy; download a longer time, or pass --values interval", c)
	case c.commonest() == 0 && (c.ends || c.unit.Quantity == parse.Power):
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

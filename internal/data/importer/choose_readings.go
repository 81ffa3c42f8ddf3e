package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// household is the channels that make up one household's load_kwh and pv_kwh.
type household struct {
	id       string
	load, pv []*channel
	// atMeter says that load and pv are a meter's import and export, which are billed apart. Otherwise
	// they are the load and the generation, or the household has only one of them.
	atMeter bool
	// pairReason is what showed whether the two are from a meter, for the report.
	pairReason string
}

// channels returns those of the load, then those of the PV.
func (h household) channels() []*channel { return slices.Concat(h.load, h.pv) }

// mainChannel is the first of the household's channels.
func (h household) mainChannel() *channel { return h.channels()[0] }

// channelsByFlow is the channels of one household that may be chosen.
type channelsByFlow map[flow][]*channel

func (c *channel) isAssigned() bool { return c.has(isAssigned) }

// chooseHouseholds returns all households, sorted by id, with their channels chosen and checked.
func (j *job) chooseHouseholds() ([]household, error) {
	byID := map[string][]*channel{}
	for _, c := range j.channels {
		if c.hasRows() || c.err != nil {
			byID[c.household] = append(byID[c.household], c)
		}
	}
	var households []household
	anyValues := false
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		h, err := j.chooseChannels(byID[id])
		if err != nil {
			return nil, err
		}
		for _, c := range h.channels() {
			if err := j.checkEnergy(c); err != nil {
				return nil, err
			}
			if c.hasValues() {
				anyValues = true
			}
		}
		if err := j.checkDirection(h); err != nil {
			return nil, err
		}
		h.atMeter, h.pairReason = h.findPlace()
		households = append(households, h)
	}
	if !anyValues {
		return nil, fmt.Errorf("%s: every value is missing; download another time", strings.Join(j.sheetNames, ", "))
	}
	return households, nil
}

// chooseChannels picks those of one household's channels that count each kWh once.
func (j *job) chooseChannels(channels []*channel) (household, error) {
	j.findCounters(channels)
	j.restoreLabelFlows(channels)
	resolveAmbiguousFlows(channels)
	byFlow := groupByFlow(channels)
	if byFlow.consumptionIsImport() {
		j.note("%s is less than what is generated and not exported, so it is taken for import", byFlow[consumed][0])
		delete(byFlow, generated)
	}

	if byFlow.lacksMeter() {
		delete(byFlow, imported)
		delete(byFlow, exported)
	}

	if j.wantsMeters {
		byFlow.preferMeter()
	}
	loadFlow, pvFlow := byFlow.pickPair()
	h := household{id: channels[0].household, load: byFlow[loadFlow]}
	if pvFlow != unknownFlow {
		h.pv = byFlow[pvFlow]
	}
	anyAssigned := slices.ContainsFunc(channels, (*channel).isAssigned)
	loadIsGuess := loadFlow == unknownFlow && len(h.pv) > 0
	if loadIsGuess {
		h.load = filter(h.load, func(c *channel) bool { return !anyAssigned && c.hasValues() && !c.mayBePowerOf(h.pv[0]) })
	}
	h.load = addOtherPeriods(h.load, byFlow[consumed], byFlow[imported], byFlow[netted], byFlow[unknownFlow])
	h.pv = addOtherPeriods(h.pv, byFlow[generated], byFlow[exported])
	h.dropEmptyDirection()

	for _, c := range channels {
		if slices.Contains(h.channels(), c) {
			continue
		}
		standsInForLoad := c.flow == unknownFlow && c.has(isSubstitute) && c.hasValues() && len(h.load) > 0
		switch {
		case standsInForLoad:
			h.load = append(h.load, c)
		case !anyAssigned && h.mayBeMissingDirection(c):
			return h, fmt.Errorf("%s may be the other direction of %q, or something else; pass --column %q with import, export or ignore",
				c, h.mainChannel().name, c.name+"=")
		default:
			j.note("%s: left out %q, since %s (--column)", c.file, c.name, h.whyLeftOut(c))
		}
	}
	return h, cmp.Or(checkParts(h.load), checkParts(h.pv))
}

// mayBePowerOf reports whether a channel is power beside another's energy, as an inverter logs both.
func (c *channel) mayBePowerOf(other *channel) bool {
	return c.file == other.file && c.valueKind() == powerValues && other.valueKind() != powerValues
}

// dropEmptyDirection drops a direction that has no value at all, where the other has some. Portals
// leave the column empty for a household without panels, or for a meter that only feeds in.
func (h *household) dropEmptyDirection() {
	hasLoad := slices.ContainsFunc(h.load, (*channel).hasValuesOrError)
	hasPV := slices.ContainsFunc(h.pv, (*channel).hasValuesOrError)
	switch {
	case hasLoad && !hasPV:
		h.pv = nil
	case hasPV && !hasLoad && !h.pv[0].has(isNative): // essd writes an empty load only if that is unknown
		h.load = nil
	}
}

// groupByFlow sorts a household's channels by flow, without those that others cover better.
func groupByFlow(channels []*channel) channelsByFlow {
	anyNamedAsEnergy := slices.ContainsFunc(channels, func(c *channel) bool { return c.suggestsEnergy() && !c.has(isSubstitute) })
	byFlow := channelsByFlow{}
	for _, c := range channels {
		if c.suggestsEnergy() || !anyNamedAsEnergy {
			byFlow[c.flow] = append(byFlow[c.flow], c)
		}
	}
	for f := range byFlow {
		byFlow[f] = dropRedundant(byFlow[f])
	}
	// Beside a column in kWh, "demand" is only a billing figure.
	isInKWh := func(c *channel) bool { return c.hasValues() && c.unit.Quantity == parse.Energy }
	isDemand := func(c *channel) bool { return c.valueKind() == powerValues && !c.isAssigned() }
	if slices.ContainsFunc(byFlow[unknownFlow], isInKWh) {
		byFlow[consumed] = slices.DeleteFunc(byFlow[consumed], isDemand)
	}
	return byFlow
}

// preferMeter drops what was measured in the house, where a flow at the meter was measured too and the user has not chosen.
func (byFlow channelsByFlow) preferMeter() {
	atMeter := slices.Concat(byFlow[imported], byFlow[netted])
	if !slices.ContainsFunc(atMeter, (*channel).hasValues) {
		return
	}
	for _, f := range []flow{consumed, generated} {
		byFlow[f] = filter(byFlow[f], func(c *channel) bool { return c.isAssigned() || !slices.ContainsFunc(atMeter, c.overlaps) })
	}
}

// pickPair returns the flows for load_kwh and pv_kwh. It prefers a pair that was measured at one
// place: at the house, or else at the meter.
func (byFlow channelsByFlow) pickPair() (load, pv flow) {
	load = byFlow.best(consumed, imported, netted)
	pv = byFlow.best(generated, exported)
	onlyGeneration := pv == generated && len(byFlow[exported]) == 0
	switch {
	case load == netted: // the export is in it
		return netted, unknownFlow
	case onlyGeneration && slices.ContainsFunc(byFlow[load], (*channel).includesExport):
		return load, unknownFlow
	case load == consumed && pv == generated:
		return load, pv
	case load == unknownFlow || pv == unknownFlow:
		return load, pv
	case byFlow.hasValues(imported) && byFlow.hasValues(exported):
		return imported, exported
	}
	return byFlow.best(imported, consumed), byFlow.best(exported, generated)
}

// best returns the first of some flows that has channels, or unknownFlow. One that the user
// assigned goes before the others, and then one with values.
func (byFlow channelsByFlow) best(flows ...flow) flow {
	flows = filter(flows, func(f flow) bool { return len(byFlow[f]) > 0 })
	flows = prefer(flows, func(f flow) bool { return slices.ContainsFunc(byFlow[f], (*channel).isAssigned) })
	flows = prefer(flows, byFlow.hasValues)
	if len(flows) == 0 {
		return unknownFlow
	}
	return flows[0]
}

func (byFlow channelsByFlow) hasValues(f flow) bool {
	return slices.ContainsFunc(byFlow[f], (*channel).hasValues)
}

// includesExport reports whether a channel was measured at the meter and runs backwards by more
// than noise. With the generation beside it, the export would count twice.
func (c *channel) includesExport() bool {
	isAtMeter := c.flow == imported || netWords.match(c.name)
	return isAtMeter && c.runsBackwards() && !c.isAssigned()
}

// runsBackwards reports whether a channel's negative values are more than noise.
func (c *channel) runsBackwards() bool {
	const noiseShare = 0.05
	return c.isSigned() && -c.lowest > noiseShare*c.highest
}

// addOtherPeriods adds the channels of other files that cover other times, since a portal may
// rename its columns from one download to the next.
func addOtherPeriods(chosen []*channel, alternatives ...[]*channel) []*channel {
	if len(chosen) == 0 {
		return chosen
	}
	for _, channels := range alternatives {
		additions := filter(channels, func(c *channel) bool {
			clashes := slices.ContainsFunc(chosen, func(other *channel) bool { return other.file == c.file || other.overlaps(c) })
			return c.hasValues() && !clashes
		})
		chosen = slices.Concat(chosen, additions)
	}
	return chosen
}

// mayBeMissingDirection reports whether a channel of unknown direction could be the load or the PV
// that would otherwise be all zeros.
func (h household) mayBeMissingDirection(c *channel) bool {
	chosen := h.mainChannel()
	if c.flow != unknownFlow || chosen.flow == unknownFlow {
		return false
	}
	if !c.hasValues() || shareWords.match(c.name) {
		return false
	}
	if len(h.load) == 0 {
		varies := c.rises+c.falls > 0
		return varies && c.valueKind() >= chosen.valueKind()
	}
	isAlike := c.unit.IsStated() && c.unit == chosen.unit && c.cumulative == chosen.cumulative
	return len(h.pv) == 0 && isAlike && !c.has(isTotal|isPart)
}

func (h household) whyLeftOut(c *channel) string {
	switch {
	case !c.hasValues():
		return "it is empty"
	case c.flow == unknownFlow && h.mainChannel().flow != unknownFlow:
		return "nothing gives its direction"
	}
	return "another column is used in its place"
}

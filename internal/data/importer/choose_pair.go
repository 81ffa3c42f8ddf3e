package importer

import "slices"

// findPlace decides whether a household's two directions were measured at the meter or in the
// house, and says what shows it. The reason is empty for a household with one direction.
func (h household) findPlace() (atMeter bool, reason string) {
	if len(h.load) == 0 || len(h.pv) == 0 {
		return false, ""
	}
	hasFlow := func(channels []*channel, f flow) bool {
		return slices.ContainsFunc(channels, func(c *channel) bool { return c.flow == f })
	}
	switch {
	case h.load[0].has(isMarkedMeter) && !h.load[0].has(isAssigned):
		return true, "as the file says"
	case hasFlow(h.load, imported) || hasFlow(h.pv, exported):
		return true, "by their names"
	case h.load[0].has(isNative|isAssigned) || h.pv[0].has(isNative|isAssigned):
		return false, "by their names"
	case h.loadStopsWhileGenerating():
		return true, "since the consumption stops while there is generation"
	}
	return false, "since the consumption goes on while there is generation"
}

// loadStopsWhileGenerating detects a meter's portal that calls its directions consumption and
// generation. A house never stops consuming, but its import stops whenever the panels cover it.
func (h household) loadStopsWhileGenerating() bool {
	const (
		stillKW = 0.01 // less than any home's standby
		// A share of the intervals with generation, over that of those without: an empty house is still in both.
		leastShare = 0.1
	)
	channels := h.channels()
	if !haveSameIntervals(channels) {
		return false
	}
	var generating, dark stillCount
	for s, cells := range alignEnergy(channels, nil) {
		loadKWh, hasLoad := sumOfKnown(cells[:len(h.load)])
		pvKWh, hasPV := sumOfKnown(cells[len(h.load):])
		if !hasLoad || !hasPV {
			continue
		}
		stillKWh := stillKW * float64(s.seconds()) / hourSeconds
		if pvKWh > stillKWh {
			generating.add(loadKWh < stillKWh)
		} else {
			dark.add(loadKWh < stillKWh)
		}
	}
	return generating.share() >= dark.share()+leastShare
}

// stillCount counts intervals, and those of them without load.
type stillCount struct{ all, still int }

func (c *stillCount) add(isStill bool) {
	c.all++
	if isStill {
		c.still++
	}
}

func (c *stillCount) share() float64 { return float64(c.still) / float64(max(c.all, 1)) }

func sumOfKnown(cells []cell) (sum float64, anyKnown bool) {
	for _, c := range cells {
		if c.known() {
			sum += c.value
			anyKnown = true
		}
	}
	return sum, anyKnown
}

// consumptionIsImport detects a meter's portal that calls the import consumption. A house consumes
// at least what it generates and does not export.
func (byFlow channelsByFlow) consumptionIsImport() bool {
	const (
		toleranceKWh         = 0.05
		fewestContradictions = 2
	)
	oneOfEach := len(byFlow[consumed]) == 1 && len(byFlow[generated]) == 1 && len(byFlow[exported]) == 1
	if !oneOfEach || len(byFlow[imported]) > 0 {
		return false
	}
	consumer := byFlow[consumed][0]
	channels := []*channel{consumer, byFlow[generated][0], byFlow[exported][0]}
	for _, c := range channels {
		if c.isAssigned() || c.spacing == irregularSpacing || c.mainInterval() != consumer.mainInterval() {
			return false
		}
	}
	contradictions := 0
	for _, kWh := range alignEnergy(channels, nil) {
		consumption := kWh[0]
		generation := kWh[1]
		export := kWh[2]
		allKnown := consumption.known() && generation.known() && export.known()
		if allKnown && consumption.value+toleranceKWh < generation.value-export.value {
			contradictions++
		}
	}
	return contradictions >= max(fewestContradictions, consumer.known/100)
}

// lacksMeter detects an inverter that logs zeros for a meter that it does not have: there is
// generation, but never any import or export.
func (byFlow channelsByFlow) lacksMeter() bool {
	hasEnergy := func(c *channel) bool { return c.absoluteSum > 0 }
	isInUse := func(c *channel) bool { return hasEnergy(c) || c.isAssigned() || c.err != nil }
	logsBoth := len(byFlow[imported]) > 0 && len(byFlow[exported]) > 0
	atMeter := slices.Concat(byFlow[imported], byFlow[exported])
	return logsBoth && slices.ContainsFunc(byFlow[generated], hasEnergy) && !slices.ContainsFunc(atMeter, isInUse)
}

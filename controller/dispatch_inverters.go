package controller

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/controller/internal/curve"
)

// This file decides which of a bank's inverters run. The merit order cannot, since a no-load loss is
// no cost per kWh. So the power is first chosen with all batteries, and then again with fewer and with
// none, and the cheapest choice wins once the no-load losses are counted.

const (
	// An inverter's no-load loss is weighed by these factors, so that a load near the threshold does not
	// switch it on and off. The first two hold for settlingTime after it has started or stopped.
	justStartedWeight, justStoppedWeight = 0, 3
	runningWeight, restingWeight         = 0.75, 1.25
	settlingTime                         = time.Minute
)

// restsForLossReason is the reason of a battery that would run if its inverter had no no-load loss.
const restsForLossReason = "resting, since at so little power the inverter would lose more than it saves"

// inverterState is whether a battery was last told to run, at what time, and since when that has been so.
type inverterState struct {
	running   bool
	at, since time.Time
}

// noteInverters remembers which of the batteries that have a no-load loss are told to run.
func (c *Controller) noteInverters(now time.Time, commands []Command) {
	for i, command := range commands {
		if c.site.Batteries[i].startingLossKW() == 0 {
			continue
		}
		if c.inverters == nil {
			c.inverters = map[int]inverterState{}
		}
		state := c.inverters[i]
		if running := converts(command.PowerKW); running != state.running {
			state = inverterState{running: running, since: now}
		}
		state.at = now
		c.inverters[i] = state
	}
}

// lossWeight returns the factor by which the inverter's no-load loss counts now. With one decision
// in a slot, as in a backtest, there is no switching to prevent.
func (s inverterState) lossWeight(now time.Time, slot time.Duration) float64 {
	settling := now.Sub(s.since).Abs() < settlingTime
	switch {
	case now.Sub(s.at).Abs() >= slot:
		return 1
	case s.running && settling:
		return justStartedWeight
	case s.running:
		return runningWeight
	case settling:
		return justStoppedWeight
	default:
		return restingWeight
	}
}

// startingLossesKW returns each member's weighted loss from running, or nil if no member has such a loss.
func (c *Controller) startingLossesKW(b bank, now time.Time) []float64 {
	if b.sum(member.startingLossKW) == 0 {
		return nil
	}
	lossesKW := make([]float64, len(b.members))
	for i, m := range b.members {
		lossesKW[i] = m.startingLossKW() * c.inverters[m.index].lossWeight(now, c.site.Slot)
	}
	return lossesKW
}

// inverterChoice is a power, each member's part of it, and its cost with the no-load losses.
type inverterChoice struct {
	powerKW float64
	partsKW []float64
	cost    float64
}

// inverterSearch looks for the members of a bank that are worth running.
type inverterSearch struct {
	dispatch
	bank   bank
	values []curve.Curve
}

// spareInverters takes the power that is best without no-load losses, and returns the one that is best
// with them, within the bounds. Where that leaves a battery at rest, it sets d.partsKW.
func (d *dispatch) spareInverters(powerKW float64, b bank, values []curve.Curve) float64 {
	d.partsKW = nil
	caresForCells := powerKW < 0 && b.requiredCharge().chargeKW > 0
	if d.startingLossesKW == nil || !converts(powerKW) || caresForCells {
		return powerKW
	}
	search := inverterSearch{dispatch: *d, bank: b, values: values}
	allKW := d.merit.split(powerKW)
	leastCost := d.cost(powerKW) + search.lossCost(allKW)
	for _, members := range smallerSets(allKW) {
		choice, possible := search.bestWith(members)
		if possible && choice.cost < leastCost-costTolerance {
			leastCost = choice.cost
			powerKW = choice.powerKW
			d.partsKW = choice.partsKW
		}
	}
	return powerKW
}

// smallerSets returns the sets of members that are worth trying in place of those that have a part:
// none, each one alone, and the two, three and more that have the largest parts.
func smallerSets(partsKW []float64) [][]int {
	sets := [][]int{nil}
	if len(partsKW) == 1 {
		return sets
	}
	var running []int
	for i, partKW := range partsKW {
		sets = append(sets, []int{i})
		if converts(partKW) {
			running = append(running, i)
		}
	}
	slices.SortStableFunc(running, func(a, b int) int { return cmp.Compare(math.Abs(partsKW[b]), math.Abs(partsKW[a])) })
	for n := 2; n < len(running); n++ {
		sets = append(sets, running[:n])
	}
	return sets
}

// bestWith returns the best choice in which only some members run, and whether those can keep the bounds.
func (s inverterSearch) bestWith(members []int) (choice inverterChoice, possible bool) {
	some := bank{hours: s.bank.hours}
	var values []curve.Curve
	for _, i := range members {
		some.members = append(some.members, s.bank.members[i])
		values = append(values, s.values[i])
	}
	reach := batteryLimits(some)
	s.bounds.lowKW = max(s.bounds.lowKW, reach.lowKW)
	s.bounds.highKW = min(s.bounds.highKW, reach.highKW)
	if s.bounds.lowKW > s.bounds.highKW {
		return inverterChoice{}, false
	}
	s.merit = some.meritOrder(values, fineRatio)
	choice = inverterChoice{powerKW: s.cheapestPower(), partsKW: make([]float64, len(s.bank.members))}
	for n, partKW := range s.merit.split(choice.powerKW) {
		choice.partsKW[members[n]] = partKW
	}
	choice.cost = s.cost(choice.powerKW) + s.lossCost(choice.partsKW)
	return choice, true
}

// lossCost returns the value of the stored energy that the members lose by running at their parts.
func (s inverterSearch) lossCost(partsKW []float64) float64 {
	var bankRiseKWh float64
	for i, m := range s.bank.members {
		bankRiseKWh += m.convertedKW(partsKW[i]) * s.hours
	}
	var cost float64
	for i, m := range s.bank.members {
		if !converts(partsKW[i]) {
			continue
		}
		lossKWh := s.startingLossesKW[i] * s.hours
		valuePerKWh := s.values[i].SlopeAt(m.storedKWh + m.convertedKW(partsKW[i])*s.hours - lossKWh/2)
		if s.bankValue != nil {
			valuePerKWh = s.bankValue.SlopeAt(s.storedKWh + bankRiseKWh - lossKWh/2)
		}
		cost += lossKWh * max(valuePerKWh, tieBreakPrice) // energy without value is still not wasted
	}
	return cost
}

// restSpared writes the parts that [dispatch.spareInverters] has chosen into the commands, and says why
// a battery rests that would otherwise run.
func (d *dispatch) restSpared(b bank, commands []Command) {
	allRest := !slices.ContainsFunc(d.partsKW, converts)
	for i, partKW := range d.partsKW {
		command := &commands[b.members[i].index]
		spared := allRest || converts(command.PowerKW)
		command.PowerKW = partKW
		if spared && !converts(partKW) {
			command.Reason = restsForLossReason
			command.Limit = LimitNoLoadLoss
		}
	}
}

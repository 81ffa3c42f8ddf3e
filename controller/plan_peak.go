package controller

import (
	"math"
	"slices"
	"time"

	"essd/controller/internal/numeric"
)

// This file chooses the peak of import that a month's demand charge will be paid on. Once a day,
// bestPeakKW weighs the charge against what a higher peak would save. Once a slot, holdablePeakKW
// raises that to what the batteries can really hold. At each tick, [Controller.peakBudgetKW] turns
// the peak into an import for the rest of the slot.
//
// Whatever peak is chosen, charging stays under a ceiling: the peak that the month has had already,
// or would have had without the batteries.

const (
	// peakHours is the time over which a plan spreads the demand charge, to price a kWh above the peak.
	// It is longer than a peak of load lasts, since a peak once paid for also serves the month's other days.
	peakHours = 10
	// holdingChance is the share of the scenarios in which the batteries must hold a peak for it to be
	// kept. A peak that is raised is paid for with certainty, so it pays to try for one that may fail.
	holdingChance = 0.25
	// peakMargin keeps the target just under a peak that has been measured. Aiming right at it would
	// let every small overshoot raise it for good.
	peakMargin = 0.995
)

// freeKW returns the import that adds nothing to the month's demand charge.
func (p Peak) freeKW() float64 { return p.KW * peakMargin }

// peakPlanner keeps the month's best peak for a day at a time.
type peakPlanner struct {
	bestKW     float64
	computedAt time.Time
	monthEnd   time.Time
}

// targetKW returns the import that the plan stays under.
func (p *peakPlanner) targetKW(f forecaster, in planInput, soFar Peak) float64 {
	age := in.start.Sub(p.computedAt)
	if age < 0 || age >= day || !p.monthEnd.Equal(soFar.Until) {
		*p = peakPlanner{bestKW: math.Inf(1), computedAt: in.start, monthEnd: soFar.Until}
		// An aim that is too low can be raised later, so the lowest counts.
		for _, month := range f.restOfMonth(&in, planStep(in.site.Slot), soFar.Until) {
			p.bestKW = min(p.bestKW, bestPeakKW(month, in, soFar))
		}
	}
	return max(p.bestKW, soFar.freeKW())
}

// bestPeakKW weighs the charge on a higher peak against what it would save in the rest of the
// month, by leaving the batteries freer. That sum is convex in the peak.
func bestPeakKW(month monthSample, in planInput, soFar Peak) float64 {
	step := planStep(in.site.Slot)
	steps := len(month.netKW)
	if steps == 0 {
		return 0
	}
	allMembers := make([]int, len(in.bank.members))
	for i := range allMembers {
		allMembers[i] = i
	}
	p := newPool(&plan{planInput: in, peakKW: math.Inf(1)}, 0, allMembers, step, steps)
	withoutPeak := p.stages
	for k, netKW := range month.netKW {
		p.setLoneStage(&withoutPeak[k], netKW, month.prices[k])
	}

	chargePerKW := in.site.DemandChargePerKW
	// One step over the peak costs just more than raising it.
	penaltyPerKWh := 1.01 * chargePerKW / step.Hours()
	withPeak := make([]stage, steps)
	monthCost := func(peakKW float64) float64 {
		var costAtRest float64
		for k, s := range withoutPeak {
			tiers := withPeak[k].gridCost[:0]
			tiers = append(tiers, s.gridCost...)
			s.gridCost = tiers.surcharged(peakKW, penaltyPerKWh)
			withPeak[k] = s
			costAtRest += step.Hours() * s.gridCost.perHour(s.netKW)
		}
		p.solver.solve(withPeak, 0)
		energyCost := costAtRest - p.solver.saving(p.availableKWh)
		return chargePerKW*peakKW + month.weight*energyCost
	}
	highestKW := max(soFar.KW, slices.Max(month.netKW)+in.battery.MaxChargeKW)
	return numeric.Minimise(monthCost, soFar.freeKW(), highestKW)
}

// holdablePeakKW raises a plan's peak to what the batteries have a fair chance to hold.
// Holding a lower one until they are empty would end in a higher one.
func holdablePeakKW(p *plan, scenarios []scenario, step time.Duration) float64 {
	trial := newPeakTrial(p, len(scenarios[0]), step)
	if trial.mayHold(p.peakKW, scenarios) {
		return p.peakKW
	}

	const bisections = 12
	lowKW := p.peakKW
	highKW := max(p.peakKW, p.netKW)
	for _, s := range scenarios {
		for _, netKW := range s {
			highKW = max(highKW, netKW)
		}
	}
	for range bisections {
		middleKW := (lowKW + highKW) / 2
		if trial.mayHold(middleKW, scenarios) {
			highKW = middleKW
		} else {
			lowKW = middleKW
		}
	}
	return lowKW
}

// peakTrial tests whether a plan's batteries can keep the import at a peak, if they charge whenever
// the load is under it.
type peakTrial struct {
	plan         *plan
	step         time.Duration
	availableKWh float64
	// limits has what the batteries can do in this slot, and then in each step that the scenarios
	// have within the month.
	limits []stepLimit
}

func newPeakTrial(p *plan, steps int, step time.Duration) peakTrial {
	nextSlot := p.start.Add(p.site.Slot)
	stepsInMonth := max(int(p.monthEnd.Sub(nextSlot)/step), 0)
	limits := make([]stepLimit, 1+min(steps, stepsInMonth))
	for k := range limits {
		at := p.start.Add(time.Duration(k) * step)
		limits[k].chargeKW, limits[k].dischargeKW = p.bank.expectedKW(at)
	}
	return peakTrial{plan: p, step: step, availableKWh: p.bank.sum(member.availableKWh), limits: limits}
}

func (t peakTrial) mayHold(peakKW float64, scenarios []scenario) bool {
	held := 0
	for _, s := range scenarios {
		if t.holds(peakKW, s) {
			held++
		}
	}
	return float64(held) >= holdingChance*float64(len(scenarios))
}

func (t peakTrial) holds(peakKW float64, s scenario) bool {
	p := t.plan
	slotHours := p.site.Slot.Hours()
	stepHours := t.step.Hours()
	storedKWh := t.availableKWh
	for k, limit := range t.limits {
		netKW := p.netKW
		hours := slotHours
		if k > 0 {
			netKW = s[k-1]
			hours = stepHours
		}
		powerKW := max(netKW-peakKW, -limit.chargeKW)
		if p.site.Grid.NoCharging {
			powerKW = max(powerKW, min(netKW, 0))
		}
		if powerKW > limit.dischargeKW {
			return false
		}
		storedKWh = min(storedKWh+p.battery.StockKW(powerKW)*hours, p.battery.usableKWh())
		if storedKWh < 0 {
			break
		}
	}
	return storedKWh >= 0
}

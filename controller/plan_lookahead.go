package controller

// This file has the optimisation behind the default policy and the oracle.
//
// What is optimised: the cost of the time after this slot, which is a day, or two weeks for the
// oracle. That cost is import less export at the tariff's prices, plus wear, plus penalties above the
// demand charge's peak and the import limit.
//
// Over which state: one number, the stored energy. The decision in each step is the battery power,
// within the batteries' power and the grid rules. Charging and discharging lose energy.
//
// How, in one planning run:
//
//  1. The forecaster gives equally likely scenarios of the net load (forecast.go).
//  2. Batteries that differ only in size are pooled, and planned as one (plan_pool.go).
//  3. Each scenario is solved as if it were certain, by dynamic programming from its last step back
//     to its first (plan_solver.go). That gives the marginal value of each kWh that is in the
//     battery when this slot ends: what that kWh will save later. The scenarios are independent,
//     and share the cores (plan_scenarios.go).
//  4. Those marginal values are averaged over the scenarios, and summed into the value curve of
//     each battery (plan_average.go). The curves are the plan.
//
// For example, if tonight's load will need 10 kWh at 0.50, and there is nothing cheaper to charge
// from before then, the first 10 kWh have a value of about 0.50 each, and the rest little. At a price
// of 0.10, dispatch then charges up to 10 kWh and no further.
//
// Several pools are not solved jointly, which would take a state for each. Each first plans for its
// share of its own group's load. Then each in turn plans again, around what the others mean to do.
// Under a demand charge, the peak is chosen beforehand (plan_peak.go).

const (
	// futureDiscount settles ties in favour of a saving now, which is sure, over an equal one later.
	futureDiscount = 0.999
	// overloadFactor, times a typical price, is what a plan counts for a kWh over the import limit.
	// So it keeps energy for an overload that is even a little likely.
	overloadFactor = 20
	// leftoverShare discounts the value of energy beyond the prices that are known.
	leftoverShare = 0.5
)

// lookAhead sets each plan's memberValues to what stored energy would save in the forecaster's scenarios.
func lookAhead(f forecaster, plans []plan) {
	if plans[0].site.hasTransfers() {
		planTogether(f, plans)
		return
	}
	for g := range plans {
		if len(plans[g].bank.members) > 0 {
			planTogether(f, plans[g:g+1])
		}
	}
}

// planTogether is one planning run for groups that can deal with each other, or for a lone group.
func planTogether(f forecaster, plans []plan) {
	site := plans[0].site
	step := planStep(site.Slot)
	inputs := make([]*planInput, len(plans))
	for g := range plans {
		inputs[g] = &plans[g].planInput
	}
	scenarios := f.scenarios(inputs, step) // by group
	if site.DemandChargePerKW > 0 {
		plans[0].peakKW = holdablePeakKW(&plans[0], scenarios[0], step)
	}

	steps := len(scenarios[0][0])
	set := scenarioSet{plans: plans, step: step, netKW: scenarios}
	for g := range plans {
		p := &plans[g]
		nextSlot := p.start.Add(site.Slot)
		set.prices = append(set.prices, p.pricesFrom(nextSlot, step, steps))
	}

	// The sums are in the scenarios' order, so that they round alike on any number of cores.
	pools, results := set.solve()
	for i, p := range pools {
		average := valueAverage{usableKWh: p.solver.usableKWh}
		for _, values := range results {
			average.add(values[i])
		}
		p.writeValues(average.segments())
	}
}

// jointSchedule has the load, price and planned battery power of one scenario, by step and then by group.
type jointSchedule [][]groupFlow

func newJointSchedule(groups, steps int) jointSchedule {
	flows := make([]groupFlow, steps*groups)
	schedule := make(jointSchedule, steps)
	for k := range schedule {
		schedule[k] = flows[k*groups : (k+1)*groups]
	}
	return schedule
}

func (s jointSchedule) setPrices(group int, prices []Price) {
	for k := range s {
		s[k][group].price = prices[k]
	}
}

// reset gives a group the load of a scenario, with its batteries at rest.
func (s jointSchedule) reset(group int, netKW scenario) {
	for k := range s {
		flow := &s[k][group]
		flow.netKW = netKW[k]
		flow.powerKW = 0
	}
}

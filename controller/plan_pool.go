package controller

import (
	"math"
	"slices"
	"time"
)

// pool is those of a group's batteries that differ only in size, planned as one. It describes each
// scenario to its solver.
type pool struct {
	plan *plan
	// group is the group's index in the joint schedule, and members are indexes into its bank.
	group   int
	members []int
	// share is the pool's part of the group's usable capacity.
	share float64
	// availableKWh is the stored energy that the pool has to spend now.
	availableKWh float64
	// leftoverValuePerKWh is the value of energy that is still stored when a scenario ends.
	leftoverValuePerKWh float64
	// expectedLimits has the power limits of the first steps, until they have faded.
	expectedLimits []stepLimit

	solver *solver
	pricer gridPricer
	// stages and powersKW are the problem and the solution of the scenario at hand.
	stages   []stage
	powersKW []float64
	// onlyLoadsChange is set while the stages have the prices and limits of every scenario of the plan.
	// Those depend on the load only under grid rules, or with neighbours to deal with.
	onlyLoadsChange bool
}

// stepLimit is the most that a pool is expected to charge and discharge in one step.
type stepLimit struct{ chargeKW, dischargeKW float64 }

// newPools divides a group's batteries into pools. A battery that expects limits is a pool of its own.
func newPools(p *plan, group int, step time.Duration, steps int) []*pool {
	var kinds [][]int
	for i, m := range p.bank.members {
		k := slices.IndexFunc(kinds, func(kind []int) bool {
			other := p.bank.members[kind[0]]
			return m.resembles(other.Battery) && !m.expectsLimits(p.start) && !other.expectsLimits(p.start)
		})
		if k < 0 {
			k = len(kinds)
			kinds = append(kinds, nil)
		}
		kinds[k] = append(kinds[k], i)
	}
	var pools []*pool
	for _, members := range kinds {
		pools = append(pools, newPool(p, group, members, step, steps))
	}
	return pools
}

// resembles reports whether two batteries differ only in size, to within a percent.
func (b Battery) resembles(other Battery) bool {
	traits := func(b Battery) []float64 {
		unit := b.Scaled(1 / b.usableKWh())
		return []float64{
			unit.MaxChargeKW, unit.MaxDischargeKW, unit.ChargeEfficiency, unit.DischargeEfficiency,
			unit.PeukertExponent, unit.RatedKW, unit.WearCostPerKWh,
		}
	}
	withinAPercent := func(x, y float64) bool { return math.Abs(x-y) <= 0.01*math.Abs(x) }
	return slices.EqualFunc(traits(b), traits(other), withinAPercent)
}

func newPool(p *plan, group int, members []int, step time.Duration, steps int) *pool {
	pooled := bank{hours: step.Hours()}
	for _, i := range members {
		pooled.members = append(pooled.members, p.bank.members[i].asPlanned())
	}
	combined := pooled.combined()

	// Energy that outlasts the scenario will at least replace the cheapest import, some day. Only
	// the end of a backtest leaves it without value.
	var leftoverValuePerKWh float64
	if !p.future.endsWithin(p.start, oracleHorizon) {
		savedPerKWh := max(p.lowestPrice-combined.WearCostPerKWh, 0)
		leftoverValuePerKWh = leftoverShare * savedPerKWh * combined.DischargeEfficiency
	}

	return &pool{
		plan:                p,
		group:               group,
		members:             members,
		share:               combined.usableKWh() / p.battery.usableKWh(),
		availableKWh:        pooled.sum(member.availableKWh),
		leftoverValuePerKWh: leftoverValuePerKWh,
		expectedLimits:      pooled.expectedLimits(p.start.Add(p.site.Slot), step, steps),
		solver:              newSolver(pooled, p.typicalValuePerKWh()),
		pricer:              gridPricer{site: p.site},
		stages:              newStages(steps),
		powersKW:            make([]float64, steps),
	}
}

// expectedLimits returns the bank's limits in each step from a time on, until none is expected.
func (b bank) expectedLimits(from time.Time, step time.Duration, steps int) []stepLimit {
	var limits []stepLimit
	for k := range steps {
		at := from.Add(time.Duration(k) * step)
		if !slices.ContainsFunc(b.members, func(m member) bool { return m.expectsLimits(at) }) {
			break
		}
		chargeKW, dischargeKW := b.expectedKW(at)
		limits = append(limits, stepLimit{chargeKW: chargeKW, dischargeKW: dischargeKW})
	}
	return limits
}

// newStages returns empty stages whose grid costs share one allocation.
func newStages(steps int) []stage {
	const usualTiers = 4
	stages := make([]stage, steps)
	tiers := make(gridCost, usualTiers*steps)
	for k := range stages {
		first := k * usualTiers
		stages[k].gridCost = tiers[first : first : first+usualTiers]
	}
	return stages
}

// solveAlone solves the scenario as if the pool had its share of its group's load, and nothing
// else, to see to.
func (p *pool) solveAlone(schedule jointSchedule) {
	for k := range p.stages {
		own := schedule[k][p.group]
		p.setLoneStage(&p.stages[k], own.netKW, own.price)
		p.stages[k].scale(p.share)
	}
	p.onlyLoadsChange = false
	p.applyExpectedLimits()
	p.solver.solve(p.stages, p.leftoverValuePerKWh)
}

// setStagesAroundOthers describes the scenario around the powers that the other pools have in the schedule.
func (p *pool) setStagesAroundOthers(schedule jointSchedule) {
	if p.onlyLoadsChange {
		for k := range p.stages {
			flow := &schedule[k][p.group]
			p.stages[k].netKW = flow.netKW - flow.powerKW
		}
		return
	}
	for k := range p.stages {
		p.setStage(&p.stages[k], schedule[k], p.group)
	}
	p.applyExpectedLimits()
	p.onlyLoadsChange = p.plan.site.Grid == Grid{} && !p.plan.site.hasTransfers()
}

// applyExpectedLimits gives the stages no more power than the batteries are expected to have.
func (p *pool) applyExpectedLimits() {
	for k, limit := range p.expectedLimits {
		s := &p.stages[k]
		s.lowKW = max(s.lowKW, -limit.chargeKW)
		s.highKW = min(s.highKW, limit.dischargeKW)
	}
}

// setLoneStage describes to the solver a step in which the site has no other group or battery.
func (p *pool) setLoneStage(s *stage, netKW float64, price Price) {
	p.setStage(s, []groupFlow{{netKW: netKW, price: price}}, 0)
}

// setStage describes one step to the solver. flows[own] is the pool's group, whose battery power is
// that of its other pools.
func (p *pool) setStage(s *stage, flows []groupFlow, own int) {
	site := p.plan.site
	siblingsKW := flows[own].powerKW
	s.netKW = flows[own].netKW - siblingsKW
	s.lowKW, s.highKW = -math.MaxFloat64, math.MaxFloat64
	s.gridCost = p.pricer.costOf(flows, own, s.gridCost)
	if !math.IsInf(p.plan.peakKW, 1) {
		s.gridCost = s.gridCost.surcharged(p.plan.peakKW, site.DemandChargePerKW/peakHours)
	}
	if site.Grid == (Grid{}) {
		return
	}

	rest := site.restOf(flows, own, loadCertainty{complete: true})
	bounds := site.Grid.narrow(powerRange{lowKW: s.lowKW, highKW: s.highKW}, rest)
	if site.Grid.curtailsForPrice(flows) {
		bounds.atMost(rest.netKW, LimitNegativePrice)
	}
	// A full or empty battery can always rest, whatever the grid limits ask of it.
	s.lowKW = min(bounds.lowKW-siblingsKW, 0)
	s.highKW = max(bounds.highKW-siblingsKW, 0)
	if limitKW := site.Grid.MaxImportKW; limitKW != nil {
		groupLimitKW := *limitKW - rest.netKW + flows[own].netKW
		s.gridCost = s.gridCost.surcharged(groupLimitKW, overloadFactor*p.plan.typicalValuePerKWh())
	}
}

// addPowersTo adds the best powers of the solved scenario to the schedule.
func (p *pool) addPowersTo(schedule jointSchedule) {
	p.solver.bestPowers(p.powersKW, p.availableKWh)
	for k, powerKW := range p.powersKW {
		schedule[k][p.group].powerKW += powerKW
	}
}

// removePowersFrom undoes the last [pool.addPowersTo].
func (p *pool) removePowersFrom(schedule jointSchedule) {
	for k, powerKW := range p.powersKW {
		schedule[k][p.group].powerKW -= powerKW
	}
}

// writeValues gives each of the pool's batteries, in the plan, its part of the pool's value.
func (p *pool) writeValues(segments []valueSegment) {
	for _, i := range p.members {
		m := p.plan.bank.members[i]
		p.plan.memberValues[i] = valueCurve(segments, m.Battery, m.usableKWh()/p.solver.usableKWh)
	}
}

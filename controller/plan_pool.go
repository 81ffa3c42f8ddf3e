package controller

import (
	"math"
	"slices"
	"time"
)

// planner values the stock of those of a group's batteries that are of one kind, course by course.
type planner struct {
	*programme
	plan    *plan
	terms   terms
	group   int
	members []int // places in the group's bank
	// share is its part of the group's window, and stockKWh what it has to spend now.
	share, stockKWh float64
	leftWorth       float64

	// limitsKW has the expected charge and discharge limits of the first steps, until they have faded.
	limitsKW [][2]float64

	course   []stage
	powersKW []float64
	expected expectation
}

// newPlanners has a planner for each kind of battery in a group.
func newPlanners(p *plan, group int, step time.Duration, steps int) (planners []*planner) {
	var kinds [][]int
	for i, m := range p.bank.members {
		k := slices.IndexFunc(kinds, func(kind []int) bool {
			other := p.bank.members[kind[0]]
			return m.resembles(other.Battery) && !m.expectsLimits(p.start) && !other.expectsLimits(p.start)
		})
		if k < 0 {
			k, kinds = len(kinds), append(kinds, nil)
		}
		kinds[k] = append(kinds[k], i)
	}
	for _, kind := range kinds {
		planners = append(planners, newPlanner(p, group, kind, step, steps))
	}
	return planners
}

// resembles says whether two batteries differ only in size, to within a percent.
func (b Battery) resembles(other Battery) bool {
	traits := func(b Battery) []float64 {
		b = b.Scaled(1 / b.windowKWh())
		return []float64{b.MaxChargeKW, b.MaxDischargeKW, b.ChargeEfficiency, b.DischargeEfficiency, b.PeukertExponent, b.RatedKW, b.WearCostPerKWh}
	}
	return slices.EqualFunc(traits(b), traits(other), func(x, y float64) bool { return math.Abs(x-y) <= 0.01*math.Abs(x) })
}

func newPlanner(p *plan, group int, members []int, step time.Duration, steps int) *planner {
	pl := &planner{plan: p, terms: terms{site: p.site}, group: group, members: members, course: make([]stage, steps), powersKW: make([]float64, steps)}
	pool := bank{hours: step.Hours()}
	for _, i := range members {
		pool.members = append(pool.members, p.bank.members[i])
	}
	for k := range steps {
		at := p.start.Add(p.site.Slot + time.Duration(k)*step)
		if !slices.ContainsFunc(pool.members, func(m member) bool { return m.expectsLimits(at) }) {
			break
		}
		chargeKW, dischargeKW := pool.expectedKW(at)
		pl.limitsKW = append(pl.limitsKW, [2]float64{chargeKW, dischargeKW})
	}
	whole := pool.whole()
	pl.programme = newProgramme(pool, p.typicalWorth())
	pl.expected.windowKWh = pl.windowKWh
	const usualTiers = 4
	tiers := make(bill, usualTiers*steps)
	for k := range pl.course {
		pl.course[k].bill = tiers[k*usualTiers:][:0:usualTiers]
	}
	pl.share, pl.stockKWh = whole.windowKWh()/p.battery.windowKWh(), pool.sum(member.availableKWh)
	// Energy that outlasts the course will at least replace the cheapest import, some day.
	if !p.future.endsWithin(p.start, oracleHorizon) {
		pl.leftWorth = leftoverShare * max(p.lowestPrice-whole.WearCostPerKWh, 0) * whole.DischargeEfficiency
	}
	return pl
}

// planAlone solves a course as if it had its share of its group's load, and nothing else, to see to.
func (p *planner) planAlone(b board) {
	for k := range p.course {
		own := b[k][p.group]
		p.setStage(&p.course[k], []position{{netKW: own.netKW, price: own.price}}, 0, 0)
		p.course[k].scale(p.share)
	}
	p.solveWithinLimits()
}

// answer solves a course around the powers that are on the board.
func (p *planner) answer(b board) {
	for k := range p.course {
		p.setStage(&p.course[k], b[k], p.group, b[k][p.group].powerKW)
	}
	p.solveWithinLimits()
}

// solveWithinLimits solves the course with no more power than the batteries are expected to have.
func (p *planner) solveWithinLimits() {
	for k, limitKW := range p.limitsKW {
		s := &p.course[k]
		s.lowKW = max(s.lowKW, -limitKW[0])
		s.highKW = min(s.highKW, limitKW[1])
	}
	p.solve(p.course, p.leftWorth)
}

// setStage describes a step to the planner, when the group's other batteries give siblingsKW.
func (p *planner) setStage(s *stage, positions []position, own int, siblingsKW float64) {
	site := p.plan.site
	s.netKW, s.lowKW, s.highKW = positions[own].netKW-siblingsKW, -math.MaxFloat64, math.MaxFloat64
	s.bill = p.terms.bill(s.bill[:0], positions, own)
	if !math.IsInf(p.plan.peakKW, 1) {
		s.bill = s.bill.surcharged(p.plan.peakKW, site.DemandChargePerKW/peakHours)
	}
	if site.Grid == (Grid{}) {
		return
	}
	around := p.terms.surroundings(positions, own, certainty{complete: true})
	a := site.Grid.narrow(allowed{lowKW: s.lowKW, highKW: s.highKW}, around)
	if site.Grid.curtailsForPrice(positions) {
		a.atMost(around.netKW, LimitNegativePrice)
	}
	// A full or empty battery can always rest, whatever the grid limits ask of it.
	s.lowKW, s.highKW = min(a.lowKW-siblingsKW, 0), max(a.highKW-siblingsKW, 0)
	if limit := site.Grid.MaxImportKW; limit != nil {
		s.bill = s.bill.surcharged(*limit-around.netKW+positions[own].netKW, overloadFactor*p.plan.typicalWorth())
	}
}

// commit puts the solved course's powers on the board, and withdraw takes them off again.
func (p *planner) commit(b board) {
	p.schedule(p.powersKW, p.stockKWh)
	for k, powerKW := range p.powersKW {
		b[k][p.group].powerKW += powerKW
	}
}

func (p *planner) withdraw(b board) {
	for k, powerKW := range p.powersKW {
		b[k][p.group].powerKW -= powerKW
	}
}

// conclude gives each of its batteries their part of the mean over all courses.
func (p *planner) conclude() {
	lots := p.expected.lots()
	for _, i := range p.members {
		m := p.plan.bank.members[i]
		p.plan.memberValues[i] = curveOf(lots, m.Battery, m.windowKWh()/p.windowKWh)
	}
}

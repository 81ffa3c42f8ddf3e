package planning

import (
	"cmp"
	"context"
	"math"
	"slices"

	"essd/internal/analysis/planning/lp"
)

// Rent works out the market for virtual capacity, after Zhao, Wang, Huang and Lin, "Virtual energy storage
// sharing and capacity allocation". It finds the most profitable rent and the lowest that breaks even,
// and compares each with a battery of the household's own at retail costs. It fails if the solver does.
func (p *Planner) Rent(ctx context.Context, retail Costs) (*Renting, error) {
	demands, err := p.demands(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.addSchedules(ctx, demands); err != nil {
		return nil, err
	}
	r := &Renting{Demands: p.householdDemands(demands)}
	r.Markets, err = p.markets(ctx, demands, thresholdRents(demands))
	if err != nil {
		return nil, err
	}
	firstPaying := slices.IndexFunc(r.Markets, func(m Market) bool { return m.Profit >= 0 })
	if firstPaying < 0 {
		return r, nil
	}

	own, err := p.ownBatteries(ctx, retail)
	if err != nil {
		return nil, err
	}
	mostProfitable := slices.MaxFunc(r.Markets, func(a, b Market) int { return cmp.Compare(a.Profit, b.Profit) })
	best := slices.Index(r.Markets, mostProfitable)
	r.MostProfitable = p.offer(r.nearest(best, lp.Inf), demands, own)
	breakEvenRent := r.Markets[firstPaying].breakEvenRent()
	r.BreakEven = p.offer(r.nearest(firstPaying, breakEvenRent), demands, own)
	return r, nil
}

// daysOf picks one household's demands from those of all, which are ordered by household and then day.
func (p *Planner) daysOf(household int, demands []*demand) []*demand {
	first := household * len(p.Days)
	return demands[first : first+len(p.Days)]
}

func (p *Planner) householdDemands(demands []*demand) []HouseholdDemand {
	households := make([]HouseholdDemand, len(p.Households))
	for h, id := range p.Households {
		households[h].Household = id
		for _, d := range p.daysOf(h, demands) {
			households[h].Days = append(households[h].Days, d.thresholds())
		}
	}
	return households
}

// thresholdRents gives the rents at which any demand changes, from the lowest, each once.
func thresholdRents(demands []*demand) []float64 {
	var rents []float64
	for _, d := range demands {
		for _, threshold := range d.thresholds() {
			rents = append(rents, threshold.UpToRent)
		}
	}
	slices.Sort(rents)
	return slices.CompactFunc(rents, func(a, b float64) bool { return math.Abs(a-b) < 10*sameRent })
}

// markets solves the operator's problem, CO in the paper, at each of some rents. What the battery
// does not carry of the net flow is sold or bought at the tariff.
func (p *Planner) markets(ctx context.Context, demands []*demand, rents []float64) ([]Market, error) {
	markets := make([]Market, len(rents))
	err := p.Solver.Each(ctx, len(rents), func(i int) (*lp.Model, func(lp.Solution)) {
		var m Market
		operator := p.newOperator()
		bookedKWh := make([]float64, len(p.Days))
		for _, d := range demands {
			booked := d.at(rents[i] - sameRent)
			day := &operator.Days[d.day]
			m.VirtualKWh += booked.kWh * day.PerYear / daysPerYear
			bookedKWh[d.day] += booked.kWh
			for t, kWh := range booked.chargeKWh {
				day.SolarKWh[0][t] += kWh
			}
		}
		m.PeakVirtualKWh = slices.Max(bookedKWh)
		s := operator.newStorageModel(storageSpec{meters: []meter{operator.sharedMeter()}, maxKWh: lp.Inf})
		return &s.Model, func(solution lp.Solution) {
			m.Physical = s.size(solution)
			m.Cost = solution.Cost
			markets[i] = m.atRent(rents[i])
		}
	})
	return markets, err
}

// newOperator gives a planner for the operator, with no energy yet. The operator is planned as a lone
// household that generates what its tenants store and uses what they draw, and whose battery never uses the grid.
func (p *Planner) newOperator() *Planner {
	operator := p.withoutConnectionLimits()
	operator.Grid.NoCharging = true
	operator.Grid.NoBatteryExport = true
	operator.DemandChargePerKW = 0
	operator.Year = &Year{Households: []string{""}, Step: p.Step, Days: p.netted().Days, Months: p.Months}
	for d := range operator.Days {
		operator.Days[d].LoadKWh = [][]float64{make([]float64, p.steps())}
		operator.Days[d].SolarKWh = [][]float64{make([]float64, p.steps())}
	}
	return operator
}

// ownBatteries gives each household's best battery, under the same rules as its virtual one: the battery
// never exports or follows the load within a step, and each day is charged for its own peak.
func (p *Planner) ownBatteries(ctx context.Context, retail Costs) ([]Purchase, error) {
	buyer := p.withoutConnectionLimits()
	buyer.Costs = retail
	buyer.Grid.NoBatteryExport = true
	buyer.Year = &Year{Households: p.Households, Step: p.Step, Days: p.netted().Days, recorded: p.recorded}
	for d, day := range p.Days { // each day is a month of its own
		buyer.Days[d].Months = []int{d}
		buyer.Months = append(buyer.Months, monthsPerYear*day.PerYear/daysPerYear)
	}
	var specs []storageSpec
	for _, m := range ownMeters(p.sharedMeter()) {
		specs = append(specs, storageSpec{meters: []meter{m}, maxKWh: lp.Inf})
	}
	return buyer.purchases(ctx, specs...)
}

// offer gives what a market means for each household. own has each household's best battery of its own.
func (p *Planner) offer(m Market, demands []*demand, own []Purchase) *Offer {
	o := &Offer{Market: m, Reduction: 1 - m.Physical.KWh/m.VirtualKWh}
	netted := *p
	netted.Year = p.netted()
	corrections := netted.ownCorrections()
	for h, id := range p.Households {
		days := p.daysOf(h, demands)
		tenant := Tenant{
			Household:  id,
			Own:        own[h].Size,
			OwnBattery: own[h].BillWithout - own[h].Gain,
			NoBattery:  p.costOfFixedBooking(days, m.Rent, 0) + corrections[h],
			Renting:    corrections[h],
		}
		for _, d := range days {
			booked := d.at(m.Rent)
			perYear := p.Days[d.day].PerYear
			tenant.MeanKWh += booked.kWh * perYear / daysPerYear
			tenant.Renting += perYear * (booked.bill + m.Rent*booked.kWh)
		}
		tenant.FixedKWh, tenant.FixedBooking = p.bestFixedBooking(days, m.Rent)
		tenant.FixedBooking += corrections[h]
		if tenant.OwnBattery > negligible {
			tenant.SavingOverOwn = new(1 - tenant.Renting/tenant.OwnBattery)
		}
		o.Tenants = append(o.Tenants, tenant)
	}
	return o
}

// bestFixedBooking gives the capacity that is cheapest for a household to book on every day, and its
// yearly cost. The cost is linear between the days' own bookings, so only those are tried.
func (p *Planner) bestFixedBooking(days []*demand, rent float64) (bestKWh, leastCost float64) {
	leastCost = p.costOfFixedBooking(days, rent, 0)
	for _, d := range days {
		for _, b := range d.bookings {
			cost := p.costOfFixedBooking(days, rent, b.kWh)
			if cost < leastCost {
				bestKWh = b.kWh
				leastCost = cost
			}
		}
	}
	return bestKWh, leastCost
}

// costOfFixedBooking gives a household's yearly bills and rent if it books the same capacity on every day.
func (p *Planner) costOfFixedBooking(days []*demand, rent, kWh float64) float64 {
	var cost float64
	for _, d := range days {
		cost += p.Days[d.day].PerYear * (d.billAt(kWh) + rent*kWh)
	}
	return cost
}

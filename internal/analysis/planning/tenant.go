package planning

import (
	"context"
	"slices"

	"essd/internal/analysis/planning/lp"
	"essd/internal/site"
)

// tenantModel is one household's day with rented capacity: problem UP of Zhao, Wang, Huang and Lin,
// "Virtual energy storage sharing and capacity allocation". As there, the virtual battery never
// exports, and a demand charge is paid on each day's peak.
type tenantModel struct {
	lp.Model
	bookedKWh lp.Var
	// charges and discharges are by step.
	charges, discharges []lp.Var
}

func (p *Planner) newTenantModel(household int, day Day, rent, maxKWh float64) *tenantModel {
	hours := p.Step.Hours()
	m := &tenantModel{}
	m.bookedKWh = m.Var(0, maxKWh, rent)
	peakKW := m.Var(0, lp.Inf, p.DemandChargePerKW*monthsPerYear/daysPerYear)
	storedKWh := make([]lp.Var, len(day.SitePrices))
	for t := range storedKWh {
		storedKWh[t] = m.Var(0, lp.Inf, 0)
	}
	for t, price := range day.SitePrices {
		netKWh := day.netKWh(household, t)
		maxChargeKWh := lp.Inf
		if p.Grid.NoCharging {
			maxChargeKWh = max(-netKWh, 0)
		}
		imported := m.Var(0, lp.Inf, price.Import)
		exported := m.Var(0, lp.Inf, -price.Export)
		charge := m.Var(0, maxChargeKWh, 0)
		discharge := m.Var(0, max(netKWh, 0), 0)
		m.charges = append(m.charges, charge)
		m.discharges = append(m.discharges, discharge)

		// The energy balances, at the meter and in the battery.
		m.Equal(netKWh, imported.Times(1), exported.Times(-1), charge.Times(-1), discharge.Times(1))
		before := storedKWh[stepBefore(t, len(storedKWh))]
		m.Equal(0, storedKWh[t].Times(1), before.Times(-1),
			charge.Times(-p.Battery.ChargeEfficiency), discharge.Times(1/p.Battery.DischargeEfficiency))
		// The booking bounds the stored energy and the power.
		m.AtMost(0, storedKWh[t].Times(1), m.bookedKWh.Times(-1))
		m.AtMost(0, charge.Times(1), discharge.Times(1), m.bookedKWh.Times(-site.VirtualKWPerKWh*hours))
		if p.DemandChargePerKW > 0 {
			m.AtMost(0, imported.Times(1), peakKW.Times(-hours))
		}
	}
	return m
}

// bookingQuery asks what a household would book on a day, at a rent and up to a capacity.
type bookingQuery struct {
	demand       *demand
	rent, maxKWh float64
}

// bestBookings answers each query.
func (p *Planner) bestBookings(ctx context.Context, queries []bookingQuery) ([]booking, error) {
	bookings := make([]booking, len(queries))
	err := p.Solver.Each(ctx, len(queries), func(i int) (*lp.Model, func(lp.Solution)) {
		q := queries[i]
		m := p.newTenantModel(q.demand.household, p.Days[q.demand.day], q.rent, q.maxKWh)
		return &m.Model, func(solution lp.Solution) {
			kWh := solution.Of(m.bookedKWh)
			bookings[i] = booking{kWh: kWh, bill: solution.Cost - q.rent*kWh}
		}
	})
	return bookings, err
}

// samePrice is the part of a day's prices by which two may differ, and still count as equal for a schedule.
const samePrice = 1e-4

// addSchedules gives each booking, of all the schedules that are equally cheap, the one with the least
// squared power. Such schedules would need very different real batteries.
func (p *Planner) addSchedules(ctx context.Context, demands []*demand) error {
	type unscheduled struct {
		demand  *demand
		booking *booking
	}
	var all []unscheduled
	for _, d := range demands {
		for i := 1; i < len(d.bookings); i++ { // the first books nothing
			all = append(all, unscheduled{d, &d.bookings[i]})
		}
	}
	return p.Solver.Each(ctx, len(all), func(i int) (*lp.Model, func(lp.Solution)) {
		d, b := all[i].demand, all[i].booking
		day := p.Days[d.day]
		m := p.newTenantModel(d.household, day, 0, b.kWh)
		m.BreakTies(samePrice*day.priceScale()/b.kWh, slices.Concat(m.charges, m.discharges))
		return &m.Model, func(solution lp.Solution) {
			for t := range m.charges {
				b.chargeKWh = append(b.chargeKWh, solution.Of(m.charges[t])-solution.Of(m.discharges[t]))
			}
		}
	})
}

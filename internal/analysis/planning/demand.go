package planning

import (
	"cmp"
	"context"
	"slices"

	"essd/internal/analysis/planning/lp"
	"essd/internal/site"
)

// tenancy is one household's day with rented capacity: problem UP of Zhao, Wang, Huang and Lin,
// "Virtual energy storage sharing and capacity allocation". As there, the virtual battery never
// exports, and a demand charge is paid on each day's peak.
type tenancy struct {
	lp.Model
	kWh                 lp.Var
	charges, discharges []lp.Var
}

func (p *Planner) newTenancy(household int, d Day, rent, mostKWh float64) *tenancy {
	u, b, hours := &tenancy{}, p.Battery, p.Step.Hours()
	u.kWh = u.Var(0, mostKWh, rent)
	peak, stocks := u.Var(0, lp.Inf, p.DemandChargePerKW*12/daysPerYear), make([]lp.Var, len(d.SitePrices))
	for t := range stocks {
		stocks[t] = u.Var(0, lp.Inf, 0)
	}
	for t, price := range d.SitePrices {
		netKWh, mostChargeKWh := d.netKWh(household, t), lp.Inf
		if p.Grid.NoCharging {
			mostChargeKWh = max(-netKWh, 0)
		}
		imported, exported := u.Var(0, lp.Inf, price.Import), u.Var(0, lp.Inf, -price.Export)
		charge, discharge := u.Var(0, mostChargeKWh, 0), u.Var(0, max(netKWh, 0), 0)
		u.Equal(netKWh, imported.Times(1), exported.Times(-1), charge.Times(-1), discharge.Times(1))
		u.Equal(0, stocks[t].Times(1), stocks[(t+len(stocks)-1)%len(stocks)].Times(-1), charge.Times(-b.ChargeEfficiency), discharge.Times(1/b.DischargeEfficiency))
		u.AtMost(0, stocks[t].Times(1), u.kWh.Times(-1))
		u.AtMost(0, charge.Times(1), discharge.Times(1), u.kWh.Times(-site.VirtualKWPerKWh*hours))
		if p.DemandChargePerKW > 0 {
			u.AtMost(0, imported.Times(1), peak.Times(-hours))
		}
		u.charges, u.discharges = append(u.charges, charge), append(u.discharges, discharge)
	}
	return u
}

// booking is a capacity that is best at some rent, with the day's bill under it.
type booking struct {
	kWh, bill float64
	// chargeKWh is the virtual battery's net charge in each step.
	chargeKWh []float64
}

// evenAt is the rent at which it is as good as a larger one.
func (b booking) evenAt(larger booking) float64 { return (b.bill - larger.bill) / (larger.kWh - b.kWh) }

// demand is a household's bookings on one day, from none upwards. Each is best from the rent at
// which it is even with the next, up to that at which it is even with the one before.
type demand struct {
	household, day int
	bookings       []booking
}

// at gives the best booking at a rent. At a threshold itself it is the larger one.
func (d demand) at(rent float64) booking {
	i := 0
	for i+1 < len(d.bookings) && d.bookings[i].evenAt(d.bookings[i+1]) >= rent {
		i++
	}
	return d.bookings[i]
}

// billAt is the least bill with any capacity.
func (d demand) billAt(kWh float64) float64 {
	for i, b := range d.bookings[1:] {
		if less := d.bookings[i]; kWh < b.kWh {
			return less.bill - (kWh-less.kWh)*less.evenAt(b)
		}
	}
	return d.bookings[len(d.bookings)-1].bill
}

// leastRent is where demand is first looked at. At no rent at all, any capacity would do.
const leastRent = 1e-5

// gap is two bookings of a demand, between which there may be more.
type gap struct {
	demand          *demand
	smaller, larger booking
}

// demands finds every threshold exactly, by Eisner and Severance's method: at the rent that makes
// two bookings even, either a third is better than both, or that rent is their threshold.
func (p *Planner) demands(ctx context.Context) ([]*demand, error) {
	var all []*demand
	for h := range p.Households {
		for d := range p.Days {
			all = append(all, &demand{household: h, day: d})
		}
	}
	ends, err := p.book(ctx, 2*len(all), func(i int) (*demand, float64, float64) { return all[i/2], leastRent, [...]float64{0, lp.Inf}[i%2] })
	var gaps []gap
	for i := 0; i < len(all) && err == nil; i++ {
		if all[i].bookings = ends[2*i : 2*i+1 : 2*i+1]; ends[2*i+1].kWh > negligible {
			all[i].bookings, gaps = append(all[i].bookings, ends[2*i+1]), append(gaps, gap{all[i], ends[2*i], ends[2*i+1]})
		}
	}
	for len(gaps) > 0 && err == nil {
		var between []booking
		between, err = p.book(ctx, len(gaps), func(i int) (*demand, float64, float64) {
			return gaps[i].demand, gaps[i].smaller.evenAt(gaps[i].larger), lp.Inf
		})
		var narrower []gap
		for i, b := range between {
			g := gaps[i]
			if b.kWh > g.smaller.kWh+negligible && b.kWh < g.larger.kWh-negligible && g.smaller.evenAt(b)-b.evenAt(g.larger) > sameRent {
				g.demand.bookings, narrower = append(g.demand.bookings, b), append(narrower, gap{g.demand, g.smaller, b}, gap{g.demand, b, g.larger})
			}
		}
		gaps = narrower
	}
	for _, d := range all {
		slices.SortFunc(d.bookings, func(a, b booking) int { return cmp.Compare(a.kWh, b.kWh) })
		d.dropEven()
	}
	return all, err
}

// sameRent is within the solver's rounding.
const sameRent = 1e-7

// dropEven leaves out a booking that is best at one rent only.
func (d *demand) dropEven() {
	for i := len(d.bookings) - 2; i >= 1; i-- {
		if b := d.bookings; b[i-1].evenAt(b[i])-b[i].evenAt(b[i+1]) <= sameRent {
			d.bookings = slices.Delete(b, i, i+1)
		}
	}
}

// book gives the best booking of each of n cases, which have a rent and a largest capacity.
func (p *Planner) book(ctx context.Context, n int, of func(i int) (d *demand, rent, mostKWh float64)) ([]booking, error) {
	bookings := make([]booking, n)
	return bookings, p.Solver.Each(ctx, n, func(i int) (*lp.Model, func(lp.Solution)) {
		d, rent, mostKWh := of(i)
		u := p.newTenancy(d.household, p.Days[d.day], rent, mostKWh)
		return &u.Model, func(s lp.Solution) { bookings[i] = booking{kWh: s.Of(u.kWh), bill: s.Cost - rent*s.Of(u.kWh)} }
	})
}

// samePrice is the part of a day's prices by which two may differ, and still count as equal for a schedule.
const samePrice = 1e-4

// schedule gives each booking, of all the schedules that are equally cheap, the one with the least
// squared power. They would need very different real batteries.
func (p *Planner) schedule(ctx context.Context, demands []*demand) error {
	var bookings []*booking
	var owners []*demand
	for _, d := range demands {
		for i := 1; i < len(d.bookings); i++ {
			bookings, owners = append(bookings, &d.bookings[i]), append(owners, d)
		}
	}
	return p.Solver.Each(ctx, len(bookings), func(i int) (*lp.Model, func(lp.Solution)) {
		b, day := bookings[i], p.Days[owners[i].day]
		u := p.newTenancy(owners[i].household, day, 0, b.kWh)
		u.BreakTies(samePrice*day.priceScale()/b.kWh, slices.Concat(u.charges, u.discharges))
		return &u.Model, func(s lp.Solution) {
			for t := range u.charges {
				b.chargeKWh = append(b.chargeKWh, s.Of(u.charges[t])-s.Of(u.discharges[t]))
			}
		}
	})
}

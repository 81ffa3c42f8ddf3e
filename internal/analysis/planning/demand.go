package planning

import (
	"cmp"
	"context"
	"slices"

	"essd/internal/analysis/planning/lp"
)

const (
	// leastRent is where demand is first looked at. At no rent at all, any capacity would do.
	leastRent = 1e-5
	// sameRent is a difference between rents that is within the solver's rounding.
	sameRent = 1e-7
)

// booking is a capacity that is best at some rent, with the day's bill under it.
type booking struct {
	kWh, bill float64
	// chargeKWh is the virtual battery's net charge in each step.
	chargeKWh []float64
}

// evenAt gives the rent at which the booking is as good as a larger one.
func (b booking) evenAt(larger booking) float64 { return (b.bill - larger.bill) / (larger.kWh - b.kWh) }

// bestRange gives how wide the range of rents is in which the booking is better than a smaller and a larger one.
func (b booking) bestRange(smaller, larger booking) float64 {
	return smaller.evenAt(b) - b.evenAt(larger)
}

// demand is a household's bookings on one day, from none upwards. Each is best from the rent at
// which it is even with the next, up to that at which it is even with the one before.
type demand struct {
	household, day int
	bookings       []booking
}

// at gives the best booking at a rent. At a threshold itself, that is the larger one.
func (d *demand) at(rent float64) booking {
	i := 0
	for i+1 < len(d.bookings) && d.bookings[i].evenAt(d.bookings[i+1]) >= rent {
		i++
	}
	return d.bookings[i]
}

// billAt gives the day's least bill with a capacity, which need not be that of a booking.
func (d *demand) billAt(kWh float64) float64 {
	for i := 1; i < len(d.bookings); i++ {
		smaller, larger := d.bookings[i-1], d.bookings[i]
		if kWh < larger.kWh {
			return smaller.bill - (kWh-smaller.kWh)*smaller.evenAt(larger)
		}
	}
	return d.bookings[len(d.bookings)-1].bill
}

// thresholds gives the demand's steps, from the lowest rent. It is never nil, so that JSON has a list.
func (d *demand) thresholds() []Threshold {
	thresholds := []Threshold{}
	for i := len(d.bookings) - 1; i >= 1; i-- {
		smaller, larger := d.bookings[i-1], d.bookings[i]
		thresholds = append(thresholds, Threshold{UpToRent: smaller.evenAt(larger), KWh: larger.kWh})
	}
	return thresholds
}

// dropEven leaves out each booking that is best at one rent only.
func (d *demand) dropEven() {
	for i := len(d.bookings) - 2; i >= 1; i-- {
		if d.bookings[i].bestRange(d.bookings[i-1], d.bookings[i+1]) <= sameRent {
			d.bookings = slices.Delete(d.bookings, i, i+1)
		}
	}
}

// gap is two bookings of a demand, between which there may be more.
type gap struct {
	demand          *demand
	smaller, larger booking
}

// demands gives each household's demand on each day, ordered by household and then day. It finds every
// threshold exactly, by Eisner and Severance's method: at the rent that makes two bookings even, either
// a third is better than both, or that rent is their threshold.
func (p *Planner) demands(ctx context.Context) ([]*demand, error) {
	var demands []*demand
	for h := range p.Households {
		for d := range p.Days {
			demands = append(demands, &demand{household: h, day: d})
		}
	}
	gaps, err := p.addExtremeBookings(ctx, demands)
	if err != nil {
		return nil, err
	}
	for len(gaps) > 0 {
		gaps, err = p.splitGaps(ctx, gaps)
		if err != nil {
			return nil, err
		}
	}
	for _, d := range demands {
		slices.SortFunc(d.bookings, func(a, b booking) int { return cmp.Compare(a.kWh, b.kWh) })
		d.dropEven()
	}
	return demands, nil
}

// addExtremeBookings gives each demand the booking of nothing, and the largest that is of any use.
// It returns the gaps between the two.
func (p *Planner) addExtremeBookings(ctx context.Context, demands []*demand) ([]gap, error) {
	var queries []bookingQuery
	for _, d := range demands {
		queries = append(queries,
			bookingQuery{demand: d, rent: leastRent, maxKWh: 0},
			bookingQuery{demand: d, rent: leastRent, maxKWh: lp.Inf})
	}
	bookings, err := p.bestBookings(ctx, queries)
	if err != nil {
		return nil, err
	}
	var gaps []gap
	for i, d := range demands {
		none, largest := bookings[2*i], bookings[2*i+1]
		d.bookings = []booking{none}
		if largest.kWh > negligible {
			d.bookings = append(d.bookings, largest)
			gaps = append(gaps, gap{d, none, largest})
		}
	}
	return gaps, nil
}

// splitGaps looks for one more booking in each gap, and adds it to its demand. It returns the gaps on
// both sides of those that it finds.
func (p *Planner) splitGaps(ctx context.Context, gaps []gap) ([]gap, error) {
	queries := make([]bookingQuery, len(gaps))
	for i, g := range gaps {
		queries[i] = bookingQuery{demand: g.demand, rent: g.smaller.evenAt(g.larger), maxKWh: lp.Inf}
	}
	bookings, err := p.bestBookings(ctx, queries)
	if err != nil {
		return nil, err
	}
	var narrower []gap
	for i, g := range gaps {
		found := bookings[i]
		isBetween := found.kWh > g.smaller.kWh+negligible && found.kWh < g.larger.kWh-negligible
		if isBetween && found.bestRange(g.smaller, g.larger) > sameRent {
			g.demand.bookings = append(g.demand.bookings, found)
			narrower = append(narrower, gap{g.demand, g.smaller, found}, gap{g.demand, found, g.larger})
		}
	}
	return narrower, nil
}

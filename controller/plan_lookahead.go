package controller

import (
	"slices"
	"time"
)

const (
	// futureDiscount settles ties in favour of a saving now, which is sure, over an equal one later.
	futureDiscount = 0.999
	// overloadFactor, times a typical price, is what a plan counts for a kWh over the import limit.
	// So it keeps energy for an overload that is even a little likely.
	overloadFactor = 20
	// leftoverShare discounts what energy is worth beyond the prices that are known.
	leftoverShare = 0.5
)

// foresight is a view of the load to come.
type foresight interface {
	// courses gives, for each group, equally likely courses of its net load after this slot. The
	// groups' courses at one place happen together, and all have one length.
	courses(outlooks []*outlook, step time.Duration) [][][]float64
	// restOfMonth gives a course, with its prices, that stands for the time from this slot until
	// the month ends. That time costs weight times as much.
	restOfMonth(o outlook, step time.Duration, until time.Time) (course []float64, prices []Price, weight float64)
}

// lookAhead values each group's stored energy by what it would save on the foreseen courses.
func lookAhead(f foresight, plans []plan) {
	site := plans[0].site
	if site.trading() {
		planTogether(f, plans)
		return
	}
	for g := range plans {
		if len(plans[g].bank.members) > 0 {
			planTogether(f, plans[g:g+1])
		}
	}
}

// planTogether solves each course for groups that can deal with each other, and for each kind of
// battery in them. Each kind first plans for its share of its own group's load; then each in turn
// plans again, around what all the others mean to do.
func planTogether(f foresight, plans []plan) {
	site := plans[0].site
	step := planStep(site.Slot)
	outlooks := make([]*outlook, len(plans))
	for g := range plans {
		outlooks[g] = &plans[g].outlook
	}
	courses := f.courses(outlooks, step)
	if site.DemandChargePerKW > 0 {
		plans[0].peakKW = holdablePeakKW(&plans[0], courses[0], step)
	}
	b := newBoard(len(plans), len(courses[0][0]))
	var planners []*planner
	for g := range plans {
		for k, price := range plans[g].pricesFrom(plans[g].start.Add(site.Slot), step, len(b)) {
			b[k][g].price = price
		}
		planners = append(planners, newPlanners(&plans[g], g, step, len(b))...)
	}
	for c := range courses[0] {
		for k := range b {
			for g := range plans {
				b[k][g].netKW, b[k][g].powerKW = courses[g][c][k], 0
			}
		}
		if len(planners) > 1 {
			for _, p := range planners {
				p.planAlone(b)
				p.commit(b)
			}
		}
		for i, p := range planners {
			p.withdraw(b)
			p.answer(b)
			if p.expected.add(p.lots); i < len(planners)-1 {
				p.commit(b)
			}
		}
	}
	for _, p := range planners {
		p.conclude()
	}
}

// board has the groups' positions in each step of a course.
type board [][]position

func newBoard(groups, steps int) board {
	return slices.Collect(slices.Chunk(make([]position, steps*groups), groups))
}

// pricesFrom has a price for each of some steps. One that is not known is never zero: it is that
// of a day earlier or, failing that, the last known.
func (o outlook) pricesFrom(from time.Time, step time.Duration, steps int) []Price {
	prices := make([]Price, steps)
	last := o.price
	for k := range prices {
		at := from.Add(time.Duration(k) * step)
		if price, known := o.tariff.At(at); known {
			last = price
		} else if price, known := o.tariff.At(at.Add(-day)); known {
			last = price
		}
		prices[k] = last
	}
	return prices
}

package controller

import (
	"math"
	"slices"
	"time"
)

const (
	// peakHours is how long a peak of load typically lasts. A plan spreads the demand charge over
	// it, to price a kWh above the peak.
	peakHours = 4
	// peakMargin keeps the aim just under a peak that has been measured. Aiming right at it would
	// let every small overshoot raise it for good.
	peakMargin = 0.995
)

// peakPlanner chooses the peak that a month's demand charge will be paid on.
type peakPlanner struct {
	// bestKW was worked out at a time, for the month that ends at until.
	bestKW    float64
	at, until time.Time
}

// aim is the import that the plan stays under. It is worked out once a day.
func (p *peakPlanner) aim(f foresight, o outlook, soFar Peak) float64 {
	if since := o.start.Sub(p.at); since < 0 || since >= day || !p.until.Equal(soFar.Until) {
		*p = peakPlanner{bestKW: bestPeakKW(f, o, soFar), at: o.start, until: soFar.Until}
	}
	return max(p.bestKW, soFar.freeKW())
}

// freeKW is the import that adds nothing to the demand charge.
func (p Peak) freeKW() float64 { return p.KW * peakMargin }

// holdablePeakKW raises a plan's peak to what the batteries can hold on half of the courses. Holding
// a lower one until they are empty would end in a higher one.
func holdablePeakKW(p *plan, courses [][]float64, step time.Duration) float64 {
	b, stockKWh := p.battery, p.bank.sum(member.availableKWh)
	stepsLeft := max(int(p.monthEnd.Sub(p.start.Add(p.site.Slot))/step), 0)
	// What the batteries can do in this slot, and in each step after it.
	chargeKW, dischargeKW := make([]float64, len(courses[0])+1), make([]float64, len(courses[0])+1)
	for k := range chargeKW {
		chargeKW[k], dischargeKW[k] = p.bank.expectedKW(p.start.Add(time.Duration(k) * step))
	}
	holds := func(peakKW float64, course []float64) bool {
		stockKWh, hours := stockKWh, p.site.Slot.Hours()
		for k := -1; k < min(len(course), stepsLeft) && stockKWh >= 0; k, hours = k+1, step.Hours() {
			netKW := p.netKW
			if k >= 0 {
				netKW = course[k]
			}
			powerKW := max(netKW-peakKW, -chargeKW[k+1])
			if p.site.Grid.NoCharging {
				powerKW = max(powerKW, min(netKW, 0))
			}
			if powerKW > dischargeKW[k+1] {
				return false
			}
			stockKWh = min(stockKWh+b.StockKW(powerKW)*hours, b.windowKWh())
		}
		return stockKWh >= 0
	}
	mostHold := func(peakKW float64) bool {
		held := 0
		for _, course := range courses {
			if holds(peakKW, course) {
				held++
			}
		}
		return 2*held >= len(courses)
	}
	lowKW, highKW := p.peakKW, max(p.peakKW, p.netKW)
	if mostHold(lowKW) {
		return lowKW
	}
	for _, course := range courses {
		highKW = slices.Max(append([]float64{highKW}, course...))
	}
	for range 12 {
		if middleKW := (lowKW + highKW) / 2; mostHold(middleKW) {
			highKW = middleKW
		} else {
			lowKW = middleKW
		}
	}
	return lowKW
}

// bestPeakKW weighs the charge on a higher peak against what it would save in the rest of the
// month, by leaving the batteries freer. That sum is convex in the peak.
func bestPeakKW(f foresight, o outlook, soFar Peak) float64 {
	step := planStep(o.site.Slot)
	netsKW, prices, weight := f.restOfMonth(o, step, soFar.Until)
	if len(netsKW) == 0 {
		return 0
	}
	everyMember := make([]int, len(o.bank.members))
	for i := range everyMember {
		everyMember[i] = i
	}
	p := newPlanner(&plan{outlook: o, peakKW: math.Inf(1)}, 0, everyMember, step, len(netsKW))
	for k, netKW := range netsKW {
		p.setStage(&p.course[k], []position{{netKW: netKW, price: prices[k]}}, 0, 0)
	}
	free, course := p.course, make([]stage, len(netsKW))
	charge := o.site.DemandChargePerKW
	cost := func(peakKW float64) (cost float64) {
		for k, s := range free {
			// One step over the peak costs just more than raising it.
			s.bill = append(course[k].bill[:0], s.bill...).surcharged(peakKW, 1.01*charge/step.Hours())
			course[k], cost = s, cost+step.Hours()*s.bill.cost(s.netKW)
		}
		p.solve(course, 0)
		return charge*peakKW + weight*(cost-p.gain(p.stockKWh))
	}
	return minimise(cost, soFar.freeKW(), max(soFar.KW, slices.Max(netsKW)+o.battery.MaxChargeKW))
}

// minimise finds the least of a convex function by golden-section search, to a ten-thousandth of
// the range, and errs upwards.
func minimise(f func(float64) float64, low, high float64) float64 {
	const golden = math.Phi - 1
	left, right := high-golden*(high-low), low+golden*(high-low)
	atLeft, atRight := f(left), f(right)
	for range 20 {
		if atLeft <= atRight {
			high, right, atRight = right, left, atLeft
			left = high - golden*(high-low)
			atLeft = f(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + golden*(high-low)
			atRight = f(right)
		}
	}
	return high
}

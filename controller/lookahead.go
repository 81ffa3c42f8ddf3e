package controller

import (
	"slices"
	"time"
)

// futureDiscount settles ties in favour of a saving now, which is sure, over an equal one later.
const futureDiscount = 0.999

// lookaheadValue is what stored energy would save over the next 24 hours of prices, on average
// over the forecast's courses of the load. Each course is solved backwards by dynamic programming.
func lookaheadValue(o outlook) polyline {
	step := planStep(o.site.Slot)
	courses := forecast(o.pastLoads, o.start.Truncate(step), step, o.netKW)
	prices := comingPrices(o, step, len(courses[0]))
	p := newProgramme(o, step.Hours())
	var total worths
	for _, course := range courses {
		var earlier, later worths
		for k, netKW := range slices.Backward(course) {
			p.stepBack(&earlier, &later, prices[k], netKW)
			later = earlier
		}
		for level, worth := range later {
			total[level] += worth
		}
	}
	var curve polyline
	for level, worth := range total {
		curve.add(o.battery.minKWh()+float64(level)*p.levelKWh, futureDiscount*worth/float64(len(courses)))
	}
	return curve
}

// comingPrices has a price for each step after this slot. One that is not known is never zero:
// it is that of a day earlier or, failing that, the last known.
func comingPrices(o outlook, step time.Duration, steps int) []Price {
	prices := make([]Price, steps)
	last := o.price
	for k := range prices {
		at := o.start.Add(o.site.Slot + time.Duration(k)*step)
		if price, known := o.tariff.At(at); known {
			last = price
		} else if price, known := o.tariff.At(at.Add(-24 * time.Hour)); known {
			last = price
		}
		prices[k] = last
	}
	return prices
}

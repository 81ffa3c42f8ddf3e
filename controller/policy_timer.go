package controller

import (
	"math"
	"slices"
	"time"

	"essd/controller/internal/numeric"
)

// This file has the timer policy: an ordinary inverter, whose owner has set it to be full, from the grid if need be,
// when the cheapest time of the day ends. At all other times it follows the load.

const (
	// maxBands is the most prices that a day of a time-of-use tariff is taken to have.
	maxBands = 6
	// timerHistoryDays is how many days of the past show which hours are usually cheapest, or sunny.
	timerHistoryDays = 7
	// bandTolerance is the part of the day's spread within which two prices count as one band.
	bandTolerance = 0.05
)

// timerCeilingKW returns the highest power at which a bank is still full when its cheap time ends, with the
// site's load at netKW. So it fills up as late as it can, and the sun has the first turn. The result is negative
// once it must charge, and infinite outside the cheap time.
func (in *planInput) timerCeilingKW(b bank, netKW float64) float64 {
	cheapTime := in.cheapTimeLeft()
	if cheapTime == 0 {
		return math.Inf(1)
	}
	chargeKW := b.sum(func(m member) float64 { return m.MaxChargeKW })
	if limitKW := in.site.Grid.MaxImportKW; limitKW != nil {
		chargeKW = numeric.Clamp(*limitKW-max(netKW, 0), 0, chargeKW)
	}
	missingKWh := b.sum(func(m member) float64 { return m.roomKWh() / m.ChargeEfficiency })
	spareKWh := chargeKW*(cheapTime-in.site.Slot).Hours() - missingKWh
	switch {
	case spareKWh <= 0:
		return spareKWh / b.hours
	case in.usuallyLacksSun(cheapTime):
		return 0 // the grid would only replace what is discharged, at the same price and with losses
	default:
		return spareKWh * in.battery.ChargeEfficiency * in.battery.DischargeEfficiency / b.hours
	}
}

// usuallyLacksSun reports whether the coming hours had next to no surplus on the last days. It is false without such days.
func (in *planInput) usuallyLacksSun(coming time.Duration) bool {
	const leastSurplusFraction = 0.05 // of the usable capacity
	var surplusKW numeric.Mean
	for daysAgo := 1; daysAgo <= timerHistoryDays; daysAgo++ {
		from := in.start.Add(-time.Duration(daysAgo) * day)
		for offset := time.Duration(0); offset < coming; offset += planStep(in.site.Slot) {
			netKW := in.history.at(from.Add(offset).Unix())
			if !math.IsNaN(netKW) {
				surplusKW.Add(max(-netKW, 0))
			}
		}
	}
	return surplusKW.Count() > 0 && surplusKW.Value()*coming.Hours() < leastSurplusFraction*in.battery.usableKWh()
}

// cheapTimeLeft returns how long from the slot's start the timer may charge from the grid, or zero if it may not.
func (in *planInput) cheapTimeLeft() time.Duration {
	step := planStep(in.site.Slot)
	prices := importPrices(in.pricesFrom(in.start, step, int(day/step)))
	distinct := slices.Compact(slices.Sorted(slices.Values(prices)))
	var steps int
	if len(distinct) <= maxBands {
		steps = in.stepsLeftInCheapestBand(prices)
	} else {
		steps = in.stepsLeftInCheapestHours(step)
	}
	if steps == 0 {
		return 0
	}
	return max(time.Duration(steps)*step-in.start.Sub(in.start.Truncate(step)), in.site.Slot)
}

// stepsLeftInCheapestBand counts the steps at the start of a day's prices that are in its cheapest band.
// It returns zero if no band is expensive enough for filling up to pay.
func (in *planInput) stepsLeftInCheapestBand(prices []float64) int {
	lowest, highest := slices.Min(prices), slices.Max(prices)
	if lowest == highest || !in.fillingPays(lowest, highest) {
		return 0
	}
	ceiling := lowest + bandTolerance*(highest-lowest)
	return slices.IndexFunc(prices, func(price float64) bool { return price > ceiling })
}

// stepsLeftInCheapestHours is for spot prices, which a timer cannot read. It is set to the run of hours,
// just long enough to fill the battery, that was cheapest in the days before this one.
func (in *planInput) stepsLeftInCheapestHours(step time.Duration) int {
	today := in.start.Truncate(day)
	usual, known := in.usualImportPrices(today, step)
	if !known || in.battery.MaxChargeKW == 0 {
		return 0
	}
	fillHours := in.battery.usableKWh() / in.battery.ChargeEfficiency / in.battery.MaxChargeKW
	length := int(min(math.Ceil(fillHours/step.Hours()), float64(len(usual)/2)))

	twoDays := slices.Concat(usual, usual) // the run may pass midnight
	first := 0
	for k := range usual {
		if numeric.Average(twoDays[k:k+length]) < numeric.Average(twoDays[first:first+length]) {
			first = k
		}
	}
	inside := numeric.Average(twoDays[first : first+length])
	outside := numeric.Average(twoDays[first+length : first+len(usual)])
	if !in.fillingPays(inside, outside) {
		return 0
	}
	now := int(in.start.Sub(today) / step)
	stepsGone := (now - first + len(usual)) % len(usual)
	return max(length-stepsGone, 0)
}

// usualImportPrices returns the mean price in each step of the day, over the days before today. It
// reports whether every step has one.
func (in *planInput) usualImportPrices(today time.Time, step time.Duration) (usual []float64, known bool) {
	usual = make([]float64, day/step)
	for k := range usual {
		var mean numeric.Mean
		for daysAgo := 1; daysAgo <= timerHistoryDays; daysAgo++ {
			at := today.Add(time.Duration(k)*step - time.Duration(daysAgo)*day)
			if price, priced := in.tariff.At(at); priced {
				mean.Add(price.Import)
			}
		}
		if mean.Count() == 0 {
			return nil, false
		}
		usual[k] = mean.Value()
	}
	return usual, true
}

// fillingPays reports whether energy that is bought at one price saves money at another, after losses and wear.
func (in *planInput) fillingPays(buyPrice, usePrice float64) bool {
	b := in.battery
	return buyPrice/(b.ChargeEfficiency*b.DischargeEfficiency)+b.WearCostPerKWh < usePrice
}

func importPrices(prices []Price) []float64 {
	imports := make([]float64, len(prices))
	for k, price := range prices {
		imports[k] = price.Import
	}
	return imports
}

package web

import (
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
)

const (
	// samePrice is the difference under which two prices for a kWh count as one. The pages show three places.
	samePrice = 0.0005
	// nearlyCheapest is how far above the lowest price a slot may be, as a part of the way to the highest,
	// and still belong to the cheapest time. Without it, a spot price would give a single slot.
	nearlyCheapest = 0.05
)

// priceShape says how a household's import price runs from now to the end of the day.
type priceShape int

const (
	// pricesUnknown means that some slot has not even an estimate.
	pricesUnknown priceShape = iota
	pricesFlat
	pricesVary
	// solarSurplus means that a surplus is expected, which costs less than the grid does at any time that is left.
	solarSurplus
)

// cheapestTime is when a household's energy costs least in what is left of the day.
type cheapestTime struct {
	shape priceShape
	// during is set for pricesVary and solarSurplus. It starts no earlier than the present slot.
	during span
	// lowestPerKWh is the lowest import price that is left.
	lowestPerKWh float64
	// wholeDay means that the result also holds if the hours that have passed are counted.
	wholeDay bool
	// estimated means that it rests on a price which is not final.
	estimated bool
}

// dayAround returns the day that holds a time, in a zone.
func dayAround(t time.Time, zone *time.Location) span {
	year, month, date := t.In(zone).Date()
	today := span{Start: time.Date(year, month, date, 0, 0, 0, 0, zone), End: time.Date(year, month, date+1, 0, 0, 0, 0, zone)}
	if !today.End.After(t) || today.End.In(zone).Day() == date { // summer time skips midnight in some zones
		today.End = today.End.Add(time.Hour)
	}
	return today
}

// pricedStep is a stretch of time with one import price.
type pricedStep struct {
	span
	perKWh float64
}

// pricesOver returns the import prices over a span. known is false if one is missing.
func pricesOver(t controller.Tariff, during span, slot time.Duration) (steps []pricedStep, estimated, known bool) {
	length := max(slot, time.Minute) // the pages name no seconds
	for start := during.Start.Truncate(length); start.Before(during.End); start = start.Add(length) {
		slotStart := start.Truncate(slot)
		price, priced := t.At(slotStart)
		if !priced {
			return nil, false, false
		}
		estimated = estimated || tariff.IsEstimate(t, slotStart)
		steps = append(steps, pricedStep{span{Start: start, End: start.Add(length)}, price.Import})
	}
	return steps, estimated, len(steps) > 0
}

func priceRange(steps []pricedStep) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, s := range steps {
		lowest = min(lowest, s.perKWh)
		highest = max(highest, s.perKWh)
	}
	return lowest, highest
}

// cheapestByTariff goes by a tariff's import prices alone. Of several times that are equally cheap, it gives the next.
func cheapestByTariff(t controller.Tariff, now time.Time, cfg *site.Config) cheapestTime {
	today := dayAround(now, cfg.Zone)
	ahead, estimated, known := pricesOver(t, span{Start: now, End: today.End}, cfg.Slot)
	if !known {
		return cheapestTime{shape: pricesUnknown}
	}
	lowest, highest := priceRange(ahead)
	all, dayEstimated, dayKnown := pricesOver(t, today, cfg.Slot)
	dayLowest, dayHighest := priceRange(all)
	pastIsCertain := dayKnown && (estimated || !dayEstimated)
	cheapest := cheapestTime{lowestPerKWh: lowest, estimated: estimated}
	if highest-lowest < samePrice {
		cheapest.shape = pricesFlat
		cheapest.wholeDay = pastIsCertain && dayHighest-dayLowest < samePrice
		return cheapest
	}
	cheapest.shape = pricesVary
	cheapest.wholeDay = pastIsCertain && lowest-dayLowest < samePrice
	cheapest.during = stretchAroundLowest(ahead)
	return cheapest
}

// stretchAroundLowest returns the first step at the lowest price, with the steps next to it that are nearly as cheap.
func stretchAroundLowest(steps []pricedStep) span {
	lowest, highest := priceRange(steps)
	ceiling := lowest + max(samePrice, nearlyCheapest*(highest-lowest))
	first := slices.IndexFunc(steps, func(s pricedStep) bool { return s.perKWh < lowest+samePrice })
	last := first
	for first > 0 && steps[first-1].perKWh < ceiling {
		first--
	}
	for last+1 < len(steps) && steps[last+1].perKWh < ceiling {
		last++
	}
	return span{Start: steps[first].Start, End: steps[last].End}
}

// surplusPrice returns what a kWh of a neighbour's surplus costs a household that has a price of its own.
// Without an agreed price, the two halve what is gained after the fee.
func surplusPrice(terms ledger.Terms, own controller.Price) float64 {
	if terms.LocalPrice != nil {
		return terms.LocalPrice.At(own) + terms.FeePerKWh
	}
	return (own.Import + own.Export + terms.FeePerKWh) / 2
}

// largestSurplus returns the stretch within a span in which a plan expects the most surplus energy.
func largestSurplus(plan []controller.Foreseen, within span) (largest span, found bool) {
	var run span
	var runKWh, largestKWh float64
	for _, step := range plan {
		isWithin := step.End.After(within.Start) && !step.End.After(within.End)
		if !isWithin || step.NetKW > -restingW/1e3 {
			runKWh = 0
			continue
		}
		if runKWh == 0 {
			run.Start = step.Start
		}
		run.End = step.End
		runKWh -= step.NetKW * step.End.Sub(step.Start).Hours()
		if runKWh > largestKWh {
			largest = run
			largestKWh = runKWh
		}
	}
	return largest, largestKWh > 0
}

// cheapestFor returns when a household's energy is cheapest: by its own tariff, or by a neighbour's surplus.
// It calls plan only where that can matter, since a plan takes time to work out.
func cheapestFor(h site.Household, cfg *site.Config, seen controller.Snapshot, plan func() []controller.Foreseen) cheapestTime {
	own := seen.Tariffs[h.Tariff]
	if own == nil {
		own = seen.Tariff
	}
	cheapest := cheapestByTariff(own, seen.Time, cfg)
	getsNoSurplus := cfg.Individual != nil && cfg.Individual.Forbidden
	if cheapest.shape == pricesUnknown || getsNoSurplus {
		return cheapest
	}
	restOfDay := span{Start: seen.Time, End: dayAround(seen.Time, cfg.Zone).End}
	surplus, found := largestSurplus(plan(), restOfDay)
	if !found {
		return cheapest
	}
	middle := surplus.middle().Truncate(cfg.Slot)
	price, known := own.At(middle)
	if known && surplusPrice(cfg.SharingTerms.At(middle), price) < cheapest.lowestPerKWh-samePrice {
		cheapest.shape = solarSurplus
		cheapest.during = surplus
	}
	return cheapest
}

func (s span) middle() time.Time { return s.Start.Add(s.End.Sub(s.Start) / 2) }

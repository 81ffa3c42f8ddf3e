package estimate

import (
	"math"

	"essd/controller"
	"essd/internal/analysis/planning"
	"essd/internal/site"
)

// The ordinary battery of an estimate. Its losses are near the mean of three home systems in the database
// of bslib (Forschungszentrum Jülich, after HTW Berlin's measurements).
const (
	// Efficiency is one way, for the cells and the inverter at half power. It leaves the no-load loss out.
	Efficiency = 0.96
	// NoLoadFraction is the part of its rated power that the inverter loses whenever it runs.
	NoLoadFraction = 0.01
	// UsableFraction is the part of the capacity that lies within the state-of-charge limits.
	UsableFraction = 0.9
	// BatteryAgeing is the part of its first year's saving that a battery loses with each year.
	BatteryAgeing = 0.02
	// CycleLife is the number of full cycles after which a battery is worn out, whatever its age.
	CycleLife = 6000
	// DefaultYears is a battery's life, unless its cycles end it sooner.
	DefaultYears = 15

	minStandbyKW    = 0.015
	standbyFraction = 0.003 // of the rated power
	kWPerKWh        = 0.5
)

// StandbyKW gives what an ordinary inverter of some rated power draws while it rests.
func StandbyKW(ratedKW float64) float64 { return max(minStandbyKW, standbyFraction*ratedKW) }

// ordinaryBattery gives a battery that starts empty, so that no saving comes from energy that nobody paid for.
func ordinaryBattery(size planning.Size) site.Battery {
	b := controller.Battery{
		ID:                  "battery",
		CapacityKWh:         size.KWh,
		MinSoC:              1 - UsableFraction,
		MaxSoC:              1,
		MaxChargeKW:         size.KW,
		MaxDischargeKW:      size.KW,
		ChargeEfficiency:    Efficiency,
		DischargeEfficiency: Efficiency,
		NoLoadLossKW:        NoLoadFraction * size.KW,
		StandbyKW:           StandbyKW(size.KW),
	}
	return site.Battery{Battery: b, InitialSoC: b.MinSoC}
}

// Quote is what a battery costs, installed: Fixed, and PerKWh for each kWh of its capacity.
type Quote struct {
	Fixed, PerKWh float64
	// KWh is the one capacity to try, or zero to find the best. KW is the power, or zero for half the capacity.
	KWh, KW float64
	// Years is how long the battery lasts.
	Years float64
}

// sizes gives the sizes to try, the smallest first, for homes that buy some energy on a mean day.
func (q Quote) sizes(dailyKWh float64) []planning.Size {
	capacities := []float64{q.KWh}
	if q.KWh == 0 {
		capacities = usualCapacities(dailyKWh)
	}
	var sizes []planning.Size
	for _, kWh := range capacities {
		size := planning.Size{KWh: kWh, KW: q.KW}
		if q.KW == 0 {
			size.KW = kWPerKWh * kWh
		}
		sizes = append(sizes, size)
	}
	return sizes
}

// usualCapacities gives round capacities up to the first that holds half as much again as a mean day's
// import. More than that is seldom emptied.
func usualCapacities(dailyKWh float64) []float64 {
	const fewest, most = 4, 8
	var capacities []float64
	for scale := 1.0; ; scale *= 10 {
		for _, step := range []float64{2, 3, 5, 7, 10, 15} {
			capacities = append(capacities, step*scale)
			if len(capacities) >= fewest && step*scale >= 1.5*dailyKWh {
				return capacities[max(0, len(capacities)-most):]
			}
		}
	}
}

// Battery is one size of battery, and what it would save under essd.
type Battery struct {
	planning.Size
	Investment
	// Cycles is its full cycles in a year.
	Cycles float64 `json:"cycles_per_year"`
	// Sampled means that its figures come from a sample of the days, and not from all.
	Sampled bool `json:"sampled"`
}

// battery values a size by its first year's saving and cycles.
func (q Quote) battery(size planning.Size, saving, cycles float64) Battery {
	years := q.Years
	if cycles*years > CycleLife {
		years = CycleLife / cycles
	}
	price := q.Fixed + q.PerKWh*size.KWh
	return Battery{Size: size, Investment: invest(price, saving, years, BatteryAgeing), Cycles: cycles}
}

// Investment is a purchase whose saving falls as it ages.
type Investment struct {
	Price float64 `json:"price"`
	// Saving is that of the first year.
	Saving    float64 `json:"saving_per_year"`
	LifeYears float64 `json:"life_years"`
	// LifeSaving is the sum of the savings over its life, and Gain is that less the price.
	LifeSaving float64 `json:"saving_over_life"`
	Gain       float64 `json:"gain_over_life"`
	// PaybackYears is when the savings reach the price. It is nil if they do not within its life.
	PaybackYears *float64 `json:"payback_years"`
}

// invest values a purchase whose saving falls steadily, by a fraction of the first year's with each year.
// A loss does not fall.
func invest(price, saving, lifeYears, ageing float64) Investment {
	v := Investment{Price: price, Saving: saving, LifeYears: lifeYears, LifeSaving: saving * lifeYears}
	if saving > 0 {
		v.LifeSaving *= 1 - ageing*lifeYears/2
	}
	v.Gain = v.LifeSaving - price
	if saving > 0 && v.Gain >= 0 {
		// This solves saving·t·(1 − ageing·t/2) = price.
		v.PaybackYears = new((1 - math.Sqrt(1-2*ageing*price/saving)) / ageing)
	}
	return v
}

// PaysBack says whether the savings reach the price within the purchase's life.
func (v Investment) PaysBack() bool { return v.PaybackYears != nil }

// isBetterThan prefers the larger gain. Of two that do not pay back, it prefers the one that returns more of its price.
func (v Investment) isBetterThan(other Investment) bool {
	if v.PaysBack() || other.PaysBack() || max(v.Saving, other.Saving) <= 0 {
		return v.Gain > other.Gain
	}
	return v.LifeSaving*other.Price > other.LifeSaving*v.Price
}

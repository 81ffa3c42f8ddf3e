package planning

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/controller"
)

// Day is one day of a community, in steps.
type Day struct {
	Start time.Time
	// PerYear is how many days of a year this day stands for.
	PerYear float64
	// Months are those in which these days lie, as indexes into [Year.Months].
	Months []int
	// LoadKWh, SolarKWh and Prices are by household, then step.
	LoadKWh, SolarKWh [][]float64
	Prices            [][]controller.Price
	// SitePrices are those of the site's own tariff, by step.
	SitePrices []controller.Price

	// slots has each player's exchange by slot, then player. Without it, each step is netted.
	slots [][]exchange
}

func (d Day) netKWh(household, step int) float64 {
	return d.LoadKWh[household][step] - d.SolarKWh[household][step]
}

// pooledKWh gives the community's net load in each step.
func (d Day) pooledKWh() []float64 {
	netKWh := make([]float64, len(d.SitePrices))
	for h := range d.LoadKWh {
		for t := range netKWh {
			netKWh[t] += d.netKWh(h, t)
		}
	}
	return netKWh
}

// peakKWh gives the community's highest net load in a step.
func (d Day) peakKWh() float64 { return slices.Max(d.pooledKWh()) }

// priceScale gives the mean size of the day's prices, or 1 if energy is free.
func (d Day) priceScale() float64 {
	var scale float64
	for _, p := range d.SitePrices {
		size := max(math.Abs(p.Import), math.Abs(p.Export))
		scale += size / float64(len(d.SitePrices))
	}
	return cmp.Or(scale, 1)
}

// peakDay gives the day on which the community's net load is highest.
func peakDay(days []Day) Day {
	return slices.MaxFunc(days, func(a, b Day) int { return cmp.Compare(a.peakKWh(), b.peakKWh()) })
}

// stepBefore gives the step before t in a day that ends as it began, so that the last comes before the first.
func stepBefore(t, steps int) int { return (t + steps - 1) % steps }

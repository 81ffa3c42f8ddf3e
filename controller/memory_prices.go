package controller

import (
	"math"
	"slices"
	"time"

	"essd/controller/internal/numeric"
)

// priceMemory is how long a price counts as lately seen. It spans weekdays and weekends, yet
// lets one spike be forgotten.
const priceMemory = 28 * day

// PriceHistory has the range of an import price on each recent day, oldest first.
type PriceHistory []DailyPrices

// DailyPrices is the range of the import price on one UTC day.
type DailyPrices struct {
	Day     time.Time `json:"day"`
	Lowest  float64   `json:"lowest"`
	Highest float64   `json:"highest"`
}

// with returns the history with a price added. It may reuse the memory of h.
func (h PriceHistory) with(at time.Time, price float64) PriceHistory {
	date := at.UTC().Truncate(day)
	newDay := len(h) == 0 || !h[len(h)-1].Day.Equal(date)
	if newDay {
		h = slices.DeleteFunc(h, func(d DailyPrices) bool {
			tooOld := date.Sub(d.Day) >= priceMemory
			notYet := !d.Day.Before(date) // the clock was set back
			return tooOld || notYet
		})
		h = append(h, DailyPrices{Day: date, Lowest: price, Highest: price})
	}
	today := &h[len(h)-1]
	today.Lowest = min(today.Lowest, price)
	today.Highest = max(today.Highest, price)
	return h
}

// meanDailyLow returns what energy costs at the best time of an ordinary day.
func (h PriceHistory) meanDailyLow() float64 {
	var lows numeric.Mean
	for _, d := range h {
		lows.Add(d.Lowest)
	}
	return lows.Value()
}

// bounds returns the lowest and the highest price of the whole history.
func (h PriceHistory) bounds() (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, d := range h {
		lowest = min(lowest, d.Lowest)
		highest = max(highest, d.Highest)
	}
	return lowest, highest
}

package controller

import (
	"maps"
	"math"
	"slices"
	"time"
)

const (
	day = 24 * time.Hour
	// priceMemory is how long a price counts as lately seen. It spans weekdays and weekends, yet
	// lets one spike be forgotten.
	priceMemory = 28 * day
)

// Memory is what a controller has learnt and must keep across a restart. Its JSON form is stored.
type Memory struct {
	// ComfortQueues has the queue H of each household with flexible load.
	ComfortQueues map[string]float64 `json:"comfort_queues,omitempty"`
	// Prices has the recent import prices of each tariff. The site's has the empty name.
	Prices map[string]PriceHistory `json:"price_histories,omitempty"`
	// Loads has the recent net load of each group of households that is planned for as one.
	Loads map[string]History `json:"load_histories,omitempty"`
	// FullCharges has the batteries that are charged full now and then, by id.
	FullCharges map[string]FullCharge `json:"full_charges,omitempty"`
}

func (m Memory) clone() Memory {
	c := Memory{ComfortQueues: map[string]float64{}, Prices: map[string]PriceHistory{}, Loads: map[string]History{}}
	c.FullCharges = map[string]FullCharge{}
	maps.Copy(c.ComfortQueues, m.ComfortQueues)
	maps.Copy(c.FullCharges, m.FullCharges)
	for name, prices := range m.Prices {
		c.Prices[name] = slices.Clone(prices)
	}
	for name, h := range m.Loads {
		h.NetKW = slices.Clone(h.NetKW)
		c.Loads[name] = h
	}
	return c
}

// FilledFrom is the memory with its gaps filled from another, such as one that was taught from a file.
func (m Memory) FilledFrom(other Memory) Memory {
	filled := m.clone()
	for name, prices := range other.Prices {
		if len(filled.Prices[name]) == 0 {
			filled.Prices[name] = slices.Clone(prices)
		}
	}
	for name, h := range other.Loads {
		filled.Loads[name] = m.Loads[name].filledFrom(h)
	}
	return filled
}

// PriceHistory has the range of an import price on each recent day, oldest first.
type PriceHistory []DailyPrices

// DailyPrices is the range of the import price on one UTC day.
type DailyPrices struct {
	Day     time.Time `json:"day"`
	Lowest  float64   `json:"lowest"`
	Highest float64   `json:"highest"`
}

func (h PriceHistory) with(at time.Time, price float64) PriceHistory {
	date := at.UTC().Truncate(day)
	if n := len(h); n == 0 || !h[n-1].Day.Equal(date) {
		h = slices.DeleteFunc(h, func(d DailyPrices) bool { return !d.Day.Before(date) || date.Sub(d.Day) >= priceMemory })
		h = append(h, DailyPrices{Day: date, Lowest: price, Highest: price})
	}
	today := &h[len(h)-1]
	today.Lowest, today.Highest = min(today.Lowest, price), max(today.Highest, price)
	return h
}

// cheap is what energy costs at the best time of an ordinary day.
func (h PriceHistory) cheap() float64 {
	var lows mean
	for _, d := range h {
		lows.add(d.Lowest)
	}
	return lows.value()
}

func (h PriceHistory) bounds() (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, d := range h {
		lowest, highest = min(lowest, d.Lowest), max(highest, d.Highest)
	}
	return lowest, highest
}

package controller

import (
	"maps"
	"math"
	"slices"
	"time"
)

// priceMemory is how long a price counts as lately seen. It spans weekdays and weekends, yet
// lets one spike be forgotten.
const priceMemory = 28 * 24 * time.Hour

// Memory is what a controller has learnt and must keep across a restart. Its JSON form is stored.
type Memory struct {
	// ComfortQueues has the queue H of each household with flexible load.
	ComfortQueues map[string]float64 `json:"comfort_queues,omitempty"`
	// Prices has the range of the import price on each recent day, oldest first.
	Prices []DailyPrices `json:"prices,omitempty"`
	// Loads is the recent net load of the site, oldest first.
	Loads []PastLoad `json:"loads,omitempty"`
}

// DailyPrices is the range of the import price on one UTC day.
type DailyPrices struct {
	Day     time.Time `json:"day"`
	Lowest  float64   `json:"lowest"`
	Highest float64   `json:"highest"`
}

func (m Memory) clone() Memory {
	queues := map[string]float64{}
	maps.Copy(queues, m.ComfortQueues)
	return Memory{ComfortQueues: queues, Prices: slices.Clone(m.Prices), Loads: slices.Clone(m.Loads)}
}

func (m *Memory) seePrice(at time.Time, price float64) {
	day := at.UTC().Truncate(24 * time.Hour)
	m.Prices = slices.DeleteFunc(m.Prices, func(d DailyPrices) bool {
		return d.Day.After(day) || day.Sub(d.Day) >= priceMemory
	})
	if n := len(m.Prices); n == 0 || !m.Prices[n-1].Day.Equal(day) {
		m.Prices = append(m.Prices, DailyPrices{Day: day, Lowest: price, Highest: price})
	}
	today := &m.Prices[len(m.Prices)-1]
	today.Lowest, today.Highest = min(today.Lowest, price), max(today.Highest, price)
}

// cheapPrice is what energy costs at the best time of an ordinary day.
func (m Memory) cheapPrice() float64 {
	var lows mean
	for _, d := range m.Prices {
		lows.add(d.Lowest)
	}
	return lows.value()
}

func (m Memory) priceRange() (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, d := range m.Prices {
		lowest, highest = min(lowest, d.Lowest), max(highest, d.Highest)
	}
	return lowest, highest
}

package controller

import (
	"maps"
	"slices"
	"time"
)

const day = 24 * time.Hour

// Memory is what a controller has learnt and must keep across a restart. Its JSON form is stored.
type Memory struct {
	// ComfortQueues has the comfort queue of each household with flexible load, by id. A queue grows
	// with the load that was shed, and makes further shedding more expensive.
	ComfortQueues map[string]float64 `json:"comfort_queues,omitempty"`
	// Prices has the recent import prices of each tariff. The site's tariff has the empty name.
	Prices map[string]PriceHistory `json:"price_histories,omitempty"`
	// Loads has the recent net load of each group of households that is planned for as one.
	Loads map[string]History `json:"load_histories,omitempty"`
	// FullCharges has the batteries that are charged full now and then, by id.
	FullCharges map[string]FullCharge `json:"full_charges,omitempty"`
}

// clone returns a deep copy of the memory, in which no map is nil.
func (m Memory) clone() Memory {
	c := Memory{
		ComfortQueues: map[string]float64{},
		Prices:        map[string]PriceHistory{},
		Loads:         map[string]History{},
		FullCharges:   map[string]FullCharge{},
	}
	maps.Copy(c.ComfortQueues, m.ComfortQueues)
	maps.Copy(c.FullCharges, m.FullCharges)
	for name, prices := range m.Prices {
		c.Prices[name] = slices.Clone(prices)
	}
	for name, history := range m.Loads {
		history.NetKW = slices.Clone(history.NetKW)
		c.Loads[name] = history
	}
	return c
}

// FilledFrom returns a copy of the memory whose gaps in prices and loads are filled from other, such
// as a memory that was taught from a file.
func (m Memory) FilledFrom(other Memory) Memory {
	filled := m.clone()
	for name, prices := range other.Prices {
		if len(filled.Prices[name]) == 0 {
			filled.Prices[name] = slices.Clone(prices)
		}
	}
	for name, history := range other.Loads {
		filled.Loads[name] = m.Loads[name].filledFrom(history)
	}
	return filled
}

// Memory returns a copy of what the controller has learnt from the slots that have ended.
func (c *Controller) Memory() Memory { return c.memory.clone() }

// Learn adds a past slot to the controller's memory, without deciding anything. It reads the
// snapshot's slot, net loads and any tariffs. Slots must come in order.
func (c *Controller) Learn(s Snapshot) {
	for _, group := range c.groups {
		if load := group.load(s, nil); load.usable {
			c.learnLoad(group, s.SlotStart, load.netKW)
		}
		if price, known := s.price(group.tariff); known {
			c.learnPrice(group, s.SlotStart, price)
		}
	}
}

// learnLoad records a slot's load, unless the group has no battery and cannot deal with one.
func (c *Controller) learnLoad(g group, slotStart time.Time, netKW float64) {
	if len(g.batteries) > 0 || c.site.hasTransfers() {
		c.memory.Loads[g.name] = c.memory.Loads[g.name].with(slotStart, planStep(c.site.Slot), netKW)
	}
}

func (c *Controller) learnPrice(g group, slotStart time.Time, price Price) {
	c.memory.Prices[g.tariff] = c.memory.Prices[g.tariff].with(slotStart, price.Import)
}

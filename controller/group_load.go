package controller

import (
	"time"

	"essd/controller/internal/numeric"
)

// meteredLoad is the net load of a group, as far as its meters show it.
type meteredLoad struct {
	netKW float64
	// usable means that some meter has a reading, and complete that all have.
	usable, complete bool
	// age is the age of the oldest reading.
	age     time.Duration
	dispute disputeRange
}

// disputeRange is how far a site's true load may lie above and below the one that control goes by.
// It is zero unless the grid meter and the households' meters disagree.
type disputeRange struct{ aboveKW, belowKW float64 }

// loadOf returns the load of group g, as it would be without curtailment. The solar power that is
// held back counts in equal parts for the groups that have batteries.
func (c *Controller) loadOf(g int, s Snapshot, grants []Grant) meteredLoad {
	load := c.groups[g].load(s, grants)
	if s.HeldBackKW == 0 || len(c.groups[g].batteries) == 0 {
		return load
	}
	var groupsWithBatteries float64
	for _, other := range c.groups {
		if len(other.batteries) > 0 {
			groupsWithBatteries++
		}
	}
	load.netKW -= s.HeldBackKW / groupsWithBatteries
	return load
}

// load returns the group's net load: the grid meter's where there is one, or else the sum of the
// households'. While a grid meter is silent, that sum is not taken for the whole load.
func (g group) load(s Snapshot, grants []Grant) meteredLoad {
	meter := s.Connection
	if meter == nil {
		return g.householdsLoad(s, grants)
	}
	if !meter.NetKW.Known {
		load := g.householdsLoad(s, grants)
		load.complete = false
		return load
	}
	grid := meteredLoad{netKW: meter.NetKW.Value, usable: true, complete: true, age: meter.NetKW.Age}
	if meter.Disputed {
		return disputedLoad(grid, g.householdsLoad(s, grants))
	}
	return grid
}

// householdsLoad adds up the known net loads of the group's households. Where there are grants, a
// household that obeys its grant counts with that in place of its meter.
func (g group) householdsLoad(s Snapshot, grants []Grant) meteredLoad {
	load := meteredLoad{complete: true}
	for _, i := range g.households {
		h := &s.Households[i]
		if h.NetKW.Known {
			load.usable = true
		} else {
			load.complete = false
		}
		load.age = max(load.age, h.NetKW.Age)
		if grants != nil && h.Demand != nil && h.Demand.Obeys {
			load.netKW += grants[i].DemandKW - h.Demand.SolarKW
		} else {
			load.netKW += h.NetKW.or(0)
		}
	}
	return load
}

// disputedLoad returns the load that two disagreeing meters both show: the one nearer to zero, or
// none if their signs differ. A battery that follows that load neither feeds nor stores a phantom.
func disputedLoad(grid, households meteredLoad) meteredLoad {
	lowKW := min(grid.netKW, households.netKW)
	highKW := max(grid.netKW, households.netKW)
	netKW := numeric.Clamp(0, lowKW, highKW)
	return meteredLoad{
		netKW:    netKW,
		usable:   true,
		complete: households.complete,
		age:      max(grid.age, households.age),
		dispute:  disputeRange{aboveKW: highKW - netKW, belowKW: netKW - lowKW},
	}
}

// siteNetKW adds up the groups' loads. The sum is unknown if no meter has a usable reading.
func siteNetKW(groups []groupState) Measurement {
	var netKW Measurement
	for _, g := range groups {
		netKW.Value += g.load.netKW
		netKW.Known = netKW.Known || g.load.usable
		netKW.Age = max(netKW.Age, g.load.age)
	}
	return netKW
}

package controller

import "slices"

// group is households whose loads net for free, with the batteries among them. A shared connection
// is one group. Under individual metering, those on one tariff are a group, since no fee falls
// between them; without transfers, each household is.
type group struct {
	// name is the key of its history in [Memory].
	name, tariff          string
	households, batteries []int // places in the site
}

func (s Site) groups() []group {
	var groups []group
	join := func(h Household) *group {
		var g group
		switch {
		case s.Individual == nil:
		case s.Individual.Forbidden:
			g = group{name: "household " + h.ID, tariff: h.Tariff}
		case h.Tariff != "":
			g = group{name: "tariff " + h.Tariff, tariff: h.Tariff}
		}
		i := slices.IndexFunc(groups, func(other group) bool { return other.name == g.name })
		if i < 0 {
			i, groups = len(groups), append(groups, g)
		}
		return &groups[i]
	}
	for i, h := range s.Households {
		g := join(h)
		g.households = append(g.households, i)
	}
	for i, b := range s.Batteries {
		var host Household // a central battery is on the site's tariff
		if at := s.householdAt(b); at >= 0 {
			host = s.Households[at]
		}
		g := join(host)
		g.batteries = append(g.batteries, i)
	}
	return groups
}

// trading means that groups can send each other energy.
func (s Site) trading() bool { return s.Individual != nil && !s.Individual.Forbidden }

// load adds up the group's known net loads, after the grants of those that obey them. A grid meter
// leads where it can, and where it is silent the sum is not taken for the whole.
func (g group) load(s Snapshot, grants []Grant) siteLoad {
	c := s.Connection
	if c == nil || !c.NetKW.Known {
		load := g.householdsLoad(s, grants)
		load.complete = load.complete && c == nil
		return load
	}
	grid := siteLoad{netKW: c.NetKW.Value, usable: true, complete: true, age: c.NetKW.Age}
	if c.Disputed {
		return disputedLoad(grid, g.householdsLoad(s, grants))
	}
	return grid
}

func (g group) householdsLoad(s Snapshot, grants []Grant) siteLoad {
	load := siteLoad{complete: true}
	for _, i := range g.households {
		h := s.Households[i]
		load.usable = load.usable || h.NetKW.Known
		load.complete = load.complete && h.NetKW.Known
		load.age = max(load.age, h.NetKW.Age)
		if grants != nil && h.Demand != nil && h.Demand.Obeys {
			load.netKW += grants[i].DemandKW - h.Demand.SolarKW
		} else {
			load.netKW += h.NetKW.or(0)
		}
	}
	return load
}

// loadOf is the load of the group at a place, as it would be without curtailment. The solar power
// that is held back counts in equal parts for the groups that have batteries.
func (c *Controller) loadOf(g int, s Snapshot, grants []Grant) siteLoad {
	load := c.groups[g].load(s, grants)
	if s.HeldBackKW == 0 || len(c.groups[g].batteries) == 0 {
		return load
	}
	var takers float64
	for _, other := range c.groups {
		takers += float64(min(len(other.batteries), 1))
	}
	load.netKW -= s.HeldBackKW / takers
	return load
}

// sum adds up the group's part of a figure that is given for every household.
func (g group) sum(byHousehold []float64) (total float64) {
	for _, i := range g.households {
		total += byHousehold[i]
	}
	return total
}

// position is a group's load and its batteries' power, now or in a stage of a plan.
type position struct {
	netKW, powerKW float64
	price          Price
}

// terms works out what one group faces while the others stay as they are.
type terms struct {
	site       *Site
	neighbours []neighbour // scratch space
}

// surroundings counts another bank's power only where that leaves less to this one, so no bank
// ends up charging from the grid, or exporting, because another changed its mind.
func (t *terms) surroundings(positions []position, own int, sure certainty) surroundings {
	var netKW, chargeKW, dischargeKW float64
	for i, p := range positions {
		if netKW += p.netKW; i != own {
			chargeKW, dischargeKW = chargeKW+max(-p.powerKW, 0), dischargeKW+max(p.powerKW, 0)
		}
	}
	s := surroundings{netKW + chargeKW - dischargeKW, max(-netKW-chargeKW, 0), max(netKW-dischargeKW, 0), chargeKW, sure}
	if !t.site.trading() {
		s.surplusKW, s.deficitKW = max(-positions[own].netKW, 0), max(positions[own].netKW, 0)
	}
	return s
}

// bill appends a group's bill to an empty one.
func (t *terms) bill(to bill, positions []position, own int) bill {
	var othersKW float64
	t.neighbours = t.neighbours[:0]
	for i, p := range positions {
		if i != own {
			othersKW += p.netKW - p.powerKW
			t.neighbours = append(t.neighbours, neighbour{p.netKW - p.powerKW, p.price})
		}
	}
	if t.site.trading() {
		to = t.site.Individual.bill(to, positions[own].price, t.neighbours)
	} else {
		to = plainBill(to, positions[own].price)
	}
	if grid := &t.site.Grid; grid.curtailsForPrice(positions) {
		to = to.curtailed(-othersKW)
	} else if grid.MaxExportKW != nil {
		to = to.curtailed(-*grid.MaxExportKW - othersKW)
	}
	return to
}

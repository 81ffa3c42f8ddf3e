package controller

import "slices"

// group is households whose loads net for free, with the batteries among them. Planning and
// dispatch work group by group.
//
// A shared connection is one group. Under individual metering, the households on one tariff are a
// group, since no fee falls between them. Without transfers, each household is a group.
type group struct {
	// name is the key of the group's history in [Memory.Loads].
	name   string
	tariff string
	// households and batteries are indexes into the site's lists.
	households, batteries []int
}

// groups divides the site's households and batteries into groups.
func (s Site) groups() []group {
	var groups []group
	findOrAdd := func(h Household) *group {
		wanted := s.emptyGroupFor(h)
		i := slices.IndexFunc(groups, func(g group) bool { return g.name == wanted.name })
		if i < 0 {
			i = len(groups)
			groups = append(groups, wanted)
		}
		return &groups[i]
	}
	for i, h := range s.Households {
		g := findOrAdd(h)
		g.households = append(g.households, i)
	}
	for i, b := range s.Batteries {
		var host Household // a central battery is on the site's tariff
		if at := s.hostIndex(b); at >= 0 {
			host = s.Households[at]
		}
		g := findOrAdd(host)
		g.batteries = append(g.batteries, i)
	}
	return groups
}

// emptyGroupFor returns the name and tariff of the group to which a household belongs.
func (s Site) emptyGroupFor(h Household) group {
	switch {
	case s.Individual == nil:
		return group{}
	case s.Individual.Forbidden:
		return group{name: "household " + h.ID, tariff: h.Tariff}
	case h.Tariff != "":
		return group{name: "tariff " + h.Tariff, tariff: h.Tariff}
	default:
		return group{}
	}
}

// sum adds up the group's part of a figure that is given for every household of the site.
func (g group) sum(byHousehold []float64) float64 {
	var total float64
	for _, i := range g.households {
		total += byHousehold[i]
	}
	return total
}

// groupState is a group at one decision.
type groupState struct {
	price Price
	load  meteredLoad
	bank  bank
	// requestedKW is the battery power that the grants of the group's households add up to.
	requestedKW float64
}

// commanded reports whether the group has a battery that this decision commands.
func (g groupState) commanded() bool { return len(g.bank.members) > 0 }

// observeGroups returns what the snapshot shows of each group. A battery that must be released is
// left out of its group's bank, and its entry in commands is given the reason.
func (c *Controller) observeGroups(s Snapshot, commands []Command) []groupState {
	states := make([]groupState, len(c.groups))
	anyLoadKnown := false
	allPricesKnown := true
	for g, group := range c.groups {
		price, known := s.price(group.tariff)
		if !known {
			allPricesKnown = false
		}
		states[g].price = price
		states[g].load = c.loadOf(g, s, nil)
		if states[g].load.usable {
			anyLoadKnown = true
		}
	}

	slotEnd := s.SlotStart.Add(c.site.Slot)
	hoursLeft := max(slotEnd.Sub(s.Time), c.site.Tick).Hours()
	for g, group := range c.groups {
		ownLoadUnknown := len(group.households) > 0 && !states[g].load.usable
		var releaseReason string
		switch {
		case s.Override != nil && s.Override.Release:
			releaseReason = "released by the operator's override"
		case !allPricesKnown:
			releaseReason = "no price is known"
		case !anyLoadKnown || ownLoadUnknown:
			releaseReason = "no meter has a usable reading"
		}
		b := newBank(c.site.Batteries, s.Batteries, group.batteries, hoursLeft)
		if releaseReason != "" {
			for _, m := range b.members {
				commands[m.index].Reason = releaseReason
			}
			b.members = nil
		}
		states[g].bank = b
	}
	return states
}

// groupFlow is a group's load, battery power and price, now or in one step of a plan.
type groupFlow struct {
	netKW, powerKW float64
	price          Price
}

// flowsOf returns the groups' present flows with all batteries at rest.
func flowsOf(groups []groupState) []groupFlow {
	flows := make([]groupFlow, len(groups))
	for g := range groups {
		flows[g] = groupFlow{netKW: groups[g].load.netKW, price: groups[g].price}
	}
	return flows
}

package controller

import (
	"cmp"
	"slices"
)

// This file gives the households their say. The plan's value of stored energy becomes an offer
// (household_offer.go), each household answers with a request, and where they ask for too much
// together (household_exchange.go) the battery is shared out (household_sharing.go). Here the
// controller answers for every household. agent_round.go does the same with agents that answer from home.

// askHouseholds puts each plan's value of stored energy to its households, returns their grants, and
// sets each group's requestedKW. Where neighbours net and no load is flexible, nothing that they
// could answer would change the decision, and it returns nil.
func (c *Controller) askHouseholds(states []HouseholdState, groups []groupState, plans []plan) []Grant {
	anyFlexible := slices.ContainsFunc(states, func(h HouseholdState) bool { return h.Demand != nil })
	if !anyFlexible && !c.site.NoNetting && !c.policy.sliced {
		return nil
	}
	grants := make([]Grant, len(states))
	for g, group := range c.groups {
		groupGrants, tradeKW := c.askGroup(group, states, &plans[g], groups[g].bank)
		groups[g].requestedKW = tradeKW
		for n, i := range group.households {
			grants[i] = groupGrants[n]
			groups[g].requestedKW += grants[i].BatteryKW
			c.recordShedding(i, states[i], grants[i])
		}
	}
	return grants
}

// askGroup returns the grants of a group's households, and the battery power that they trade with
// the grid together.
func (c *Controller) askGroup(g group, states []HouseholdState, p *plan, b bank) (grants []Grant, tradeKW float64) {
	e := c.newExchange(g, states, p, b)
	if c.policy.sliced && len(b.members) > 0 {
		return separateGrants(e, &p.planInput, b.storedKWh(), c.sliceShares(g)), 0
	}
	result := e.run(nil)
	return result.grants, result.tradeKW
}

// newExchange sets up the exchange of a plan's offer with a group's households.
func (c *Controller) newExchange(g group, states []HouseholdState, p *plan, b bank) exchange {
	e := exchange{
		offer:       c.newOffer(p, b),
		preferences: make([]preference, len(g.households)),
		creditsKWh:  make([]float64, len(g.households)),
		hours:       b.hours,
		sharing:     c.policy.sharing,
		netting:     !c.site.NoNetting,
	}
	for n, i := range g.households {
		e.preferences[n] = c.preferenceOf(i, states[i], e.offer)
		e.creditsKWh[n] = states[i].CreditKWh
	}
	return e
}

// newOffer returns what a bank offers to its group's households under a plan.
func (c *Controller) newOffer(p *plan, b bank) Offer {
	valuePerKWh := p.marginalValue(b)
	limits := batteryLimits(b)
	bestPrice := max(p.price.Import, p.price.Export)
	offer := Offer{
		Price:     p.price,
		StoreKW:   -limits.lowKW,
		DrawKW:    min(limits.highKW, b.economicKW(bestPrice, valuePerKWh)),
		NoBuying:  c.site.Grid.NoCharging || c.policy.followsLoad,
		NoSelling: c.site.Grid.NoBatteryExport || c.policy.followsLoad || p.noSelling,
		V:         p.queue.v,
		Slot:      c.site.Slot,
	}
	return offer.valuedAt(valuePerKWh, p.battery)
}

// preferenceOf returns household i's side of the exchange, as far as it is known here.
func (c *Controller) preferenceOf(i int, state HouseholdState, o Offer) preference {
	if state.Demand == nil {
		netKW := state.NetKW.or(0) // a silent household asks for nothing
		loadKW := max(netKW, 0)
		return preference{Demand: Demand{MinKW: loadKW, PreferredKW: loadKW, SolarKW: max(-netKW, 0)}}
	}
	comfort := c.comfortOf(i, state)
	queue := c.memory.ComfortQueues[c.site.Households[i].ID]
	p := o.preferenceOf(*state.Demand, comfort, queue)
	if c.policy.myopic && p.MinKW < p.PreferredKW {
		p.queuePrice = 0
		p.MinKW = p.PreferredKW - comfort.Beta*(p.PreferredKW-p.MinKW)
	}
	return p
}

func (c *Controller) comfortOf(i int, state HouseholdState) *Comfort {
	return cmp.Or(state.Comfort, c.site.Households[i].Comfort)
}

// recordShedding counts what a grant has household i shed towards the slot's mean.
func (c *Controller) recordShedding(i int, state HouseholdState, g Grant) {
	if state.Demand != nil {
		c.slot.shed[i].record(*state.Demand, c.comfortOf(i, state), g)
	}
}

// sliceShares returns the slices that a group's households have of its batteries. They add up to one.
func (c *Controller) sliceShares(g group) []float64 {
	var total float64
	for _, i := range g.households {
		total += c.site.Households[i].share()
	}
	shares := make([]float64, len(g.households))
	for n, i := range g.households {
		shares[n] = c.site.Households[i].share() / total
	}
	return shares
}

package controller

import (
	"cmp"
	"slices"
)

// askHouseholds puts each plan's value of stored energy to its households, and gives their grants.
// Where neighbours net and no load is flexible, nothing that they could answer would change the
// decision, and it gives none.
func (c *Controller) askHouseholds(states []HouseholdState, parties []party, plans []plan) []Grant {
	flexible := slices.ContainsFunc(states, func(h HouseholdState) bool { return h.Demand != nil })
	if !flexible && !c.site.NoNetting && !c.policy.sliced {
		return nil
	}
	all := make([]Grant, len(states))
	for g, group := range c.groups {
		grants, tradeKW := c.askGroup(group, states, &plans[g], parties[g].bank)
		parties[g].requestedKW = tradeKW
		for n, i := range group.households {
			all[i] = grants[n]
			parties[g].requestedKW += all[i].BatteryKW
			c.noteShedding(i, states[i], all[i])
		}
	}
	return all
}

func (c *Controller) noteShedding(i int, state HouseholdState, g Grant) {
	if state.Demand != nil {
		c.slot.shed[i].note(*state.Demand, c.comfortOf(i, state), g)
	}
}

// askGroup gives the grants of a group's households, and the power that they trade together.
func (c *Controller) askGroup(g group, states []HouseholdState, p *plan, b bank) (grants []Grant, tradeKW float64) {
	e := c.exchangeOf(g, states, p, b)
	if c.policy.sliced && len(b.members) > 0 {
		now := p.outlook
		now.storedKWh = b.storedKWh()
		return separateGrants(e.offer, now, b.hours, e.preferences, c.shares(g), e.creditsKWh), 0
	}
	grants, _, tradeKW = e.run(nil)
	return grants, tradeKW
}

// exchangeOf makes a plan's offer to a group.
func (c *Controller) exchangeOf(g group, states []HouseholdState, p *plan, b bank) exchange {
	value, limits := p.worthPerKWh(b), batteryLimits(b)
	e := exchange{
		offer: Offer{
			Price: p.price, V: p.queue.v, Slot: c.site.Slot,
			StoreKW:  -limits.lowKW,
			DrawKW:   min(limits.highKW, b.economicKW(max(p.price.Import, p.price.Export), value)),
			NoBuying: c.site.Grid.NoCharging || c.policy.followsLoad, NoSelling: c.site.Grid.NoBatteryExport || c.policy.followsLoad || p.noSelling,
		}.valuedAt(value, p.battery),
		preferences: make([]preference, len(g.households)), creditsKWh: make([]float64, len(g.households)),
		hours: b.hours, sharing: c.policy.sharing, netting: !c.site.NoNetting,
	}
	for n, i := range g.households {
		e.preferences[n], e.creditsKWh[n] = c.preferenceOf(i, states[i], e.offer), states[i].CreditKWh
	}
	return e
}

// valuedAt prices the battery's use for a value of stored energy.
func (o Offer) valuedAt(value float64, b Battery) Offer {
	o.StorePrice, o.DrawPrice = value*b.ChargeEfficiency, value/b.DischargeEfficiency+b.WearCostPerKWh
	return o
}

// preferenceOf is household i's side of the exchange, as far as it is known here.
func (c *Controller) preferenceOf(i int, state HouseholdState, o Offer) preference {
	if state.Demand == nil {
		netKW := state.NetKW.or(0) // a silent household asks for nothing
		return preference{Demand: Demand{MinKW: max(netKW, 0), PreferredKW: max(netKW, 0), SolarKW: max(-netKW, 0)}}
	}
	comfort := c.comfortOf(i, state)
	p := o.preferenceOf(*state.Demand, comfort, c.memory.ComfortQueues[c.site.Households[i].ID])
	if c.policy.myopic && p.MinKW < p.PreferredKW {
		p.queuePrice, p.MinKW = 0, p.PreferredKW-comfort.Beta*(p.PreferredKW-p.MinKW)
	}
	return p
}

func (c *Controller) comfortOf(i int, state HouseholdState) *Comfort {
	return cmp.Or(state.Comfort, c.site.Households[i].Comfort)
}

// shares are the slices that a group's households have of its batteries, adding up to one.
func (c *Controller) shares(g group) []float64 {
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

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
			if d := states[i].Demand; c.comfortOf(i, states[i]) != nil && d != nil && d.MinKW < d.PreferredKW {
				c.slot.shed[i].beta = c.comfortOf(i, states[i]).Beta
				c.slot.shed[i].add((d.PreferredKW - all[i].DemandKW) / (d.PreferredKW - d.MinKW))
			}
		}
	}
	return all
}

// askGroup gives the grants of a group's households, and the power that they trade together.
func (c *Controller) askGroup(g group, states []HouseholdState, p *plan, b bank) (grants []Grant, tradeKW float64) {
	value, limits := p.worthPerKWh(b), batteryLimits(b)
	common := offer{
		price:    p.price,
		storeKW:  -limits.lowKW,
		drawKW:   min(limits.highKW, b.economicKW(max(p.price.Import, p.price.Export), value)),
		noBuying: c.site.Grid.NoCharging || c.policy.followsLoad, noSelling: c.site.Grid.NoBatteryExport || c.policy.followsLoad || p.noSelling,
	}.valuedAt(value, p.battery)

	preferences, credits := make([]preference, len(g.households)), make([]float64, len(g.households))
	for n, i := range g.households {
		preferences[n], credits[n] = c.preferenceOf(i, states[i], p.queue.v), states[i].CreditKWh
	}
	if c.policy.sliced && len(b.members) > 0 {
		now := p.outlook
		now.storedKWh = b.storedKWh()
		return separateGrants(common, now, b.hours, preferences, c.shares(g), credits), 0
	}
	for n := range credits {
		credits[n] /= b.hours
	}
	return exchange{common, preferences, credits, c.policy.sharing, !c.site.NoNetting}.run()
}

// valuedAt prices the battery's use for a value of stored energy.
func (o offer) valuedAt(value float64, b Battery) offer {
	o.storePrice, o.drawPrice = value*b.ChargeEfficiency, value/b.DischargeEfficiency+b.WearCostPerKWh
	return o
}

// preferenceOf is household i's side of the exchange, under the weight v.
func (c *Controller) preferenceOf(i int, state HouseholdState, v float64) preference {
	if state.Demand == nil {
		netKW := state.NetKW.or(0) // a silent household asks for nothing
		return preference{Demand: Demand{MinKW: max(netKW, 0), PreferredKW: max(netKW, 0), SolarKW: max(-netKW, 0)}}
	}
	p, h := preference{Demand: *state.Demand}, c.site.Households[i]
	h.Comfort = c.comfortOf(i, state)
	flexibleKW := p.PreferredKW - p.MinKW
	switch {
	case h.Comfort == nil || h.Comfort.Beta == 0 || flexibleKW <= 0:
		p.MinKW = p.PreferredKW
	case c.policy.myopic:
		p.alpha, p.MinKW = h.Comfort.Alpha, p.PreferredKW-h.Comfort.Beta*flexibleKW
	default:
		p.alpha, p.queuePrice = h.Comfort.Alpha, c.memory.ComfortQueues[h.ID]/(v*flexibleKW*c.site.Slot.Hours())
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

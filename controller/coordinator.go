package controller

import "slices"

// askHouseholds puts the plan's value of stored energy to the households. It gives their grants
// and the battery power that those add up to. Where neighbours net and no load is flexible,
// nothing that they could answer would change the decision, and it gives none.
func (c *Controller) askHouseholds(states []HouseholdState, p *plan, b bank, limits allowed) (grants []Grant, powerKW float64) {
	flexible := slices.ContainsFunc(states, func(h HouseholdState) bool { return h.Demand != nil })
	if !flexible && !c.site.NoNetting && !c.policy.sliced {
		return nil, 0
	}
	value := p.value.slopeAt(b.storedKWh())
	common := offer{
		price:    p.price,
		storeKW:  -limits.lowKW,
		drawKW:   min(limits.highKW, b.economicKW(max(p.price.Import, p.price.Export), value)),
		noBuying: c.site.Grid.NoCharging || c.policy.followsLoad, noSelling: c.site.Grid.NoBatteryExport || c.policy.followsLoad || p.noSelling,
	}.valuedAt(value, p.battery)

	preferences, credits := make([]preference, len(states)), make([]float64, len(states))
	for i, h := range states {
		preferences[i], credits[i] = c.preferenceOf(i, h, p.queue.v), h.CreditKWh
	}
	if c.policy.sliced {
		now := p.outlook
		now.storedKWh = b.storedKWh()
		grants = separateGrants(common, now, b.hours, preferences, c.shares(), credits)
	} else {
		for i := range credits {
			credits[i] /= b.hours
		}
		grants, powerKW = exchange{common, preferences, credits, c.policy.sharing, !c.site.NoNetting}.run()
	}
	for i, g := range grants {
		powerKW += g.BatteryKW
		if d := states[i].Demand; c.site.Households[i].Comfort != nil && d != nil && d.MinKW < d.PreferredKW {
			c.slot.shed[i].add((d.PreferredKW - g.DemandKW) / (d.PreferredKW - d.MinKW))
		}
	}
	return grants, powerKW
}

// valuedAt prices the battery's use for a value of stored energy.
func (o offer) valuedAt(value float64, b Battery) offer {
	o.storePrice, o.drawPrice = value*b.ChargeEfficiency, value/b.DischargeEfficiency
	return o
}

// preferenceOf is household i's side of the exchange, under the weight v.
func (c *Controller) preferenceOf(i int, state HouseholdState, v float64) preference {
	if state.Demand == nil {
		netKW := state.NetKW.or(0) // a silent household asks for nothing
		return preference{Demand: Demand{MinKW: max(netKW, 0), PreferredKW: max(netKW, 0), SolarKW: max(-netKW, 0)}}
	}
	p, h := preference{Demand: *state.Demand}, c.site.Households[i]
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

// shares are the households' slices of the battery, adding up to one.
func (c *Controller) shares() []float64 {
	var total float64
	for _, h := range c.site.Households {
		total += h.share()
	}
	shares := make([]float64, len(c.site.Households))
	for i, h := range c.site.Households {
		shares[i] = h.share() / total
	}
	return shares
}

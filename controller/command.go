package controller

import (
	"math"
	"slices"
)

// command gives each group's batteries their power. Where there are several groups, each first
// looks after itself, and then answers what the others have left open.
func (c *Controller) command(s Snapshot, parties []party, plans []plan, commands []Command) {
	orders := c.ordersOf(s, parties)
	positions, dispatches := make([]position, len(parties)), make([]dispatch, len(parties))
	for g, p := range parties {
		positions[g] = position{netKW: p.load.netKW, price: p.price}
		if !p.commanded() {
			continue
		}
		dispatches[g] = dispatch{
			frontier: p.bank.frontier(plans[g].memberValues, fineRatio),
			netKW:    p.load.netKW, storedKWh: p.bank.storedKWh(), hours: p.bank.hours,
			value: plans[g].value, peakKW: c.peakBudgetKW(max(plans[g].peakKW, s.Peak.freeKW()), p.bank.hours),
		}
		if len(parties) > 1 {
			positions[g].powerKW = c.choose(&dispatches[g], p, &plans[g], orders, alone(p.load), plainBill(nil, p.price))
		}
	}

	t := terms{site: &c.site}
	complete := !slices.ContainsFunc(parties, func(p party) bool { return !p.load.complete })
	// A second round lets the first groups answer the last, and keeps the site's limits for all.
	for range min(len(parties), 2) {
		for g, p := range parties {
			if p.commanded() {
				positions[g].powerKW = c.choose(&dispatches[g], p, &plans[g], orders, t.surroundings(positions, g, complete), t.bill(nil, positions, g))
			}
		}
	}

	for g, p := range parties {
		if !p.commanded() {
			continue
		}
		reason, limit := dispatches[g].explain(positions[g].powerKW, p.bank.sum(member.LossFreeKW))
		if s.Override != nil {
			reason, limit = orders.explain(dispatches[g].allowed)
		}
		for i, partKW := range dispatches[g].split(positions[g].powerKW) {
			commands[p.bank.members[i].index] = Command{PowerKW: partKW, Reason: reason, Limit: limit}
		}
	}
}

// choose lets each limit narrow a group's allowed power, and picks the policy's choice of what is left.
func (c *Controller) choose(d *dispatch, p party, plan *plan, o orders, around surroundings, b bill) float64 {
	d.allowed, d.bill = o.narrow(c.site.Grid.narrow(batteryLimits(p.bank), around), around, p.bank), b
	d.surplusKW, d.deficitKW = around.surplusKW, around.deficitKW
	if plan.noSelling {
		d.atMost(around.deficitKW, LimitExportPrice)
	}
	if refillKW := p.bank.sum(func(m member) float64 { return m.refillKW(p.bank.hours) }); refillKW > 0 && d.lowKW < 0 {
		d.atMost(max(-refillKW, d.netKW-d.peakKW), LimitReserve)
	}
	if c.policy.foresight != nil {
		// Surplus now is sure and that to come is not, so on a tie it is stored rather than sold.
		for i := 0; b[i].uptoKW <= 0; i++ {
			b[i].price -= 2 * (1 - futureDiscount) * math.Abs(b[i].price)
		}
		if charge := c.site.DemandChargePerKW; charge > 0 {
			d.bill = d.bill.surcharged(d.peakKW, charge/c.site.Slot.Hours())
		}
	}
	switch {
	case c.site.NoNetting || c.policy.sliced:
		return clamp(p.requestedKW, d.lowKW, d.highKW)
	case c.policy.followsLoad:
		return clamp(around.deficitKW-around.surplusKW, d.lowKW, d.highKW)
	}
	return d.cheapest()
}

// peakBudgetKW is the import for the rest of the slot that keeps its mean at a peak.
func (c *Controller) peakBudgetKW(peakKW, hoursLeft float64) float64 {
	if c.slot.importKW.count == 0 {
		return peakKW
	}
	slotHours := c.site.Slot.Hours()
	return max((peakKW*slotHours-c.slot.importKW.value()*(slotHours-hoursLeft))/hoursLeft, 0)
}

package controller

import (
	"math"
	"time"
)

// situation is all that one bank's choice depends on, besides the bank and its plan.
type situation struct {
	orders orders
	around surroundings
	bill   bill
}

func positionsOf(parties []party) []position {
	positions := make([]position, len(parties))
	for g, p := range parties {
		positions[g] = position{netKW: p.load.netKW, price: p.price}
	}
	return positions
}

// command gives each group's batteries their power. Where there are several groups, each first
// looks after itself, and then answers what the others have left open.
func (c *Controller) command(s Snapshot, parties []party, plans []plan, commands []Command) {
	sure := c.certainty(s.Time, parties)
	sure.margin.strayKW = strayKW(s.Batteries)
	orders := c.ordersOf(s, parties, sure.margin)
	positions, dispatches := positionsOf(parties), make([]dispatch, len(parties))
	for g, p := range parties {
		if !p.commanded() {
			continue
		}
		dispatches[g] = dispatch{
			frontier: p.bank.frontier(plans[g].memberValues, fineRatio),
			netKW:    p.load.netKW, storedKWh: p.bank.storedKWh(), hours: p.bank.hours,
			value: plans[g].value, peakKW: c.peakBudgetKW(max(plans[g].peakKW, s.Peak.freeKW()), p.bank.hours),
		}
		if len(parties) > 1 {
			byItself := situation{orders, alone(p.load, sure.margin), plainBill(nil, p.price)}
			positions[g].powerKW = c.choose(&dispatches[g], p, &plans[g], byItself)
		}
	}

	t := terms{site: &c.site}
	situationOf := func(g int) situation {
		return situation{orders, t.surroundings(positions, g, sure), t.bill(nil, positions, g)}
	}
	// A second round lets the first groups answer the last, and keeps the site's limits for all.
	for range min(len(parties), 2) {
		for g, p := range parties {
			if p.commanded() {
				positions[g].powerKW = c.choose(&dispatches[g], p, &plans[g], situationOf(g))
			}
		}
	}

	for g, p := range parties {
		if !p.commanded() {
			continue
		}
		reason, limit := dispatches[g].explain(positions[g].powerKW, p.bank.sum(member.LossFreeKW))
		if s.Override != nil && !limit.IsCare() {
			reason, limit = orders.explain(dispatches[g].allowed)
		}
		for i, partKW := range dispatches[g].split(positions[g].powerKW) {
			commands[p.bank.members[i].index] = Command{PowerKW: partKW, Reason: reason, Limit: limit}
		}
		if p.bank.wantsProbes(s.Batteries) {
			positions[g].powerKW += c.probe(s, p, &plans[g], dispatches[g], situationOf(g), commands)
		}
	}
}

// certainty says how well the site's load is known, and learns its swings.
func (c *Controller) certainty(now time.Time, parties []party) certainty {
	var netKW float64
	var age time.Duration
	doubt := parties[0].load.doubt // a site with a grid meter is one group
	for _, p := range parties {
		if !p.load.complete {
			return certainty{doubt: doubt}
		}
		netKW += p.load.netKW
		age = max(age, p.load.age)
	}
	return certainty{complete: true, margin: c.swings.observe(now, netKW, age), doubt: doubt}
}

// siteRange is the power that the site's limits leave to a bank, whatever the bank can do.
func (c *Controller) siteRange(at situation) allowed {
	a := c.site.Grid.narrow(allowed{lowKW: math.Inf(-1), highKW: math.Inf(1)}, at.around)
	return at.orders.narrow(a, at.around)
}

// narrow lets each limit in turn narrow a group's allowed power.
func (c *Controller) narrow(d *dispatch, b bank, noSelling bool, at situation) {
	d.allowed = at.orders.narrow(c.site.Grid.narrow(batteryLimits(b), at.around), at.around)
	duty := b.duty()
	doDuty := func() {
		if duty.chargeKW > 0 && d.lowKW < 0 {
			d.atMost(max(-duty.chargeKW, d.netKW-d.peakKW), duty.limit)
		}
	}
	if o := at.orders.override; o != nil && o.AfterCare && duty.limit != LimitReserve {
		doDuty()
	}
	d.allowed = at.orders.follow(d.allowed, at.around, b)
	if noSelling {
		d.atMost(at.around.deficitKW, LimitExportPrice)
	}
	doDuty()
}

// choose picks the policy's choice of the power that the limits allow a group.
func (c *Controller) choose(d *dispatch, p party, plan *plan, at situation) float64 {
	around, b := at.around, at.bill
	c.narrow(d, p.bank, plan.noSelling, at)
	d.bill = b
	d.surplusKW, d.deficitKW = around.surplusKW, around.deficitKW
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

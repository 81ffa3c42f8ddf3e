package controller

import (
	"math"
	"slices"
	"time"
)

// outlook is what a policy knows of one group when it plans a slot.
type outlook struct {
	site  *Site
	start time.Time
	// monthEnd is when the demand charge starts afresh.
	monthEnd time.Time
	tariff   Tariff
	price    Price
	// lowestPrice and highestPrice bound the import price, as configured or as lately seen.
	lowestPrice, highestPrice float64

	netKW  float64
	past   History
	sun    Sun
	future recording // for the oracle alone

	bank      bank
	battery   Battery // the bank as a whole
	storedKWh float64
	queue     batteryQueue
}

// plan is a policy's valuation of one group's stored energy, for one slot.
type plan struct {
	outlook
	// value is that of the bank as a whole, where the policy has a rule for it.
	value *polyline
	// memberValues has one for each battery, by which they share a command.
	memberValues []polyline
	// noSelling is set while export pays less than the energy would cost to buy back. The
	// battery queue alone would sell whatever stands above θ, and buy it again a slot later.
	noSelling bool
	// peakKW is the import that is worth paying a demand charge for. It is infinite without one.
	peakKW float64
}

// worthPerKWh is what one more kWh in the bank is worth.
func (p *plan) worthPerKWh(b bank) (worth float64) {
	if p.value != nil {
		return p.value.slopeAt(b.storedKWh())
	}
	for i, m := range b.members {
		worth += p.memberValues[i].slopeAt(m.storedKWh) * m.windowKWh() / p.battery.windowKWh()
	}
	return worth
}

// typicalWorth is the size of a stored kWh's worth, for weighing losses against wear.
func (o outlook) typicalWorth() float64 {
	return max((o.lowestPrice+o.highestPrice)/2, minPriceSpread)
}

// plansFor values stored energy once a slot, and again if a battery comes, goes or changes
// what it can do, or a price is corrected.
func (c *Controller) plansFor(s Snapshot, parties []party) []plan {
	sameBattery := func(a, b member) bool { return plansAlike(a, b, s.Time) }
	if slices.EqualFunc(c.slot.plans, parties, func(p plan, now party) bool {
		return p.price == now.price && slices.EqualFunc(p.bank.members, now.bank.members, sameBattery)
	}) {
		return c.slot.plans
	}
	plans := make([]plan, len(parties))
	for g := range plans {
		p := plan{outlook: c.outlookOf(s, parties, g), peakKW: math.Inf(1)}
		p.memberValues = p.bank.levelValues(p.typicalWorth())
		if c.policy.value != nil && len(p.bank.members) > 0 {
			p.value, p.noSelling = new(c.policy.value(p.outlook)), p.price.Export <= c.memory.Prices[c.groups[g].tariff].cheap()
		}
		plans[g] = p
	}
	if c.policy.foresight != nil {
		if c.site.DemandChargePerKW > 0 {
			plans[0].peakKW = c.peak.aim(c.policy.foresight, plans[0].outlook, s.Peak)
		}
		lookAhead(c.policy.foresight, plans)
	}
	c.slot.plans = plans
	return plans
}

func (c *Controller) outlookOf(s Snapshot, parties []party, g int) outlook {
	own, group := parties[g], c.groups[g]
	prices := c.memory.Prices[group.tariff].with(s.SlotStart, own.price.Import)
	c.memory.Prices[group.tariff] = prices
	lowest, highest := prices.bounds()
	o := outlook{
		site: &c.site, start: s.SlotStart, monthEnd: s.Peak.Until, tariff: s.tariff(group.tariff), price: own.price,
		lowestPrice: valueOr(c.tuning.MinPrice, lowest), highestPrice: valueOr(c.tuning.MaxPrice, highest),
		netKW: own.load.netKW, past: c.memory.Loads[group.name], sun: s.Sun, future: c.futures[g],
		bank: own.bank.nominal(), storedKWh: own.bank.storedKWh(),
	}
	// A group with no battery still needs the weight V for its comfort queues, and takes a neighbour's.
	model := o.bank
	if !own.commanded() {
		model = parties[slices.IndexFunc(parties, party.commanded)].bank.nominal()
	}
	o.battery = model.whole()
	o.queue = newBatteryQueue(c.tuning, o, c.site.Slot.Hours())
	return o
}

package controller

import (
	"math"
	"slices"
	"time"

	"essd/controller/internal/curve"
)

// A plan is not a list of powers. It is a value curve: what each level of stored energy at the end
// of this slot is worth, in money. Dispatch then weighs that against the price of the moment at
// every tick, so the battery follows the real load and not the forecast.
//
// This file makes the plans once a slot. A simple policy draws the curve by a rule (policy_*.go).
// The default policy and the oracle compute it by optimisation, which plan_lookahead.go explains.

// planInput is what a policy knows of one group when it plans a slot.
type planInput struct {
	site  *Site
	start time.Time
	// monthEnd is when the demand charge starts afresh.
	monthEnd time.Time
	tariff   Tariff
	price    Price
	// lowestPrice and highestPrice bound the import price, as configured or as lately seen.
	lowestPrice, highestPrice float64

	netKW   float64
	history History
	solar   Sun
	future  recordedLoad // for the oracle alone

	bank      bank
	battery   Battery // the bank combined into one
	storedKWh float64
	queue     batteryQueue
}

// plan is a policy's valuation of one group's stored energy, for one slot.
type plan struct {
	planInput
	// bankValue is the value curve of the bank as a whole. It is nil unless the policy has a rule for it.
	bankValue *curve.Curve
	// memberValues has a value curve for each battery, by which the batteries share a command.
	memberValues []curve.Curve
	// noSelling is set while export pays less than the energy would cost to buy back. The
	// battery queue alone would sell whatever stands above θ, and buy it again a slot later.
	noSelling bool
	// peakKW is the import up to which a demand charge pays for itself. It is infinite without one.
	peakKW float64
	// peakCeilingKW is the import that charging must not exceed, unless the month has had a higher one.
	// It too is infinite without a demand charge.
	peakCeilingKW float64
}

// plansFor returns each group's plan. It plans once a slot, and again if a battery comes, goes or
// changes what it can do, or a price is corrected.
func (c *Controller) plansFor(s Snapshot, groups []groupState) []plan {
	stillServes := func(p plan, now groupState) bool { return p.serves(now, s.Time) }
	if slices.EqualFunc(c.slot.plans, groups, stillServes) {
		return c.slot.plans
	}

	plans := make([]plan, len(groups))
	for g := range plans {
		p := &plans[g]
		p.planInput = c.newPlanInput(s, groups, g)
		p.peakKW = math.Inf(1)
		p.peakCeilingKW = math.Inf(1)
		p.memberValues = p.bank.balancingValues(p.typicalValuePerKWh())
		if c.policy.value != nil && len(p.bank.members) > 0 {
			p.bankValue = new(c.policy.value(p.planInput))
			buyBackPrice := c.memory.Prices[c.groups[g].tariff].meanDailyLow()
			p.noSelling = p.price.Export <= buyBackPrice
		}
	}
	if c.policy.forecaster != nil {
		if c.site.DemandChargePerKW > 0 { // a site with a demand charge is one group
			plans[0].peakKW = c.peak.targetKW(c.policy.forecaster, plans[0].planInput, s.Peak)
			plans[0].peakCeilingKW = c.policy.forecaster.peakCeilingKW(&plans[0].planInput) * peakMargin
		}
		lookAhead(c.policy.forecaster, plans)
	}
	c.slot.plans = plans
	return plans
}

// newPlanInput gathers what a policy may know of group g. It also records the slot's price in the memory.
func (c *Controller) newPlanInput(s Snapshot, groups []groupState, g int) planInput {
	group := c.groups[g]
	state := groups[g]
	c.learnPrice(group, s.SlotStart, state.price)
	lowestPrice, highestPrice := c.memory.Prices[group.tariff].bounds()
	in := planInput{
		site:         &c.site,
		start:        s.SlotStart,
		monthEnd:     s.Peak.Until,
		tariff:       s.tariff(group.tariff),
		price:        state.price,
		lowestPrice:  valueOr(c.tuning.MinPrice, lowestPrice),
		highestPrice: valueOr(c.tuning.MaxPrice, highestPrice),
		netKW:        state.load.netKW,
		history:      c.memory.Loads[group.name],
		solar:        s.Sun,
		future:       c.futures[g],
		bank:         state.bank.atRatedPower(),
		storedKWh:    state.bank.storedKWh(),
	}
	// A group with no battery still needs the weight V for its comfort queues, and takes a neighbour's.
	model := in.bank
	if !state.commanded() {
		neighbour := slices.IndexFunc(groups, groupState.commanded)
		model = groups[neighbour].bank.atRatedPower()
	}
	in.battery = model.combined()
	in.queue = newBatteryQueue(c.tuning, in, c.site.Slot.Hours())
	return in
}

// serves reports whether the plan still holds for a group as it is now.
func (p *plan) serves(group groupState, now time.Time) bool {
	if p.price != group.price {
		return false
	}
	return slices.EqualFunc(p.bank.members, group.bank.members, func(planned, present member) bool {
		return plansAlike(planned, present, now)
	})
}

// plansAlike reports whether a plan that was made for one state of a battery still serves for another.
func plansAlike(a, b member, now time.Time) bool {
	if a.index != b.index || a.CapacityKWh != b.CapacityKWh || a.MinSoC != b.MinSoC {
		return false
	}
	const tolerance = 0.05
	sameLimit := func(x, y ExpectedLimit, ratedKW float64) bool {
		return math.Abs(x.at(now, ratedKW)-y.at(now, ratedKW)) <= tolerance*ratedKW
	}
	return sameLimit(a.expectedCharge, b.expectedCharge, a.ratedChargeKW) &&
		sameLimit(a.expectedDischarge, b.expectedDischarge, a.ratedDischargeKW)
}

// marginalValue returns the value of one more kWh in the bank, at its present stored energy.
func (p *plan) marginalValue(b bank) float64 {
	if p.bankValue != nil {
		return p.bankValue.SlopeAt(b.storedKWh())
	}
	var valuePerKWh float64
	for i, m := range b.members {
		valuePerKWh += p.memberValues[i].SlopeAt(m.storedKWh) * m.usableKWh() / p.battery.usableKWh()
	}
	return valuePerKWh
}

// typicalValuePerKWh returns the rough size of a stored kWh's value, for weighing losses against wear.
func (in *planInput) typicalValuePerKWh() float64 {
	return max((in.lowestPrice+in.highestPrice)/2, minPriceSpread)
}

// pricesFrom returns a price for each of some steps. A price that is not known is never zero: it is
// that of a day earlier or, failing that, the last known.
func (in *planInput) pricesFrom(from time.Time, step time.Duration, steps int) []Price {
	prices := make([]Price, steps)
	last := in.price
	for k := range prices {
		at := from.Add(time.Duration(k) * step)
		price, known := in.tariff.At(at)
		if !known {
			price, known = in.tariff.At(at.Add(-day))
		}
		if known {
			last = price
		}
		prices[k] = last
	}
	return prices
}

// balancingValues returns value curves that give all stored energy nearly the same value. A kWh has
// a little less in a fuller battery, so that equally good batteries keep level and none runs out,
// with its power, before the rest.
func (b bank) balancingValues(valuePerKWh float64) []curve.Curve {
	const segments = 20
	const tilt = 1e-3
	if len(b.members) == 1 {
		return []curve.Curve{curve.Line(valuePerKWh)}
	}
	values := make([]curve.Curve, len(b.members))
	for i, m := range b.members {
		for point := range segments + 1 {
			fill := float64(point) / segments
			storedKWh := m.minKWh() + fill*m.usableKWh()
			values[i].Add(storedKWh, valuePerKWh*m.usableKWh()*fill*(1-tilt*fill))
		}
	}
	return values
}

// minPlanStep keeps plans and their history small, however short the slot.
const minPlanStep = 15 * time.Minute

// planStep returns the shortest whole number of slots that lasts minPlanStep and divides a day.
func planStep(slot time.Duration) time.Duration {
	step := slot
	for step < time.Hour && (step < minPlanStep || day%step != 0) {
		step += slot
	}
	return step
}

package controller

import (
	"math"

	"essd/controller/internal/numeric"
)

// This file turns the plans into commands. For each group it ranks the batteries by marginal cost
// (dispatch_merit.go), lets the limits narrow the power (limit.go), takes the cheapest power that is
// left (dispatch_choice.go), rests the inverters that are not worth running (dispatch_inverters.go),
// says why (dispatch_explain.go), and adds any probes (dispatch_probe.go).

// dispatchContext is all that one bank's choice depends on, besides the bank and its plan.
type dispatchContext struct {
	live liveLimits
	rest restOfSite
	// gridCost serves one call of [Controller.choosePower], which changes it.
	gridCost gridCost
}

// dispatchAll chooses the power of each group's bank, and writes its batteries' entries in commands.
// Where there are several groups, each first looks after itself, and then answers what the others
// have left open.
func (c *Controller) dispatchAll(s Snapshot, groups []groupState, plans []plan, commands []Command) {
	certainty := c.observeCertainty(s, groups)
	live := c.liveLimitsOf(s, groups, certainty.margin)
	flows := flowsOf(groups)
	pricer := gridPricer{site: &c.site}
	contextOf := func(g int) dispatchContext {
		return dispatchContext{
			live:     live,
			rest:     c.site.restOf(flows, g, certainty),
			gridCost: pricer.costOf(flows, g, nil),
		}
	}

	dispatches := make([]dispatch, len(groups))
	for g, group := range groups {
		if !group.commanded() {
			continue
		}
		dispatches[g] = c.newDispatch(group, &plans[g], s.Peak)
		dispatches[g].startingLossesKW = c.startingLossesKW(group.bank, s.Time)
		if len(groups) > 1 {
			alone := dispatchContext{
				live:     live,
				rest:     restOfLoneGroup(group.load, certainty.margin),
				gridCost: appendSupplierTiers(nil, group.price),
			}
			flows[g].powerKW = c.choosePower(&dispatches[g], group, &plans[g], alone)
		}
	}

	// A second pass lets the first groups answer the last, and keeps the site's limits for all.
	passes := min(len(groups), 2)
	for range passes {
		for g, group := range groups {
			if group.commanded() {
				flows[g].powerKW = c.choosePower(&dispatches[g], group, &plans[g], contextOf(g))
			}
		}
	}

	for g, group := range groups {
		if !group.commanded() {
			continue
		}
		dispatches[g].writeCommands(flows[g].powerKW, group.bank, live.target, commands)
		if group.bank.wantsProbes(s.Batteries) {
			probesKW := c.addProbes(s, group, &plans[g], dispatches[g], contextOf(g), commands)
			flows[g].powerKW += probesKW
		}
	}
}

// newDispatch prepares the parts of a group's choice that do not depend on the other groups.
func (c *Controller) newDispatch(group groupState, p *plan, monthPeak Peak) dispatch {
	peakKW := max(p.peakKW, monthPeak.freeKW())
	ceilingKW := max(p.peakCeilingKW, monthPeak.freeKW())
	return dispatch{
		merit:     group.bank.meritOrder(p.memberValues, fineRatio),
		netKW:     group.load.netKW,
		storedKWh: group.bank.storedKWh(),
		hours:     group.bank.hours,
		bankValue: p.bankValue,
		peakKW:    c.peakBudgetKW(peakKW, group.bank.hours),
		ceilingKW: c.peakBudgetKW(ceilingKW, group.bank.hours),
	}
}

// peakBudgetKW returns the import for the rest of the slot that keeps the slot's mean at peakKW.
func (c *Controller) peakBudgetKW(peakKW, hoursLeft float64) float64 {
	if c.slot.importKW.Count() == 0 {
		return peakKW
	}
	slotHours := c.site.Slot.Hours()
	budgetKWh := peakKW * slotHours
	importedKWh := c.slot.importKW.Value() * (slotHours - hoursLeft)
	return max((budgetKWh-importedKWh)/hoursLeft, 0)
}

// choosePower completes d for a context, and returns the policy's choice of the power that the
// limits leave to the group.
func (c *Controller) choosePower(d *dispatch, group groupState, p *plan, at dispatchContext) float64 {
	d.bounds = c.applyLimits(group.bank, at, p.noSelling, d.netKW-min(d.peakKW, d.ceilingKW))
	d.bounds.atLeast(min(d.netKW-d.ceilingKW, 0), LimitPeak)
	d.surplusKW = at.rest.surplusKW
	d.deficitKW = at.rest.deficitKW
	d.gridCost = at.gridCost
	if c.policy.forecaster != nil {
		favourStoringSurplus(d.gridCost)
		if c.site.DemandChargePerKW > 0 {
			d.gridCost = d.gridCost.surcharged(d.peakKW, c.site.DemandChargePerKW/c.site.Slot.Hours())
		}
	}
	if c.policy.timed {
		timedKW := p.timerCeilingKW(group.bank, at.rest.netKW)
		if timedKW < d.deficitKW-d.surplusKW {
			return numeric.Clamp(timedKW, d.bounds.lowKW, d.bounds.highKW)
		}
	}
	switch {
	case c.site.NoNetting || c.policy.sliced:
		return numeric.Clamp(group.requestedKW, d.bounds.lowKW, d.bounds.highKW)
	case c.policy.followsLoad:
		return numeric.Clamp(d.deficitKW-d.surplusKW, d.bounds.lowKW, d.bounds.highKW)
	default:
		return d.spareInverters(d.cheapestPower(), group.bank, p.memberValues)
	}
}

// favourStoringSurplus lowers the export prices a little, in place. Surplus now is sure and surplus
// to come is not, so on a tie it is stored rather than sold.
func favourStoringSurplus(cost gridCost) {
	for i := 0; cost[i].uptoKW <= 0; i++ {
		cost[i].price -= 2 * (1 - futureDiscount) * math.Abs(cost[i].price)
	}
}

// writeCommands splits the chosen power between the bank's batteries, and writes their entries in commands.
func (d *dispatch) writeCommands(powerKW float64, b bank, t *target, commands []Command) {
	reason, limit := d.explain(powerKW, b.sum(member.LossFreeKW))
	if t != nil && !limit.IsCare() {
		reason, limit = t.reason, t.heldBackBy(d.bounds)
	}
	for i, partKW := range d.merit.split(powerKW) {
		commands[b.members[i].index] = Command{PowerKW: partKW, Reason: reason, Limit: limit}
	}
	d.restSpared(b, commands)
}

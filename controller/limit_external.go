package controller

import (
	"math"
	"slices"
)

// Override is an operator's command, which takes the policy's place. The limits still hold.
type Override struct {
	// PowerKW is that of all batteries together.
	PowerKW float64
	Release bool
	// AfterCare lets a battery that is sinking, or is due for a full charge, be charged instead.
	AfterCare bool
}

// orders are the bounds of one decision that come from outside the site's own configuration.
type orders struct {
	override                     *Override
	importLimitKW, exportLimitKW *float64
	// noExport is set while export costs money and solar power may be curtailed.
	noExport bool
	// selfControlled is set while a central battery may be running its own self-consumption.
	selfControlled bool
	// phaseRoomKW is the charging power that the fullest phase has room for.
	phaseRoomKW float64
	// phaseMarginKW is the part of that which charging from the grid keeps back for old readings.
	phaseMarginKW float64
	// windowKWh is that of all commanded batteries, by which groups share an override.
	windowKWh float64
}

func (c *Controller) ordersOf(s Snapshot, parties []party, m margin) orders {
	o := orders{override: s.Override, importLimitKW: s.ImportLimitKW, exportLimitKW: s.ExportLimitKW, phaseRoomKW: math.Inf(1)}
	o.noExport = c.site.Grid.curtailsForPrice(positionsOf(parties))
	hasOthers := len(c.site.Batteries) > 1
	for i, b := range c.site.Batteries {
		if s.Batteries[i].SelfControlled && hasOthers && b.Household == "" && c.site.Individual == nil {
			o.selfControlled = true
		}
	}
	phases := 3.0
	for _, p := range parties {
		for _, m := range p.bank.members {
			if o.windowKWh += m.windowKWh(); m.SinglePhase {
				phases = 1 // which one is not known, so it is taken to be the fullest
			}
		}
	}
	if limit := c.site.Grid.MaxPhaseImportKW; limit != nil {
		o.phaseRoomKW = phases * (*limit - c.site.fullestPhaseKW(s))
		o.phaseMarginKW = phases*m.under(*limit, m.phaseRiseKW()) + m.strayKW
	}
	return o
}

// fullestPhaseKW counts a household whose phases are not known on all of them.
// A grid meter that has phases knows better; of one that has none, what the households leave counts on all three.
// Where the two disagree, the higher holds.
func (s Site) fullestPhaseKW(now Snapshot) float64 {
	c := now.Connection
	switch {
	case c == nil || !c.NetKW.Known:
		return s.householdsPhaseKW(now)
	case c.PhaseKW != nil && c.Disputed:
		return max(slices.Max(c.PhaseKW[:]), s.householdsPhaseKW(now))
	case c.PhaseKW != nil:
		return slices.Max(c.PhaseKW[:])
	}
	commonKW := c.NetKW.Value
	for _, h := range now.Households {
		commonKW -= h.NetKW.or(0)
	}
	return s.householdsPhaseKW(now) + max(commonKW, 0)
}

// householdsPhaseKW is the load on the fullest phase, by the households' meters alone.
func (s Site) householdsPhaseKW(now Snapshot) float64 {
	var phasesKW [3]float64
	for i, h := range now.Households {
		for phase := range phasesKW {
			switch own := s.Households[i].Phase; {
			case !h.NetKW.Known:
			case h.PhaseKW != nil:
				phasesKW[phase] += h.PhaseKW[phase]
			case own == 0:
				phasesKW[phase] += max(h.NetKW.Value, 0)
			case own == phase+1:
				phasesKW[phase] += h.NetKW.Value
			}
		}
	}
	return slices.Max(phasesKW[:])
}

// narrow applies the fuses and the grid operator's limits, and keeps the bank from working against
// a battery that runs by itself.
func (o orders) narrow(a allowed, s surroundings) allowed {
	a.atLeast(-max(o.phaseRoomKW-s.othersChargeKW, 0), LimitPhase)
	if o.phaseMarginKW > 0 {
		a.atLeast(-max(o.phaseRoomKW-o.phaseMarginKW-s.othersChargeKW, s.surplusKW), LimitPhase)
	}
	if o.importLimitKW != nil {
		a.underImportLimit(*o.importLimitKW, s, LimitGridOperator)
	}
	if o.exportLimitKW != nil {
		a.underExportLimit(*o.exportLimitKW, s, LimitOperatorExport)
	}
	if !s.complete && !math.IsInf(o.phaseRoomKW, 1) {
		a.atLeast(-s.surplusKW, LimitUnknownLoad)
	}
	if o.selfControlled {
		a.atLeast(-s.surplusKW, LimitOtherBattery)
		a.atMost(s.deficitKW, LimitOtherBattery)
	}
	return a
}

// follow applies any override, and then has the bank absorb what it would cost money to export.
func (o orders) follow(a allowed, s surroundings, b bank) allowed {
	if o.override != nil {
		powerKW := o.override.PowerKW * b.sum(member.windowKWh) / o.windowKWh
		a.atLeast(powerKW, LimitOverride)
		a.atMost(powerKW, LimitOverride)
	}
	if o.noExport {
		a.atMost(s.netKW, LimitNegativePrice)
	}
	return a
}

// explain names the limit that kept the batteries from an override, if any did.
func (o orders) explain(a allowed) (reason string, limit Limit) {
	if limit = a.high; limit == LimitOverride && a.low != LimitOverride {
		limit = a.low
	}
	return "following the operator's override", limit
}

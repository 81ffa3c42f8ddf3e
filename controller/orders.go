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
}

// orders are the bounds of one decision that come from outside the site's own configuration.
type orders struct {
	override      *Override
	importLimitKW *float64
	// phaseRoomKW is the charging power that the fullest phase has room for.
	phaseRoomKW float64
	// windowKWh is that of all commanded batteries, by which groups share an override.
	windowKWh float64
}

func (c *Controller) ordersOf(s Snapshot, parties []party) orders {
	o := orders{override: s.Override, importLimitKW: s.ImportLimitKW, phaseRoomKW: math.Inf(1)}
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
	}
	return o
}

// fullestPhaseKW counts a household whose phases are not known on all of them.
// A grid meter that has phases knows better; of one that has none, what the households leave counts on all three.
func (s Site) fullestPhaseKW(now Snapshot) float64 {
	var phasesKW [3]float64
	var commonKW float64
	if c := now.Connection; c != nil && c.NetKW.Known {
		if c.PhaseKW != nil {
			return slices.Max(c.PhaseKW[:])
		}
		commonKW = c.NetKW.Value
		for _, h := range now.Households {
			commonKW -= h.NetKW.or(0)
		}
	}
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
	return slices.Max(phasesKW[:]) + max(commonKW, 0)
}

// narrow applies the fuses, the grid operator's limit and any override, in that order.
func (o orders) narrow(a allowed, s surroundings, b bank) allowed {
	a.atLeast(-max(o.phaseRoomKW-s.othersChargeKW, 0), LimitPhase)
	if o.importLimitKW != nil {
		a.atLeast(s.netKW-*o.importLimitKW, LimitGridOperator)
	}
	if !s.complete && (o.importLimitKW != nil || !math.IsInf(o.phaseRoomKW, 1)) {
		a.atLeast(-s.surplusKW, LimitUnknownLoad)
	}
	if o.override != nil {
		powerKW := o.override.PowerKW * b.sum(member.windowKWh) / o.windowKWh
		a.atLeast(powerKW, LimitOverride)
		a.atMost(powerKW, LimitOverride)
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

package controller

import "math"

// liveLimits are the limits that hold for one decision only, because they follow from its snapshot.
type liveLimits struct {
	// importLimitKW and exportLimitKW are the grid operator's limits, or nil.
	importLimitKW, exportLimitKW *float64
	// phaseRoomKW is the charging power that the fullest phase has room for. It is infinite without a phase limit.
	phaseRoomKW float64
	// phaseMarginKW is the part of phaseRoomKW that charging from the grid keeps back for old readings.
	phaseMarginKW float64
	// selfControlled is set while a central battery may be running its own self-consumption.
	selfControlled bool
	// noExport is set while export costs money and solar power may be curtailed.
	noExport bool

	// target is nil unless an override or a net flow takes the policy's place.
	target *target
	// usableKWh is the usable capacity of all commanded batteries, by which groups share the target.
	usableKWh float64
}

func (c *Controller) liveLimitsOf(s Snapshot, groups []groupState, margin loadMargin) liveLimits {
	l := liveLimits{
		importLimitKW:  s.ImportLimitKW,
		exportLimitKW:  s.ExportLimitKW,
		phaseRoomKW:    math.Inf(1),
		selfControlled: c.site.hasSelfControlledBattery(s.Batteries),
		noExport:       c.site.Grid.curtailsForPrice(flowsOf(groups)),
		target:         s.target(),
	}
	phases := 3.0
	for _, group := range groups {
		for _, m := range group.bank.members {
			l.usableKWh += m.usableKWh()
			if m.SinglePhase {
				phases = 1 // which one is not known, so it is taken to be the fullest
			}
		}
	}
	if fuseKW := c.site.Grid.MaxPhaseImportKW; fuseKW != nil {
		l.phaseRoomKW = phases * (*fuseKW - c.site.fullestPhaseKW(s))
		l.phaseMarginKW = phases*margin.phaseKW(*fuseKW) + margin.strayKW
	}
	return l
}

// hasSelfControlledBattery reports whether a central battery that may be running its own
// self-consumption shares the site's connection with another battery.
func (s Site) hasSelfControlledBattery(states []BatteryState) bool {
	if len(s.Batteries) <= 1 || s.Individual != nil {
		return false
	}
	for i, b := range s.Batteries {
		if states[i].SelfControlled && b.Household == "" {
			return true
		}
	}
	return false
}

// narrow returns the range within the fuses and the grid operator's limits. It also keeps the bank
// from working against a battery that runs by itself.
func (l liveLimits) narrow(r powerRange, rest restOfSite) powerRange {
	roomKW := l.phaseRoomKW - rest.othersChargeKW
	r.atLeast(-max(roomKW, 0), LimitPhase)
	if l.phaseMarginKW > 0 {
		safeRoomKW := l.phaseRoomKW - l.phaseMarginKW - rest.othersChargeKW
		r.atLeast(-max(safeRoomKW, rest.surplusKW), LimitPhase)
	}
	if l.importLimitKW != nil {
		r.keepImportUnder(*l.importLimitKW, rest, LimitGridOperator)
	}
	if l.exportLimitKW != nil {
		r.keepExportUnder(*l.exportLimitKW, rest, LimitOperatorExport)
	}
	hasPhaseLimit := !math.IsInf(l.phaseRoomKW, 1)
	if hasPhaseLimit && !rest.certainty.complete {
		r.atLeast(-rest.surplusKW, LimitUnknownLoad)
	}
	if l.selfControlled {
		r.atLeast(-rest.surplusKW, LimitOtherBattery)
		r.atMost(rest.deficitKW, LimitOtherBattery)
	}
	return r
}

// followCommands returns the range narrowed to the bank's share of any target, and then to the
// powers that absorb what it would cost money to export.
func (l liveLimits) followCommands(r powerRange, rest restOfSite, b bank) powerRange {
	if l.target != nil {
		shareKW := l.target.powerKW * b.sum(member.usableKWh) / l.usableKWh
		r.atLeast(shareKW, l.target.limit)
		r.atMost(shareKW, l.target.limit)
	}
	if l.noExport {
		r.atMost(rest.netKW, LimitNegativePrice)
	}
	return r
}

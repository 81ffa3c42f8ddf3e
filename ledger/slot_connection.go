package ledger

import (
	"slices"
)

// CommonAccount has the energy that the grid meter shows and the other meters do not explain, such
// as that of a stairwell's light, and that of empty homes. It deals with neighbours, battery and grid as a household does.
const CommonAccount = "common"

// explainedWh is the net import that the households, the shared arrays and the central battery add up to.
func (s *Slot) explainedWh() Wh {
	netWh := s.Battery.ChargeWh - s.Battery.DischargeWh
	for _, m := range s.Meters {
		netWh += m.ImportWh - m.ExportWh - m.SolarWh
	}
	return netWh
}

// DeriveGrid sets the flows at a connection that no meter has measured: the net of all behind it,
// plus the energy that crossed it both ways.
func (s *Slot) DeriveGrid(bothWaysWh Wh) {
	netWh := s.explainedWh()
	s.GridImportWh, s.GridExportWh = max(netWh, 0)+bothWaysWh, max(-netWh, 0)+bothWaysWh
}

// withCommon gives the common account a meter, if the slot has a grid meter.
func (s Slot) withCommon() Slot {
	if s.GridMetered {
		s.Meters = slices.DeleteFunc(slices.Clone(s.Meters), func(m Meter) bool { return m.Household == CommonAccount })
		wh := s.GridImportWh - s.GridExportWh - s.explainedWh()
		estimated := s.GridEstimated || s.Battery.Estimated || slices.ContainsFunc(s.Meters, func(m Meter) bool { return m.Estimated })
		s.Meters = append(s.Meters, Meter{Household: CommonAccount, ImportWh: max(wh, 0), ExportWh: max(-wh, 0), Estimated: estimated})
	}
	return s
}

// Grid gives the slot's energy at the connection, with its corrections, and whether a grid meter measured that.
func (s Booked) Grid() (flow GridFlow, metered bool) {
	var marks int64
	for _, e := range s.Entries {
		flow.ImportWh += Wh(e.site[gridImportWh])
		flow.ExportWh += Wh(e.site[gridExportWh])
		marks += e.site[gridMeteredMarks]
	}
	return flow, marks != 0
}

// UnexplainedWh is the net import that the grid meter showed in a slot beyond the meters of the
// residents, the arrays and the battery. It is zero for a slot that no grid meter measured.
func (b *Book) UnexplainedWh(s Booked) (wh Wh) {
	at, open := b.place[CommonAccount]
	if _, metered := s.Grid(); !open || !metered {
		return 0
	}
	for _, e := range s.Entries {
		wh += Wh(e.sumOf(at, fromNeighboursWh, fromBatteryWh, fromGridWh) - e.sumOf(at, toNeighboursWh, toBatteryWh, toGridWh))
	}
	return wh
}

// SpreadGrid is [GridFlow.Spread] also for slots that the grid meter has measured, and for energy
// that is taken back. It divides afresh what the slots have in all, and gives what to add to each.
func (b *Book) SpreadGrid(more GridFlow, slots []Booked) []GridFlow {
	total := more
	explainedWh, measured := make([]int64, len(slots)), make([]GridFlow, len(slots))
	for i, s := range slots {
		flow, metered := s.Grid()
		explainedWh[i] = int64(flow.ImportWh - flow.ExportWh - b.UnexplainedWh(s))
		if metered {
			measured[i] = flow
			total.ImportWh += flow.ImportWh
			total.ExportWh += flow.ExportWh
		}
	}
	flows := total.spreadOver(explainedWh)
	for i, flow := range measured {
		flows[i].ImportWh -= flow.ImportWh
		flows[i].ExportWh -= flow.ExportWh
	}
	return flows
}

// Spread divides what a grid meter has counted over some slots that were settled without it. They
// keep the shape that the other meters gave them, and only what those leave over is spread evenly.
func (g GridFlow) Spread(slots []Booked) []GridFlow {
	netWh := make([]int64, len(slots))
	for i, s := range slots {
		flow, _ := s.Grid()
		netWh[i] = int64(flow.ImportWh - flow.ExportWh)
	}
	return g.spreadOver(netWh)
}

// spreadOver divides a flow between slots in which the other meters explain some net imports.
func (g GridFlow) spreadOver(netWh []int64) []GridFlow {
	even := ones(len(netWh))
	netWh = plus(netWh, apportion(int64(g.ImportWh-g.ExportWh)-sum(netWh), even))
	importWh, exportWh := positive(netWh), positive(negated(netWh))
	if bothWaysWh := int64(g.ImportWh) - sum(importWh); bothWaysWh >= 0 {
		both := apportion(bothWaysWh, even)
		importWh, exportWh = plus(importWh, both), plus(exportWh, both)
	} else {
		importWh, exportWh = apportion(int64(g.ImportWh), importWh), apportion(int64(g.ExportWh), exportWh)
	}
	flows := make([]GridFlow, len(netWh))
	for i := range flows {
		flows[i] = GridFlow{Wh(importWh[i]), Wh(exportWh[i]), g.Estimated || len(netWh) > 1}
	}
	return flows
}

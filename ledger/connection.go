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

// Spread divides what a grid meter has counted over some slots that were settled without it. They
// keep the shape that the other meters gave them, and only what those leave over is spread evenly.
func (g GridFlow) Spread(slots []Booked) []GridFlow {
	netWh, even := make([]int64, len(slots)), slices.Repeat([]int64{1}, len(slots))
	for i, s := range slots {
		for _, e := range s.Entries {
			netWh[i] += e.site[gridImportWh] - e.site[gridExportWh]
		}
	}
	netWh = plus(netWh, apportion(int64(g.ImportWh-g.ExportWh)-sum(netWh), even))
	importWh, exportWh := positive(netWh), positive(negated(netWh))
	if bothWaysWh := int64(g.ImportWh) - sum(importWh); bothWaysWh >= 0 {
		both := apportion(bothWaysWh, even)
		importWh, exportWh = plus(importWh, both), plus(exportWh, both)
	} else {
		importWh, exportWh = apportion(int64(g.ImportWh), importWh), apportion(int64(g.ExportWh), exportWh)
	}
	flows := make([]GridFlow, len(slots))
	for i := range flows {
		flows[i] = GridFlow{Wh(importWh[i]), Wh(exportWh[i]), g.Estimated || len(slots) > 1}
	}
	return flows
}

package ledger

import (
	"math"
	"slices"
)

// CommonAccount has the energy that the grid meter shows and the other meters do not explain, such
// as that of a stairwell's light. It deals with neighbours, battery and grid as a household does.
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

// CommonWh is the net import that the other meters do not explain.
func (s *Slot) CommonWh() Wh { return s.GridImportWh - s.GridExportWh - s.explainedWh() }

// Estimated says whether any of its energy is.
func (s *Slot) Estimated() bool {
	return s.Battery.Estimated || slices.ContainsFunc(s.Meters, func(m Meter) bool { return m.Estimated })
}

// withCommon gives the common account a meter, if the slot has a grid meter.
func (s Slot) withCommon() Slot {
	if s.GridMetered {
		wh := s.CommonWh()
		s.Meters = append(slices.Clip(s.Meters), Meter{Household: CommonAccount, ImportWh: max(wh, 0), ExportWh: max(-wh, 0), Estimated: s.Estimated()})
	}
	return s
}

// ShareSolar divides an array's net generation between its owners, to the Wh. If none of them is
// among the meters, all have equal shares.
func ShareSolar(meters []Meter, netWh Wh, shares map[string]float64, estimated bool) {
	var largest float64
	for _, m := range meters {
		largest = max(largest, shares[m.Household])
	}
	weights := slices.Repeat([]int64{1}, len(meters))
	for i := 0; i < len(meters) && largest > 0; i++ {
		weights[i] = int64(math.Round(1e9 * shares[meters[i].Household] / largest))
	}
	for i, wh := range apportion(int64(netWh), weights) {
		meters[i].SolarWh += Wh(wh)
		meters[i].Estimated = meters[i].Estimated || estimated && weights[i] > 0
	}
}

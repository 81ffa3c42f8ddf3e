package ledger

import "slices"

// This file settles a slot that is worked out from recorded totals, in which some meter has [Meter.TwoWayWh].
// Nothing shows when within the slot that energy flowed, or whether a neighbour could have used it then.
// So neighbours trade only their net surpluses and deficits, and the rest goes to the batteries or the grid.

// hasTwoWay says whether any of the slot's meters has [Meter.TwoWayWh].
func (s *Slot) hasTwoWay() bool {
	return slices.ContainsFunc(s.Meters, func(m Meter) bool { return m.TwoWayWh > 0 })
}

// DeriveGridFromTotals sets the flows at a connection of which only the totals behind it are known.
// Without [Meter.TwoWayWh] they are the net of those. With it, they are what neighbours and batteries leave over.
func (s *Slot) DeriveGridFromTotals() {
	if !s.hasTwoWay() {
		s.DeriveGrid(0)
		return
	}
	var deficitWh, surplusWh []int64
	for _, m := range s.Meters {
		importWh, exportWh := m.withSolar()
		deficitWh = append(deficitWh, int64(importWh))
		surplusWh = append(surplusWh, int64(exportWh))
	}
	f := routeTwoWay(deficitWh, surplusWh, s.Battery)
	s.GridImportWh, s.GridExportWh = Wh(f.importExplained), Wh(f.exportExplained)
}

// routeTwoWay sends the net surpluses to the net deficits. The batteries take what is left of the surpluses
// before they buy, and serve what is left of the deficits before they sell.
func routeTwoWay(deficitWh, surplusWh []int64, battery BatteryFlow) flows {
	netWh := minus(deficitWh, surplusWh)
	f := flows{neighbours: min(sum(positive(netWh)), sum(positive(negated(netWh))))}
	deficitLeftWh := sum(deficitWh) - f.neighbours
	surplusLeftWh := sum(surplusWh) - f.neighbours
	f.homesToBattery = min(surplusLeftWh, int64(battery.ChargeWh))
	f.batteryToHomes = min(deficitLeftWh, int64(battery.DischargeWh))
	f.homesToGrid = surplusLeftWh - f.homesToBattery
	f.gridToHomes = deficitLeftWh - f.batteryToHomes
	f.gridToBattery = int64(battery.ChargeWh) - f.homesToBattery
	f.batteryToGrid = int64(battery.DischargeWh) - f.batteryToHomes
	f.importExplained = f.gridToHomes + f.gridToBattery
	f.exportExplained = f.homesToGrid + f.batteryToGrid
	return f
}

// tradable gives the parts of the accounts' deficits and surpluses that neighbours can trade.
func (s *settlement) tradable() (deficitWh, surplusWh []int64) {
	if !s.hasTwoWay() {
		return s.deficit, s.surplus
	}
	netWh := minus(s.deficit, s.surplus)
	return positive(netWh), positive(negated(netWh))
}

// matchUntraded adds to the flows between the tariffs, of which the last is the central batteries', what those
// batteries take and give of the energy that neighbours cannot trade.
func (s *settlement) matchUntraded(flowsWh, gains [][]int64, untradedWh []int64) {
	central := len(flowsWh) - 1
	supplyWh := make([]int64, len(flowsWh))
	for at, tariff := range s.individual.tariffOf {
		supplyWh[tariff] += untradedWh[at]
	}
	demandWh := slices.Clone(supplyWh)
	supplyWh[central], demandWh[central] = int64(s.Battery.DischargeWh), int64(s.Battery.ChargeWh)

	centralGains := make([][]int64, len(gains))
	centralGains[central] = gains[central]
	for tariff := range central {
		supplyWh[central] -= flowsWh[central][tariff]
		demandWh[central] -= flowsWh[tariff][central]
		centralGains[tariff] = make([]int64, len(gains))
		centralGains[tariff][central] = gains[tariff][central]
	}
	for from, row := range match(supplyWh, demandWh, centralGains) {
		flowsWh[from] = plus(flowsWh[from], row)
	}
}

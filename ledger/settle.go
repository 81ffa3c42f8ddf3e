package ledger

import "essd/controller"

// settlement works out the amounts of one slot. Its columns have a place for every account.
type settlement struct {
	Slot
	sharing controller.Sharing
	// members is 1 for each household of the slot: the weights of an equal share.
	members            []int64
	deficit, surplus   []int64
	credits, recentUse []int64
	prices             []controller.Price
	// operator is 1 for the account that has a rented battery.
	operator []int64
	// booked is what a slot that is being corrected has had so far.
	booked *amounts
	amounts
}

// take enters a household's meter at the place of its account.
func (s *settlement) take(at int, m Meter) {
	h, price := &s.households, s.priceOf(m)
	h[virtualChargeWh][at], h[virtualDischargeWh][at] = int64(m.Virtual.ChargeWh), int64(m.Virtual.DischargeWh)
	m, nettedWh := m.withVirtual()
	deficitWh, surplusWh := m.withSolar()
	h[virtualNettedWh][at], h[estimatedWh][at] = int64(nettedWh), mark(m.Estimated)*int64(deficitWh+surplusWh)
	s.members[at], s.deficit[at], s.surplus[at], s.prices[at] = 1, int64(deficitWh), int64(surplusWh), price
	s.operator[at] = mark(m.Household == OperatorAccount && s.RentPerKWhDay != nil)
	usedWh, spareWh := m.solar()
	h[solarUsedWh][at], h[solarSpareWh][at] = int64(usedWh), int64(spareWh)
	h[estimatedMarks][at], h[ownChargeWh][at], h[ownDischargeWh][at] = mark(m.Estimated), int64(m.OwnChargeWh), int64(m.OwnDischargeWh)
	importWh, exportWh := m.withoutBattery()
	h[aloneMoney][at] = priced(importWh, price.Import) - priced(exportWh, price.Export)
}

// runShared settles households behind one grid connection.
// The operator of a rented battery is nobody's neighbour: the others deal as if it had kept its
// word, and it pays or earns whatever difference that makes at the connection.
func (s *settlement) runShared() {
	shortWh, spareWh := times(s.deficit, s.operator), times(s.surplus, s.operator)
	s.deficit, s.surplus = minus(s.deficit, shortWh), minus(s.surplus, spareWh)
	f := route(sum(s.deficit), sum(s.surplus), int64(s.Battery.ChargeWh), int64(s.Battery.DischargeWh),
		int64(s.GridImportWh), int64(s.GridExportWh))
	s.shareEnergy(f)
	s.moveCredit()

	h := &s.households
	h[fromGridWh], h[toGridWh] = plus(h[fromGridWh], shortWh), plus(h[toGridWh], spareWh)
	f.importExplained, f.exportExplained = f.importExplained+sum(shortWh), f.exportExplained+sum(spareWh)
	s.site[gridImportWh], s.site[gridExportWh] = int64(s.GridImportWh), int64(s.GridExportWh)
	s.site[unexplainedImportWh] = s.site[gridImportWh] - f.importExplained
	s.site[unexplainedExportWh] = s.site[gridExportWh] - f.exportExplained
	s.bill(f)
}

func (s *settlement) shareEnergy(f flows) {
	h := &s.households
	h[fromNeighboursWh] = apportion(f.neighbours, s.deficit)
	h[toNeighboursWh] = apportion(f.neighbours, s.surplus)
	deficit, surplus := minus(s.deficit, h[fromNeighboursWh]), minus(s.surplus, h[toNeighboursWh])

	h[fromBatteryWh] = ration(s.sharing, f.batteryToHomes, deficit, s.credits)
	h[toBatteryWh] = ration(s.sharing, f.homesToBattery, surplus, s.credits)
	h[fromGridWh], h[toGridWh] = minus(deficit, h[fromBatteryWh]), minus(surplus, h[toBatteryWh])

	s.shareTrade(f.gridToBattery, f.batteryToGrid)
}

// shareTrade divides what the battery bought from the grid, and sold to it. A correction that changes
// neither that nor who takes part keeps the parts that were booked, since the weights have moved on.
func (s *settlement) shareTrade(bought, sold int64) {
	divide := func(it item, wh int64, weights []int64) {
		if s.households[it] = s.booked.combined(len(s.members), it); sum(s.households[it]) != wh || s.booked.site[gridMeteredMarks] != mark(s.GridMetered) {
			s.households[it] = apportion(wh, weightsOr(times(weights, s.members), s.members))
		}
	}
	divide(boughtWh, bought, s.recentUse)
	divide(soldWh, sold, s.credits)
	s.site[chargeWh], s.site[dischargeWh] = int64(s.Battery.ChargeWh), int64(s.Battery.DischargeWh)
}

// moveCredit credits what was put in after losses, and debits what was taken out before them.
// Peukert's loss falls on those who drew more than an even share of the loss-free discharge.
func (s *settlement) moveCredit() {
	h, b := &s.households, s.Battery
	put, taken := plus(h[toBatteryWh], h[boughtWh]), plus(h[fromBatteryWh], h[soldWh])
	h[creditInWh] = apportion(int64(b.CellsInWh), weightsOr(put, s.members))
	taken = weightsOr(taken, s.members)
	h[creditOutWh] = apportion(int64(b.CellsOutWh), taken)
	if b.PeukertWh > 0 {
		s.site[peukertWh], s.site[lossFreeWh] = int64(b.PeukertWh), int64(b.LossFreeWh)
		// With the draws as credits, the water level shaves off exactly the highest draws.
		overRated := ration(controller.ByCredit, max(sum(taken)-int64(b.LossFreeWh), 0), taken, taken)
		h[creditOutWh] = plus(h[creditOutWh], apportion(int64(b.PeukertWh), weightsOr(overRated, taken)))
	}
}

func (s *settlement) bill(f flows) {
	h, p := &s.households, s.Price
	// Each side of the connection is priced once and then divided, so the bills add up exactly.
	n := len(s.members)
	paid := apportion(priced(f.importExplained, p.Import), append(h[fromGridWh][:n:n], h[boughtWh]...))
	earned := apportion(-priced(f.exportExplained, p.Export), append(h[toGridWh][:n:n], h[soldWh]...))
	h[importMoney], h[boughtMoney], h[exportMoney], h[soldMoney] = paid[:n], paid[n:], earned[:n], earned[n:]

	traded := priced(f.neighbours, (p.Import+p.Export)/2)
	h[neighboursMoney] = minus(apportion(traded, h[fromNeighboursWh]), apportion(traded, h[toNeighboursWh]))

	s.site[supplierMoney] = priced(s.site[gridImportWh], p.Import) - priced(s.site[gridExportWh], p.Export)
	h[sharedMoney] = apportion(s.site[supplierMoney]-sum(paid)-sum(earned), weightsOr(s.operator, s.members))

	s.site[storedCostMoney] = sum(h[boughtMoney]) + priced(f.homesToBattery, p.Export)
}

package ledger

import (
	"fmt"
	"slices"

	"essd/controller"
)

// settlement works out the amounts of one slot. Its columns have a place for every account.
// It does what both rules of [Settlement] have in common, and leaves the rest to a creditRule.
type settlement struct {
	Slot
	// places has the account of each of the Meters, and joined the accounts that the slot opens.
	places []int
	joined []string
	// feePlace is the account that gets the fee on shared energy, if there is a fee.
	feePlace int
	// members is 1 for each account of the slot that is no owner: the weights of an equal share.
	members          []int64
	deficit, surplus []int64
	// bareDeficit and bareSurplus are the same with no battery behind any meter.
	bareDeficit, bareSurplus []int64
	prices                   []controller.Price
	// operator is 1 for the account that has a rented battery.
	operator []int64
	// individual is nil where the households share one connection.
	individual *individual
	amounts
}

// creditRule decides whose energy the central batteries take and give in a slot. A settlement asks
// in the order of the first four methods, and has booked each answer before it asks the next.
type creditRule interface {
	// shareRoom divides what the batteries took of the households' surpluses.
	shareRoom(roomWh int64, surplusWh []int64) []int64
	// shareBought divides what they took from the grid.
	shareBought(wh int64) []int64
	// sharePower divides what they gave for the households' deficits.
	sharePower(powerWh int64, deficitWh []int64) []int64
	// debit divides what they gave to the grid, and all that left the cells.
	debit(exportedWh int64) (exportsWh, cellsWh []int64)

	// comesBeforeTariffs says whether, under individual metering, the rule divides scarce room and power between
	// all households. Otherwise they go to the tariffs where they save most, and the rule divides each tariff's part.
	comesBeforeTariffs() bool
}

// newSettlement checks a slot and enters its meters. It does not change the book.
func (b *Book) newSettlement(slot Slot) (*settlement, error) {
	if err := slot.check(); err != nil {
		return nil, err
	}
	s := &settlement{Slot: slot, places: b.placesOf(slot.Meters)}
	for i, at := range s.places {
		if at >= len(b.accounts) {
			s.joined = append(s.joined, slot.Meters[i].Household)
		}
	}
	if slot.Terms.FeePerKWh > 0 {
		s.feePlace = s.open(b, slot.Terms.FeeAccount)
	}
	s.openBearers(b)

	n := len(b.accounts) + len(s.joined)
	for _, column := range []*[]int64{&s.members, &s.deficit, &s.surplus, &s.bareDeficit, &s.bareSurplus, &s.operator} {
		*column = make([]int64, n)
	}
	s.prices = slices.Repeat([]controller.Price{slot.Price}, n)
	taken := make([]bool, n)
	for i, at := range s.places {
		if taken[at] {
			return nil, fmt.Errorf("household %q has two meters", slot.Meters[i].Household)
		}
		taken[at] = true
		s.take(at, slot.Meters[i])
	}

	s.site[estimatedSiteMarks] = mark(slot.Battery.Estimated)
	s.site[estimatedPriceMarks] = mark(slot.PriceEstimated)
	s.site[rentedMarks] = mark(slot.RentPerKWhDay != nil)
	s.site[gridMeteredMarks] = mark(slot.GridMetered)
	return s, nil
}

// open finds the place of an account that need not have a meter in the slot, and opens the account if it is new.
func (s *settlement) open(b *Book, id string) (place int) {
	if at, open := b.place[id]; open {
		return at
	}
	if !slices.Contains(s.joined, id) {
		s.joined = append(s.joined, id)
	}
	return len(b.accounts) + slices.Index(s.joined, id)
}

// take enters a household's meter at the place of its account.
func (s *settlement) take(at int, m Meter) {
	set := func(it item, amount int64) { s.set(it, at, len(s.members), amount) }
	s.members[at] = mark(!m.Owner)
	s.prices[at] = s.priceOf(m)

	if s.RentPerKWhDay != nil {
		s.operator[at] = mark(m.Household == OperatorAccount)
	}
	if m.Virtual != (Virtual{}) {
		var nettedWh Wh
		m, nettedWh = m.withVirtual()
		set(virtualChargeWh, int64(m.Virtual.ChargeWh))
		set(virtualDischargeWh, int64(m.Virtual.DischargeWh))
		set(virtualNettedWh, int64(nettedWh))
	}
	set(ownChargeWh, int64(m.OwnChargeWh))
	set(ownDischargeWh, int64(m.OwnDischargeWh))

	usedWh, spareWh := m.solar()
	set(solarUsedWh, int64(usedWh))
	set(solarSpareWh, int64(spareWh))
	deficitWh, surplusWh := m.withSolar()
	s.deficit[at], s.surplus[at] = int64(deficitWh), int64(surplusWh)
	if m.Estimated {
		set(estimatedMarks, 1)
		set(estimatedWh, int64(deficitWh+surplusWh))
	}

	s.bareDeficit[at], s.bareSurplus[at] = m.withoutBattery()
	set(aloneMoney, priced(s.bareDeficit[at], s.prices[at].Import)-priced(s.bareSurplus[at], s.prices[at].Export))
}

// run shares the slot's energy and bills it, but for what a rule charges for credit.
func (s *settlement) run(rule creditRule) {
	if s.Individual == nil {
		s.runShared(rule)
	} else {
		s.runIndividual(rule)
	}
}

// entry is the slot's entry as far as it has been worked out.
func (s *settlement) entry() Entry {
	return Entry{
		kind: slotKind, start: s.Start.UTC(), end: s.End.UTC(), price: s.Price, terms: s.Terms,
		joined: s.joined, amounts: s.amounts, individual: s.individual, empty: s.empty,
	}
}

// runShared settles households behind one grid connection.
// The operator of a rented battery is nobody's neighbour: the others deal as if it had kept its
// word, and it pays or earns whatever difference that makes at the connection.
func (s *settlement) runShared(rule creditRule) {
	h := &s.households
	operatorImportWh, operatorExportWh := s.setOperatorApart()
	f := s.route()
	s.tradeBehindConnection(f.neighbours)
	s.noteSharingSaved()

	deficitWh := minus(s.deficit, h[fromNeighboursWh])
	surplusWh := minus(s.surplus, h[toNeighboursWh])
	h[toBatteryWh] = rule.shareRoom(f.homesToBattery, surplusWh)
	s.charge(rule, f.gridToBattery)
	h[fromBatteryWh] = rule.sharePower(f.batteryToHomes, deficitWh)
	s.discharge(rule, f.batteryToGrid)

	h[fromGridWh] = plus(minus(deficitWh, h[fromBatteryWh]), operatorImportWh)
	h[toGridWh] = plus(minus(surplusWh, h[toBatteryWh]), operatorExportWh)
	s.billConnection()
	s.site[storedCostMoney] = sum(h[boughtMoney]) + priced(f.homesToBattery, s.Price.Export)
}

// setOperatorApart takes the operator's energy out of the deficits and surpluses, and gives it.
func (s *settlement) setOperatorApart() (importWh, exportWh []int64) {
	importWh, exportWh = times(s.deficit, s.operator), times(s.surplus, s.operator)
	s.deficit, s.surplus = minus(s.deficit, importWh), minus(s.surplus, exportWh)
	return importWh, exportWh
}

// route is where the slot's energy went behind a shared connection.
func (s *settlement) route() flows {
	if s.hasTwoWay() {
		return routeTwoWay(s.deficit, s.surplus, s.Battery)
	}
	return route(sum(s.deficit), sum(s.surplus), int64(s.Battery.ChargeWh), int64(s.Battery.DischargeWh),
		int64(s.GridImportWh), int64(s.GridExportWh), s.mostBetweenNeighboursWh())
}

// mostBetweenNeighboursWh bounds the trades between neighbours. Each has another account on one side at least,
// so a household that is alone has none.
func (s *settlement) mostBetweenNeighboursWh() int64 {
	meteredWh := plus(s.deficit, s.surplus)
	return sum(meteredWh) - slices.Max(meteredWh)
}

// charge books what the batteries bought from the grid, and credits all that was put in, after losses.
func (s *settlement) charge(rule creditRule, fromGridWh int64) {
	h := &s.households
	h[boughtWh] = rule.shareBought(fromGridWh)
	putWh := plus(h[toBatteryWh], h[boughtWh])
	h[creditInWh] = apportion(int64(s.Battery.CellsInWh), weightsOr(putWh, s.members))
	s.site[chargeWh] = int64(s.Battery.ChargeWh)
}

// discharge books what the batteries sold to the grid, and debits all that was taken out, before losses.
func (s *settlement) discharge(rule creditRule, toGridWh int64) {
	s.households[soldWh], s.households[creditOutWh] = rule.debit(toGridWh)
	s.site[dischargeWh] = int64(s.Battery.DischargeWh)
	if b := s.Battery; b.PeukertWh > 0 {
		s.site[peukertWh], s.site[lossFreeWh] = int64(b.PeukertWh), int64(b.LossFreeWh)
	}
}

// billConnection divides the supplier's bill. Each side of the connection is priced once and then
// divided, so the bills add up exactly.
func (s *settlement) billConnection() {
	h, n := &s.households, len(s.members)
	explainedImportWh, explainedExportWh := s.total(fromGridWh, boughtWh), s.total(toGridWh, soldWh)
	s.site[gridImportWh], s.site[gridExportWh] = int64(s.GridImportWh), int64(s.GridExportWh)
	s.site[unexplainedImportWh] = s.site[gridImportWh] - explainedImportWh
	s.site[unexplainedExportWh] = s.site[gridExportWh] - explainedExportWh

	paid := apportion(priced(explainedImportWh, s.Price.Import), slices.Concat(h[fromGridWh], h[boughtWh]))
	h[importMoney], h[boughtMoney] = paid[:n:n], paid[n:]
	earned := apportion(-priced(explainedExportWh, s.Price.Export), slices.Concat(h[toGridWh], h[soldWh]))
	h[exportMoney], h[soldMoney] = earned[:n:n], earned[n:]

	s.site[supplierMoney] = priced(s.site[gridImportWh], s.Price.Import) - priced(s.site[gridExportWh], s.Price.Export)
	h[sharedMoney] = apportion(s.site[supplierMoney]-sum(paid)-sum(earned), weightsOr(s.operator, s.members))
}

// bookStock books the change in stored energy, given the accounts to date before the slot. What the
// credits do not explain is the opening stock the first time it is measured, and a loss after that:
// never a debit to whoever was drawing.
func (s *settlement) bookStock(before *amounts) {
	modelledWh := s.total(creditInWh) - s.total(creditOutWh)
	if s.Battery.StoredWh == nil {
		s.site[stockWh] = modelledWh
		return
	}
	s.site[stockMeasuredMarks] = 1
	s.site[stockWh] = int64(*s.Battery.StoredWh) - before.site[stockWh]
	if before.site[stockMeasuredMarks] == 0 {
		s.site[openingWh] += s.site[stockWh] - modelledWh
	} else {
		s.site[lossesWh] += modelledWh - s.site[stockWh]
	}
}

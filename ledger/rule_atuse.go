package ledger

import (
	"slices"
	"time"
)

// The files rule_atuse*.go have all that is particular to settlement at use. A credit is energy that is in the
// battery. It is never negative and carries its cost, and what a household draws beyond it is bought at once.
// The rules depend on nothing but the slot and the accounts to date, so a slot can be settled again exactly.

// atUse is the creditRule of [AtUse] in one slot.
type atUse struct {
	*settlement
	held holdings
	// shares weigh each account's part of the battery. At least one is positive.
	shares []int64
}

// settleAtUse shares and bills a slot, given the accounts to date before it. The numbers are those of
// the rules in docs/reference/accounts.md.
func (s *settlement) settleAtUse(before *amounts, shares []int64, zone *time.Location) {
	r := atUse{settlement: s, held: holdings{before: before, change: &s.amounts, accounts: len(shares)}, shares: shares}
	s.site[atUseMarks] = 1

	// A claim is a seller's right to a refund, and lasts until the next noon (5).
	r.expireClaims(zone)

	// If all credits together cannot cover the slot's net discharge, share out energy that nobody owns (7).
	netOutWh := int64(s.Battery.CellsOutWh + s.Battery.PeukertWh - s.Battery.CellsInWh)
	r.held.shareUnowned(netOutWh-sum(r.held.creditsWh()), shares)

	// Divide the energy (2, 3, 6). That may leave some credits negative, until they have bought what they lack (4).
	s.run(r)
	r.carryCost()
	r.sellShortfalls()
	r.refundSellers()

	// What the measured charge shows beyond all that is a loss, which the credits bear at midnight (8).
	s.bookStock(before)
	if !Day.start(s.Start, zone).Equal(Day.start(s.End, zone)) {
		r.held.clearLosses()
	}
}

// shares gives each account's weight in the battery, from the slot's meters.
func (s *settlement) shares() []int64 {
	shares := make([]int64, len(s.members))
	for i, weight := range weighed(s.Meters, func(m *Meter) float64 { return m.Share }) {
		shares[s.places[i]] = weight
	}
	return shares
}

// shareRoom serves first whoever has most of its own share empty. Those without a share get what the others leave.
func (r atUse) shareRoom(roomWh int64, surplusWh []int64) []int64 {
	if roomWh == 0 || roomWh == sum(surplusWh) {
		return apportion(roomWh, surplusWh)
	}
	filledWh := r.filledWh()
	grantsWh := emptiestFirst(roomWh, surplusWh, filledWh, r.shares)
	leftWh := emptiestFirst(roomWh-sum(grantsWh), minus(surplusWh, grantsWh), filledWh, ones(len(surplusWh)))
	return plus(grantsWh, leftWh)
}

// shareBought gives bought energy to whoever has most of its own share empty.
func (r atUse) shareBought(wh int64) []int64 {
	if wh == 0 {
		return make([]int64, len(r.shares))
	}
	filledWh := plus(r.filledWh(), r.households[toBatteryWh])
	return emptiestFirst(wh, slices.Repeat([]int64{wh}, len(r.shares)), filledWh, r.shares)
}

// filledWh is each credit as the energy that it would take to store it.
func (r atUse) filledWh() []int64 {
	return scaled(r.held.creditsWh(), r.Battery.ChargeWh, r.Battery.CellsInWh)
}

// sharePower serves the highest credit first, so nobody draws beyond its credit while another waits for its own.
func (r atUse) sharePower(powerWh int64, deficitWh []int64) []int64 {
	if powerWh == 0 || powerWh == sum(deficitWh) {
		return apportion(powerWh, deficitWh)
	}
	deliverableWh := scaled(r.held.creditsWh(), r.Battery.DischargeWh, r.Battery.CellsOutWh+r.Battery.PeukertWh)
	return highestFirst(powerWh, deficitWh, deliverableWh)
}

// debit takes an export from the credit that is left after the households' own draws. For Peukert's loss
// the export counts as one draw.
func (r atUse) debit(exportedWh int64) (exportsWh, cellsWh []int64) {
	n := len(r.shares)
	drawsWh := append(slices.Clone(r.households[fromBatteryWh]), exportedWh)
	cellsWh = r.Battery.cellsFor(weightsOr(drawsWh, append(make([]int64, n), 1)))
	cellsWh, exportCellsWh := cellsWh[:n:n], cellsWh[n]
	if exportedWh == 0 && exportCellsWh == 0 {
		return make([]int64, n), cellsWh
	}
	leftWh := weightsOr(minus(r.held.creditsWh(), cellsWh), r.shares)
	return apportion(exportedWh, leftWh), plus(cellsWh, apportion(exportCellsWh, leftWh))
}

// comesBeforeTariffs is true, since a household's credit and its share are its own whatever its neighbours pay.
func (r atUse) comesBeforeTariffs() bool { return true }

// carryCost adds to each credit's cost what was paid, or forgone, for the energy that it stored, and keeps
// the part that goes with what is left after its own draw.
func (r atUse) carryCost() {
	h := &r.households
	forgone := mapped(h[toBatteryWh], func(at int, wh int64) int64 {
		price := r.prices[at]
		return priced(wh, price.Export+r.transferFeePerKWh(price, r.Price))
	})
	cost := plus(r.held.of(creditCostMoney), plus(forgone, h[boughtMoney]))
	leftWh := r.held.creditsWh()
	r.held.set(creditCostMoney, prorated(cost, leftWh, plus(leftWh, h[creditOutWh])))
}

// scaled multiplies energies by the ratio of two others. It leaves them as they are if the ratio is unknown.
func scaled(column []int64, numerator, denominator Wh) []int64 {
	if numerator <= 0 || denominator <= 0 {
		return column
	}
	const mostRatio = 100 // of a few Wh that were rounded apart, it could be anything
	ratio := min(float64(numerator)/float64(denominator), mostRatio)
	return mapped(column, func(_ int, wh int64) int64 { return int64(float64(wh) * ratio) })
}

package ledger

import (
	"slices"

	"essd/controller"
)

// tradeBehindConnection books energy that went straight from some households to others, pro rata
// on both sides. Unless a price is agreed, the price halves what is gained after the fee.
func (s *settlement) tradeBehindConnection(wh int64) {
	h := &s.households
	deficitWh, surplusWh := s.tradable()
	h[fromNeighboursWh] = apportion(wh, deficitWh)
	h[toNeighboursWh] = apportion(wh, surplusWh)
	if s.Terms.LocalPrice == nil {
		money := priced(wh, s.Terms.priceBehindConnection(s.Price))
		h[neighboursMoney] = minus(apportion(money, h[fromNeighboursWh]), apportion(money, h[toNeighboursWh]))
	} else {
		paid, earned := s.atAgreedPrice(h[fromNeighboursWh], h[toNeighboursWh])
		h[neighboursMoney] = minus(paid, earned)
	}
	s.chargeSharingFee(h[fromNeighboursWh])
}

// priceBehindConnection is the price of a kWh between neighbours who share a tariff.
func (t Terms) priceBehindConnection(tariff controller.Price) float64 {
	if t.LocalPrice != nil {
		return t.LocalPrice.At(tariff)
	}
	return (tariff.Import - t.FeePerKWh + tariff.Export) / 2
}

// atAgreedPrice has each buyer pay its quantity times the price, and divides the proceeds between the sellers.
func (s *settlement) atAgreedPrice(boughtWh, soldWh []int64) (paid, earned []int64) {
	paid = mapped(boughtWh, func(at int, wh int64) int64 { return priced(wh, s.Terms.LocalPrice.At(s.prices[at])) })
	return paid, apportion(sum(paid), soldWh)
}

// chargeSharingFee has the buyers of some energy pay the fee on it.
func (s *settlement) chargeSharingFee(boughtWh []int64) {
	if s.Terms.FeePerKWh == 0 {
		return
	}
	fees := mapped(boughtWh, func(_ int, wh int64) int64 { return priced(wh, s.Terms.FeePerKWh) })
	income := make([]int64, len(fees))
	income[s.feePlace] = -sum(fees)
	s.book(sharingFeeMoney, fees)
	s.book(feeIncomeMoney, income)
}

// noteSharingSaved books what each account would have saved with neighbours and no battery at all.
// It must be called when the trades between neighbours are booked, and nothing of the central batteries yet.
func (s *settlement) noteSharingSaved() {
	bare := s
	if s.batteriesSwayTrades() {
		bare = s.tradesWithoutBatteries()
	}
	saved := negated(bare.combined(len(s.members), neighboursMoney, feeMoney, sharingFeeMoney, feeIncomeMoney))
	for at, price := range s.prices {
		saved[at] += priced(bare.of(fromNeighboursWh, at), price.Import) - priced(bare.of(toNeighboursWh, at), price.Export)
	}
	s.households[sharingSavedMoney] = saved
	s.site[savingSplitMarks] = 1
}

// batteriesSwayTrades says whether neighbours might have traded otherwise with no battery. A central
// battery comes after the neighbours, unless it competes with them across different tariffs.
func (s *settlement) batteriesSwayTrades() bool {
	if !slices.Equal(s.deficit, s.bareDeficit) || !slices.Equal(s.surplus, s.bareSurplus) {
		return true
	}
	centralRan := s.Battery.ChargeWh+s.Battery.DischargeWh > 0
	return centralRan && s.individual != nil && len(s.individual.tariffs) > 1
}

// tradesWithoutBatteries is the same slot with no battery, settled as far as the trades between neighbours.
func (s *settlement) tradesWithoutBatteries() *settlement {
	bare := &settlement{
		Slot: s.Slot, feePlace: s.feePlace, members: s.members, operator: s.operator, prices: s.prices,
		deficit: s.bareDeficit, surplus: s.bareSurplus,
	}
	bare.Battery = BatteryFlow{}
	if s.Individual != nil {
		bare.tradeThroughGrid()
		return bare
	}
	bare.setOperatorApart()
	bare.tradeBehindConnection(min(bare.route().neighbours, bare.mostBetweenNeighboursWh()))
	return bare
}

package ledger

import (
	"math"
	"slices"

	"essd/controller"
)

// individual is the part of an entry that only individual metering has.
type individual struct {
	controller.Transfers
	// tariffs are the slot's distinct prices, and tariffOf each account's place among them.
	tariffs  []controller.Price
	tariffOf []int64
	trades   []trade
}

// runIndividual settles households that each have a supplier. The central batteries have a
// connection of their own, on the site's tariff. Surplus goes where it saves most after the fee,
// and what is left is billed by each one's supplier.
func (s *settlement) runIndividual() *individual {
	terms := &individual{Transfers: *s.Individual, tariffOf: make([]int64, len(s.members))}
	for at, price := range s.prices {
		i := slices.Index(terms.tariffs, price)
		if i < 0 {
			i, terms.tariffs = len(terms.tariffs), append(terms.tariffs, price)
		}
		terms.tariffOf[at] = int64(i)
	}
	h, n := &s.households, len(s.members)
	for _, it := range []item{fromNeighboursWh, toNeighboursWh, fromBatteryWh, toBatteryWh, neighboursMoney, feeMoney} {
		h[it] = make([]int64, n)
	}
	h[fromGridWh], h[toGridWh] = s.deficit, s.surplus
	if !terms.Forbidden {
		s.transfer(terms)
	}
	s.shareTrade(int64(s.Battery.ChargeWh)-sum(h[toBatteryWh]), int64(s.Battery.DischargeWh)-sum(h[fromBatteryWh]))
	s.moveCredit()

	h[importMoney] = mapped(h[fromGridWh], func(at int, wh int64) int64 { return priced(wh, s.prices[at].Import) })
	h[exportMoney] = mapped(h[toGridWh], func(at int, wh int64) int64 { return -priced(wh, s.prices[at].Export) })
	h[boughtMoney] = apportion(priced(sum(h[boughtWh]), s.Price.Import), h[boughtWh])
	h[soldMoney] = apportion(-priced(sum(h[soldWh]), s.Price.Export), h[soldWh])
	s.site[gridImportWh], s.site[gridExportWh] = s.total(fromGridWh, boughtWh), s.total(toGridWh, soldWh)
	s.site[supplierMoney] = s.total(importMoney, exportMoney, boughtMoney, soldMoney, feeMoney)
	s.site[storedCostMoney] += sum(h[boughtMoney])
	return terms
}

// transfer matches the tariffs' surpluses and deficits, with the central batteries as one more
// party, and shares each flow among the households on those tariffs.
func (s *settlement) transfer(terms *individual) {
	h, central := &s.households, len(terms.tariffs)
	prices := append(slices.Clone(terms.tariffs), s.Price)
	supply, demand := make([]int64, len(prices)), make([]int64, len(prices))
	for at, tariff := range terms.tariffOf {
		supply[tariff] += s.surplus[at]
		demand[tariff] += s.deficit[at]
	}
	supply[central], demand[central] = int64(s.Battery.DischargeWh), int64(s.Battery.ChargeWh)
	flows := match(supply, demand, terms.gains(prices))

	open := func(it item, tariff int) []int64 {
		return mapped(h[it], func(at int, wh int64) int64 { return wh * mark(terms.tariffOf[at] == int64(tariff)) })
	}
	book := func(it, instead item, wh []int64) { h[it], h[instead] = plus(h[it], wh), minus(h[instead], wh) }
	for from, row := range flows[:central] {
		for to, wh := range row[:central] {
			if wh == 0 {
				continue
			}
			t := trade{apportion(wh, open(toGridWh, from)), apportion(wh, open(fromGridWh, to))}
			book(toNeighboursWh, toGridWh, t.sentWh)
			book(fromNeighboursWh, fromGridWh, t.receivedWh)
			s.payFor(t, prices[from], prices[to], terms.FeePerKWh(prices[from], prices[to]))
			terms.trades = append(terms.trades, t)
		}
	}
	for tariff, price := range terms.tariffs {
		put := ration(s.sharing, flows[tariff][central], open(toGridWh, tariff), s.credits)
		taken := ration(s.sharing, flows[central][tariff], open(fromGridWh, tariff), s.credits)
		book(toBatteryWh, toGridWh, put)
		book(fromBatteryWh, fromGridWh, taken)
		s.pay(feeMoney, priced(sum(put), terms.FeePerKWh(price, s.Price)), put)
		s.pay(feeMoney, priced(sum(taken), terms.FeePerKWh(s.Price, price)), taken)
		s.site[storedCostMoney] += priced(sum(put), price.Export+terms.FeePerKWh(price, s.Price))
	}
}

func (s *settlement) pay(it item, money int64, by []int64) {
	s.households[it] = plus(s.households[it], apportion(money, by))
}

// payFor has the receivers of a trade pay the fee, and a price that halves what is gained after
// it. Solar surplus would otherwise have been exported. Energy from a sender's own battery would
// have replaced its imports, and may have been bought, so its price starts from those.
func (s *settlement) payFor(t trade, from, to controller.Price, feePerKWh float64) {
	storedWh := mapped(t.sentWh, func(at int, wh int64) int64 {
		ownWh := min(s.of(ownDischargeWh, at), s.surplus[at])
		return int64(float64(wh) * float64(ownWh) / float64(max(s.surplus[at], 1)))
	})
	ceiling := to.Import - feePerKWh
	sell := func(sentWh []int64, floor float64) {
		money := priced(sum(sentWh), (floor+ceiling)/2)
		s.pay(neighboursMoney, money, t.receivedWh)
		s.pay(neighboursMoney, -money, sentWh)
	}
	sell(minus(t.sentWh, storedWh), from.Export)
	sell(storedWh, max(from.Export, min(from.Import, ceiling)))
	s.pay(feeMoney, priced(sum(t.sentWh), feePerKWh), t.receivedWh)
}

// gains is what a kWh saves on its way between each two of some prices, of which the last is the
// central batteries'. They are whole billionths, so that the matching is exact.
func (terms *individual) gains(prices []controller.Price) [][]int64 {
	central := len(prices) - 1
	gains := make([][]int64, len(prices))
	for from, origin := range prices {
		for to, destination := range prices {
			gain := int64(math.Round(1e9 * (destination.Import - origin.Export - terms.FeePerKWh(origin, destination))))
			if from == central || to == central {
				gain-- // neighbours come first
			}
			gains[from] = append(gains[from], gain)
		}
	}
	gains[central][central] = 0
	return gains
}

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
func (s *settlement) runIndividual(rule creditRule) {
	h := &s.households
	toCentral, fromCentral := s.tradeThroughGrid()
	s.noteSharingSaved()

	putWh := s.divide(toCentral, h[toGridWh], rule.shareRoom, rule.comesBeforeTariffs())
	for tariff, price := range s.individual.tariffs {
		wh, feePerKWh := s.onTariff(putWh, tariff), s.transferFeePerKWh(price, s.Price)
		s.transfer(toBatteryWh, toGridWh, wh, feePerKWh)
		s.site[storedCostMoney] += priced(sum(wh), price.Export+feePerKWh)
	}
	s.charge(rule, int64(s.Battery.ChargeWh)-sum(putWh))

	takenWh := s.divide(fromCentral, h[fromGridWh], rule.sharePower, rule.comesBeforeTariffs())
	for tariff, price := range s.individual.tariffs {
		s.transfer(fromBatteryWh, fromGridWh, s.onTariff(takenWh, tariff), s.transferFeePerKWh(s.Price, price))
	}
	s.discharge(rule, int64(s.Battery.DischargeWh)-sum(takenWh))

	h[importMoney] = mapped(h[fromGridWh], func(at int, wh int64) int64 { return priced(wh, s.prices[at].Import) })
	h[exportMoney] = mapped(h[toGridWh], func(at int, wh int64) int64 { return -priced(wh, s.prices[at].Export) })
	h[boughtMoney] = apportion(priced(sum(h[boughtWh]), s.Price.Import), h[boughtWh])
	h[soldMoney] = apportion(-priced(sum(h[soldWh]), s.Price.Export), h[soldWh])
	s.site[gridImportWh], s.site[gridExportWh] = s.total(fromGridWh, boughtWh), s.total(toGridWh, soldWh)
	s.site[supplierMoney] = s.total(importMoney, exportMoney, boughtMoney, soldMoney, feeMoney)
	s.site[storedCostMoney] += sum(h[boughtMoney])
}

// centralFlow is energy between the central batteries and the households of one tariff, in one direction.
type centralFlow struct {
	wh int64
	// gainful says whether a kWh on that way saves anything.
	gainful bool
}

// divide shares the flows of the tariffs between the households' requests: each flow within its tariff or, if
// pooled, all of them between the tariffs that gain by it.
func (s *settlement) divide(flows []centralFlow, requestsWh []int64, share func(int64, []int64) []int64, pooled bool) []int64 {
	grantsWh, pooledRequestsWh := make([]int64, len(requestsWh)), make([]int64, len(requestsWh))
	var poolWh int64
	for tariff, flow := range flows {
		switch {
		case !flow.gainful:
		case pooled:
			poolWh += flow.wh
			pooledRequestsWh = plus(pooledRequestsWh, s.onTariff(requestsWh, tariff))
		default:
			grantsWh = plus(grantsWh, share(flow.wh, s.onTariff(requestsWh, tariff)))
		}
	}
	return plus(grantsWh, share(poolWh, pooledRequestsWh))
}

// newIndividual groups the accounts by their prices.
func newIndividual(transfers controller.Transfers, prices []controller.Price) *individual {
	terms := &individual{Transfers: transfers, tariffOf: make([]int64, len(prices))}
	for at, price := range prices {
		i := slices.Index(terms.tariffs, price)
		if i < 0 {
			i = len(terms.tariffs)
			terms.tariffs = append(terms.tariffs, price)
		}
		terms.tariffOf[at] = int64(i)
	}
	return terms
}

// tradeThroughGrid matches the tariffs' surpluses and deficits, with the central batteries as one more
// tariff. It books the trades between households, leaves all other energy with the grid, and gives what
// each tariff sends to the central batteries and gets from them.
func (s *settlement) tradeThroughGrid() (toCentral, fromCentral []centralFlow) {
	terms := newIndividual(*s.Individual, s.prices)
	s.individual = terms
	s.households[fromGridWh], s.households[toGridWh] = s.deficit, s.surplus
	if terms.Forbidden {
		return nil, nil
	}

	central := len(terms.tariffs)
	prices := append(slices.Clone(terms.tariffs), s.Price)
	supplyWh, demandWh := make([]int64, len(prices)), make([]int64, len(prices))
	deficitWh, surplusWh := s.tradable()
	for at, tariff := range terms.tariffOf {
		supplyWh[tariff] += surplusWh[at]
		demandWh[tariff] += deficitWh[at]
	}
	supplyWh[central], demandWh[central] = int64(s.Battery.DischargeWh), int64(s.Battery.ChargeWh)
	gains := terms.gains(prices)
	flowsWh := match(supplyWh, demandWh, gains)
	if s.hasTwoWay() {
		s.matchUntraded(flowsWh, gains, minus(s.deficit, deficitWh))
	}

	for from, row := range flowsWh[:central] {
		toCentral = append(toCentral, centralFlow{wh: row[central], gainful: gains[from][central] > 0})
		fromCentral = append(fromCentral, centralFlow{wh: flowsWh[central][from], gainful: gains[central][from] > 0})
		for to, wh := range row[:central] {
			if wh == 0 {
				continue
			}
			t := trade{
				sentWh:     apportion(wh, s.onTariff(surplusWh, from)),
				receivedWh: apportion(wh, s.onTariff(deficitWh, to)),
			}
			surplusWh, deficitWh = minus(surplusWh, t.sentWh), minus(deficitWh, t.receivedWh)
			s.transfer(toNeighboursWh, toGridWh, t.sentWh, 0)
			s.transfer(fromNeighboursWh, fromGridWh, t.receivedWh, terms.FeePerKWh(prices[from], prices[to]))
			s.payFor(t, prices[from], prices[to])
			terms.trades = append(terms.trades, t)
		}
	}
	return toCentral, fromCentral
}

// onTariff is a column with only the accounts on one tariff.
func (s *settlement) onTariff(column []int64, tariff int) []int64 {
	return mapped(column, func(at int, wh int64) int64 { return wh * mark(s.individual.tariffOf[at] == int64(tariff)) })
}

// transfer moves energy from an item of the grid to another item, and charges the grid operator's fee on it.
func (s *settlement) transfer(to, from item, wh []int64, feePerKWh float64) {
	s.book(to, wh)
	s.book(from, negated(wh))
	s.book(feeMoney, apportion(priced(sum(wh), feePerKWh), wh))
}

// transferFeePerKWh is the grid operator's fee between two tariffs. There is none behind a shared connection.
func (s *settlement) transferFeePerKWh(from, to controller.Price) float64 {
	if s.Individual == nil {
		return 0
	}
	return s.Individual.FeePerKWh(from, to)
}

// payFor has the receivers of a trade pay the senders. Unless a price is agreed, the price halves what is
// gained after the fees. Solar surplus would otherwise have been exported. Energy from a sender's own
// battery would have replaced its imports, and may have been bought, so its price starts from those.
func (s *settlement) payFor(t trade, from, to controller.Price) {
	s.chargeSharingFee(t.receivedWh)
	if s.Terms.LocalPrice != nil {
		paid, earned := s.atAgreedPrice(t.receivedWh, t.sentWh)
		s.book(neighboursMoney, minus(paid, earned))
		return
	}
	sell := func(sentWh []int64, perKWh float64) {
		money := priced(sum(sentWh), perKWh)
		s.book(neighboursMoney, minus(apportion(money, t.receivedWh), apportion(money, sentWh)))
	}
	storedWh := s.storedPartOf(t.sentWh, s.surplus)
	solarPerKWh, storedPerKWh := s.Terms.pricesThroughGrid(*s.Individual, from, to)
	sell(minus(t.sentWh, storedWh), solarPerKWh)
	sell(storedWh, storedPerKWh)
}

// storedPartOf is the part of what each account sent that came from its own battery, given all of its surplus.
func (a *amounts) storedPartOf(sentWh, surplusWh []int64) []int64 {
	return mapped(sentWh, func(at int, wh int64) int64 {
		ownWh := min(a.of(ownDischargeWh, at), surplusWh[at])
		return int64(float64(wh) * float64(ownWh) / float64(max(surplusWh[at], 1)))
	})
}

// pricesThroughGrid are the prices of solar surplus and of stored energy between two tariffs, where none is agreed.
func (t Terms) pricesThroughGrid(transfers controller.Transfers, from, to controller.Price) (solarPerKWh, storedPerKWh float64) {
	ceiling := to.Import - transfers.FeePerKWh(from, to) - t.FeePerKWh
	storedFloor := max(from.Export, min(from.Import, ceiling))
	return (from.Export + ceiling) / 2, (storedFloor + ceiling) / 2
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

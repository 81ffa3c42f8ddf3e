package ledger

import (
	"cmp"
	"math"
	"slices"

	"essd/controller"
)

// lineKey tells the lines of one account apart.
type lineKey struct {
	kind                 lineKind
	earlier, ownSupplier bool
	// stated means that price held for all of the quantity. Otherwise the line shows a mean.
	stated bool
	// overflow marks the mean of prices that were too many to list.
	overflow bool
	price    unitPrice
}

func (k lineKey) compare(other lineKey) int {
	flags := func(k lineKey) int64 {
		return 8*mark(k.overflow) + 4*mark(k.earlier) + 2*mark(k.ownSupplier) + mark(k.stated)
	}
	return cmp.Or(cmp.Compare(k.kind, other.kind), cmp.Compare(flags(k), flags(other)), cmp.Compare(k.price, other.price))
}

// mean is the key of the line that has the same quantities with no stated price.
func (k lineKey) mean() lineKey {
	k.stated, k.price = false, 0
	return k
}

// unitPrice is in billionths of the currency for a kWh, so that two ways to work out a price give the same line.
type unitPrice int64

func unitPriceOf(perKWh float64) unitPrice { return unitPrice(math.Round(perKWh * 1e9)) }

func (p unitPrice) perKWh() float64 { return float64(p) / 1e9 }

// part is what an entry adds to one line of every account. Its columns may be short or nil, and are never changed in place.
type part struct {
	lineKey
	// quantity is in Wh or in seconds, as the kind's unit says.
	quantity, money []int64
	// from and until are each account's span in Unix seconds, in the sum of several entries. They are nil in the part of one.
	from, until []int64
}

func (p *part) width() int { return max(len(p.quantity), len(p.money), len(p.from), len(p.until)) }

// amountAt reads a column that may be short.
func amountAt(column []int64, at int) int64 {
	if at < len(column) {
		return column[at]
	}
	return 0
}

// parts divides all that an entry bills into lines.
func (e *Entry) parts() []part { return e.withSpeltOut(e.impliedParts()) }

// usualParts is enough for a slot behind a shared connection.
const usualParts = 16

// breakdown is the work of dividing one entry's amounts into parts.
type breakdown struct {
	*Entry
	accounts int
	parts    []part
}

// impliedParts divides an entry's amounts by its own prices. Each price that holds in its slot has a part, even if that is empty.
func (e *Entry) impliedParts() []part {
	d := &breakdown{Entry: e, accounts: max(e.width(), e.individual.width()), parts: make([]part, 0, usualParts)}
	h := &e.households
	d.addGrid()
	d.addNeighbours()
	d.addStoredEnergy()
	d.addSharingFee()
	d.addTransferFees()
	d.addCredit()
	d.addByTime()

	d.addFree(solarUsedLine, h[solarUsedWh])
	d.addFree(solarSpareLine, h[solarSpareWh])
	d.addFree(virtualDischargeLine, h[virtualDischargeWh])
	d.addFree(virtualChargeLine, h[virtualChargeWh])

	d.addMean(refundReceivedLine, nil, h[refundMoney])
	d.addMean(refundPaidLine, nil, h[refundPaidMoney])
	d.addMean(unexplainedLine, nil, h[sharedMoney])
	d.addMean(demandLine, nil, h[demandMoney])
	d.addMean(invoiceLine, h[invoiceWh], h[invoiceMoney])
	d.addMean(topUpLine, nil, h[topUpMoney])
	if e.kind != closeKind { // report_passed.go makes the lines of what a close passes on
		d.addMean(commonShareLine, h[commonWh], h[commonMoney])
	}
	return d.parts
}

// hasPrices says whether an entry is of one slot, and so has that slot's prices and terms.
func (e *Entry) hasPrices() bool { return e.kind == slotKind || e.kind == correctionKind }

func (d *breakdown) addMean(kind lineKind, quantity, money []int64) {
	if quantity != nil || money != nil {
		d.parts = append(d.parts, part{lineKey: lineKey{kind: kind}, quantity: quantity, money: money})
	}
}

func (d *breakdown) addFree(kind lineKind, wh []int64) {
	if wh != nil {
		d.parts = append(d.parts, part{lineKey: lineKey{kind: kind, stated: true}, quantity: wh})
	}
}

// at is some energy at a price, whose money is yet to be found. The price is stated only if the entry has prices.
func (d *breakdown) at(kind lineKind, perKWh float64, wh []int64) part {
	return part{lineKey: lineKey{kind: kind, stated: d.hasPrices(), price: unitPriceOf(perKWh)}, quantity: wh}
}

// onEachTariff visits each tariff of the entry with a function that leaves only its accounts in a column.
func (d *breakdown) onEachTariff(visit func(tariff controller.Price, only func([]int64) []int64)) {
	whole := func(column []int64) []int64 { return column }
	switch terms := d.individual; {
	case terms == nil || len(terms.tariffs) == 0:
		visit(d.price, whole)
	case len(terms.tariffs) == 1:
		visit(terms.tariffs[0], whole)
	default:
		for i, tariff := range terms.tariffs {
			visit(tariff, func(column []int64) []int64 {
				return mapped(column, func(at int, amount int64) int64 { return amount * mark(amountAt(terms.tariffOf, at) == int64(i)) })
			})
		}
	}
}

// addGrid adds what was bought from a supplier, or sold to one. Under individual metering a household's own supplier
// bills what passed its meter. The central batteries' connection is always the community's.
func (d *breakdown) addGrid() {
	h := &d.households
	d.onEachTariff(func(tariff controller.Price, only func([]int64) []int64) {
		imported := d.at(gridImportLine, tariff.Import, only(h[fromGridWh]))
		exported := d.at(gridExportLine, -tariff.Export, only(h[toGridWh]))
		imported.ownSupplier, exported.ownSupplier = d.individual != nil, d.individual != nil
		d.addPriced(only(h[importMoney]), imported)
		d.addPriced(only(h[exportMoney]), exported)
	})
	d.addPriced(h[boughtMoney], d.at(boughtForBatteryLine, d.price.Import, h[boughtWh]))
	d.addPriced(h[soldMoney], d.at(soldFromBatteryLine, -d.price.Export, h[soldWh]))
}

// addNeighbours divides the net money between neighbours into what was bought and what was sold.
func (d *breakdown) addNeighbours() {
	h := &d.households
	switch {
	case !d.hasPrices():
		d.addNeighboursOfTotal()
	case d.individual == nil:
		perKWh := d.terms.priceBehindConnection(d.price)
		d.addPriced(h[neighboursMoney], d.at(neighboursBoughtLine, perKWh, h[fromNeighboursWh]), d.at(neighboursSoldLine, -perKWh, h[toNeighboursWh]))
	default:
		portions := []part{{lineKey: lineKey{kind: neighboursBoughtLine}}}
		d.eachTrade(func(t trade, from, to controller.Price) { portions = append(portions, d.portionsOf(t, from, to)...) })
		d.addPriced(h[neighboursMoney], portions...)
	}
}

// addNeighboursOfTotal has only sums to go by, which cannot be divided for an account that has both bought and sold.
func (d *breakdown) addNeighboursOfTotal() {
	boughtWh, soldWh := d.combined(d.accounts, fromNeighboursWh), d.combined(d.accounts, toNeighboursWh)
	money := d.combined(d.accounts, neighboursMoney)
	both := mapped(boughtWh, func(at int, wh int64) int64 { return mark(wh != 0 && soldWh[at] != 0) })
	netWh, netMoney := times(minus(boughtWh, soldWh), both), times(money, both)
	d.addMean(neighboursNetLine, netWh, netMoney)
	d.addBySign(neighboursBoughtLine, neighboursSoldLine, minus(minus(boughtWh, soldWh), netWh), minus(money, netMoney))
}

// eachTrade visits the trades of a slot under individual metering, with the tariffs at both ends. Both columns
// of a trade that a correction takes back are negative.
func (d *breakdown) eachTrade(visit func(t trade, from, to controller.Price)) {
	terms := d.individual
	tariffOf := func(wh []int64) controller.Price {
		at := slices.IndexFunc(wh, func(wh int64) bool { return wh != 0 })
		if at < 0 || at >= len(terms.tariffOf) {
			return d.price
		}
		return terms.tariffs[terms.tariffOf[at]]
	}
	for _, t := range terms.trades {
		if sum(t.sentWh) < 0 {
			t.receivedWh = negated(t.receivedWh)
		}
		visit(t, tariffOf(t.sentWh), tariffOf(t.receivedWh))
	}
}

// portionsOf prices both ends of a trade. Buyers who get solar surplus and stored energy together pay a mean of their prices.
func (d *breakdown) portionsOf(t trade, from, to controller.Price) []part {
	if agreed := d.terms.LocalPrice; agreed != nil {
		return []part{d.at(neighboursBoughtLine, agreed.At(to), t.receivedWh), d.at(neighboursSoldLine, -agreed.At(to), t.sentWh)}
	}
	solarPerKWh, storedPerKWh := d.terms.pricesThroughGrid(d.individual.Transfers, from, to)
	solarWh, storedWh := t.sentWh, []int64(nil)
	if d.kind == slotKind && d.households[ownDischargeWh] != nil {
		storedWh = d.storedPartOf(t.sentWh, d.combined(d.accounts, toNeighboursWh, toBatteryWh, toGridWh))
		solarWh = minus(t.sentWh, storedWh)
	}
	bought := d.at(neighboursBoughtLine, solarPerKWh, t.receivedWh)
	if storedPart := float64(sum(storedWh)) / float64(max(sum(t.sentWh), 1)); storedPart != 0 && storedPerKWh != solarPerKWh {
		bought.price = unitPriceOf(solarPerKWh + storedPart*(storedPerKWh-solarPerKWh))
		bought.stated = isZero(solarWh)
	}
	return []part{bought, d.at(neighboursSoldLine, -solarPerKWh, solarWh), d.at(neighboursSoldLine, -storedPerKWh, storedWh)}
}

// addStoredEnergy adds what went into the central batteries and came out of them. Unless a price is agreed, each sale has its own.
func (d *breakdown) addStoredEnergy() {
	h := &d.households
	d.addFree(batteryStoredLine, h[toBatteryWh])
	if h[purchasedWh] == nil {
		d.addFree(batteryDrawnLine, h[fromBatteryWh])
	} else {
		d.addFree(batteryDrawnLine, minus(d.combined(d.accounts, fromBatteryWh), d.combined(d.accounts, purchasedWh)))
	}
	agreed := d.terms.LocalPrice
	if agreed == nil {
		d.addMean(storedBoughtLine, h[purchasedWh], h[purchaseMoney])
		d.addMean(storedSoldLine, h[deliveredWh], h[saleMoney])
		return
	}
	sold := d.at(storedSoldLine, -agreed.At(d.price), h[deliveredWh])
	var buyersPrices []unitPrice
	d.onEachTariff(func(tariff controller.Price, only func([]int64) []int64) {
		bought := d.at(storedBoughtLine, agreed.At(tariff), only(h[purchasedWh]))
		d.addPriced(only(h[purchaseMoney]), bought)
		if !isZero(bought.quantity) && !slices.Contains(buyersPrices, bought.price) {
			buyersPrices = append(buyersPrices, bought.price)
			sold.price = -bought.price
		}
	})
	sold.stated = sold.stated && len(buyersPrices) <= 1
	d.addPriced(h[saleMoney], sold)
}

// addSharingFee adds the fee on what each account got from others, and its receiver's income on all of that.
func (d *breakdown) addSharingFee() {
	h, feePerKWh := &d.households, d.terms.FeePerKWh
	if feePerKWh == 0 && isZero(h[sharingFeeMoney]) && isZero(h[feeIncomeMoney]) {
		return
	}
	sharedWh := d.combined(d.accounts, fromNeighboursWh, purchasedWh)
	allWh := sum(sharedWh)
	d.addPriced(h[sharingFeeMoney], d.at(sharingFeeLine, feePerKWh, sharedWh))
	receiversWh := mapped(h[feeIncomeMoney], func(_ int, money int64) int64 { return allWh * mark(money != 0) })
	d.addPriced(h[feeIncomeMoney], d.at(feeIncomeLine, -feePerKWh, receiversWh))
}

// addTransferFees adds the grid operator's fee on each way that has one.
func (d *breakdown) addTransferFees() {
	h := &d.households
	if !d.hasPrices() || d.individual == nil {
		wh := mapped(h[feeMoney], func(at int, money int64) int64 {
			return d.sumOf(at, fromNeighboursWh, toBatteryWh, fromBatteryWh) * mark(money != 0)
		})
		d.addMean(transferFeeLine, wh, h[feeMoney])
		return
	}
	portions := []part{{lineKey: lineKey{kind: transferFeeLine}}}
	charge := func(wh []int64, from, to controller.Price) {
		if feePerKWh := d.individual.FeePerKWh(from, to); feePerKWh != 0 {
			portions = append(portions, d.at(transferFeeLine, feePerKWh, wh))
		}
	}
	d.eachTrade(func(t trade, from, to controller.Price) { charge(t.receivedWh, from, to) })
	d.onEachTariff(func(tariff controller.Price, only func([]int64) []int64) {
		charge(only(h[toBatteryWh]), tariff, d.price)
		charge(only(h[fromBatteryWh]), d.price, tariff)
	})
	d.addPriced(h[feeMoney], portions...)
}

// addCredit adds the credit that changed hands, and manual corrections. A gift is booked as a sale whose price is
// handed back, so it shows as free. The sums of a period cannot tell it from a sale.
func (d *breakdown) addCredit() {
	h := &d.households
	d.addBySign(creditTakenOverLine, creditPaidOutLine, h[creditLeftWh], h[payOutMoney])
	switch {
	case h[creditGiftWh] == nil && h[adjustedMoney] == nil:
		d.addBySign(creditBoughtLine, creditSoldLine, h[creditBoughtWh], h[buyBackMoney])
	case d.kind == totalKind || d.kind == manualKind && isZero(h[creditGiftWh]):
		d.addBySign(creditBoughtLine, creditSoldLine, d.combined(d.accounts, creditBoughtWh, creditGiftWh), h[buyBackMoney])
		d.addMean(manualLine, nil, h[adjustedMoney])
	default:
		d.addBySign(creditBoughtLine, creditSoldLine, h[creditBoughtWh], d.combined(d.accounts, buyBackMoney, adjustedMoney))
		d.addFree(giftReceivedLine, positive(h[creditGiftWh]))
		d.addFree(giftGivenLine, positive(negated(h[creditGiftWh])))
	}
}

// addBySign adds energy at a mean price, as bought where it is positive and as sold where it is negative.
// Money with no energy goes by its own sign.
func (d *breakdown) addBySign(bought, sold lineKind, wh, money []int64) {
	if isZero(wh) && isZero(money) {
		return
	}
	paid := mapped(money, func(at int, amount int64) int64 { return amount * mark(cmp.Or(amountAt(wh, at), amount) > 0) })
	d.addMean(bought, positive(wh), paid)
	d.addMean(sold, positive(negated(wh)), minus(money, paid))
}

// addByTime adds the charges that go by time. Only a slot's first entry knows for how long they are.
func (d *breakdown) addByTime() {
	h := &d.households
	add := func(kind lineKind, money, alsoCharged []int64) {
		if isZero(money) {
			return
		}
		seconds := (d.end.Unix() - d.start.Unix()) * mark(d.kind == slotKind)
		d.addMean(kind, mapped(money, func(at int, amount int64) int64 {
			return seconds * mark(amount != 0 || amountAt(alsoCharged, at) != 0)
		}), money)
	}
	add(standingLine, h[standingMoney], h[memberMarks]) // among very many, a slot's part can round to nothing
	add(fixedCostLine, h[fixedCostMoney], nil)
	paid := positive(h[rentMoney])
	add(rentLine, paid, nil)
	add(rentReceivedLine, minus(h[rentMoney], paid), nil)
}

// explains says whether what is left of an account's money after its prices is only rounding. A slot prices each
// account's energy to the millionth, and a seller can get the sum of all those roundings. A correction has two slots' worth.
func (d *breakdown) explains(left, wh int64) bool {
	limit := 4 + int64(d.accounts) + max(wh, -wh)/1e6 // the last for the rounding of a unitPrice
	return -limit <= left && left <= limit
}

// addPriced divides a column of money between portions of energy, by their prices. An account's last portion takes the
// rounding. Where more than that is left, the prices are not what was paid, and its portions lose them.
func (d *breakdown) addPriced(money []int64, portions ...part) {
	if len(portions) == 1 && d.explainsAll(money, &portions[0]) {
		portions[0].money = money
		d.add(portions[0])
		return
	}
	left := padded(money, d.accounts)
	allWh := make([]int64, d.accounts)
	last := make([]int64, d.accounts) // the place of each account's last portion
	for i := range portions {
		p := &portions[i]
		p.money = make([]int64, d.accounts)
		for at, wh := range p.quantity {
			if wh != 0 {
				p.money[at] = priced(wh, p.price.perKWh())
				left[at] -= p.money[at]
				allWh[at] += max(wh, -wh)
				last[at] = int64(i)
			}
		}
	}
	var unexplained []int
	for at, amount := range left {
		portions[last[at]].money[at] += amount
		if !d.explains(amount, allWh[at]) {
			unexplained = append(unexplained, at)
		}
	}
	for _, p := range portions {
		if unexplained != nil {
			d.add(p.takeOut(unexplained, d.accounts))
		}
		d.add(p)
	}
}

func (d *breakdown) explainsAll(money []int64, p *part) bool {
	if !p.stated {
		return true
	}
	perKWh := p.price.perKWh()
	for at := range max(len(money), len(p.quantity)) {
		wh, amount := amountAt(p.quantity, at), amountAt(money, at)
		if (wh != 0 || amount != 0) && !d.explains(amount-priced(wh, perKWh), wh) {
			return false
		}
	}
	return true
}

func (d *breakdown) add(p part) {
	if !p.stated {
		p.lineKey = p.mean()
	}
	d.parts = append(d.parts, p)
}

// takeOut moves some of n accounts from a part to a new one that has no stated price.
func (p *part) takeOut(accounts []int, n int) part {
	out := part{lineKey: p.mean(), quantity: make([]int64, n), money: make([]int64, n)}
	p.quantity, p.money = padded(p.quantity, n), padded(p.money, n)
	for _, at := range accounts {
		out.quantity[at], out.money[at] = p.quantity[at], p.money[at]
		p.quantity[at], p.money[at] = 0, 0
	}
	return out
}

package ledger

import (
	"math"
	"time"

	"essd/controller"
)

// This file has all that is particular to settlement at the close. A credit is a running balance: what a
// household put in less what it took out. It may go negative, and is bought back when the period closes.

// atClose is the creditRule of [AtClose] in one slot.
type atClose struct {
	*settlement
	sharing controller.Sharing
	// creditsWh, and recentUseWh of the battery, leave out what has been booked of this slot.
	creditsWh, recentUseWh []int64
	// booked is what a slot that is being corrected has had so far.
	booked *amounts
}

// settleAtClose shares and bills a slot. What has been booked of it before must not sway who goes first in it.
func (b *Book) settleAtClose(s *settlement, booked *amounts) {
	n := len(s.members)
	bookedCreditWh := minus(booked.combined(n, creditInWh), booked.combined(n, creditOutWh))
	s.run(atClose{
		settlement: s, sharing: b.rules.Sharing, booked: booked,
		creditsWh:   minus(b.toDate.credits(n), bookedCreditWh),
		recentUseWh: minus(b.recentUse(n, s.Start), booked.combined(n, fromBatteryWh)),
	})
}

func (r atClose) shareRoom(roomWh int64, surplusWh []int64) []int64 {
	return ration(r.sharing, roomWh, surplusWh, r.creditsWh)
}

func (r atClose) shareBought(wh int64) []int64 { return r.shareTrade(boughtWh, wh, r.recentUseWh) }

func (r atClose) sharePower(powerWh int64, deficitWh []int64) []int64 {
	return ration(r.sharing, powerWh, deficitWh, r.creditsWh)
}

func (r atClose) debit(exportedWh int64) (exportsWh, cellsWh []int64) {
	exportsWh = r.shareTrade(soldWh, exportedWh, r.creditsWh)
	drawsWh := plus(r.households[fromBatteryWh], exportsWh)
	return exportsWh, r.Battery.cellsFor(weightsOr(drawsWh, r.members))
}

func (r atClose) comesBeforeTariffs() bool { return false }

// shareTrade divides what the battery bought from the grid, or sold to it. A correction that changes
// neither that nor who takes part keeps the parts that were booked, since the weights have moved on.
func (r atClose) shareTrade(it item, wh int64, weights []int64) []int64 {
	partsWh := r.booked.combined(len(r.members), it)
	if sum(partsWh) == wh && r.booked.site[gridMeteredMarks] == mark(r.GridMetered) {
		return partsWh
	}
	return apportion(wh, weightsOr(times(weights, r.members), r.members))
}

// ration divides a supply of at most the sum of the requests by a sharing rule, in whole Wh.
func ration(rule controller.Sharing, supply int64, requests, credits []int64) []int64 {
	if supply == 0 || supply == sum(requests) {
		return apportion(supply, requests)
	}
	exact := rule.Share(float64(supply), floats(requests), floats(credits))
	grants, fractions := make([]int64, len(exact)), make([]int64, len(exact))
	for i, x := range exact {
		grants[i] = int64(x)
		if grants[i] < requests[i] {
			fractions[i] = 1 + int64((x-float64(grants[i]))*1e9)
		}
	}
	// The few Wh lost to rounding down go, one each, to the largest fractions.
	return roundUp(grants, fractions, supply-sum(grants), 1)
}

// closeAtClose books the end of a period: the losses, the leavers' credits, and the buying back of debts.
func (b *Book) closeAtClose(e *amounts) {
	n, costPerKWh := len(b.accounts), b.periodCostPerKWh()
	h, staying := &e.households, padded(b.staying, n)

	// Losses go by throughput. A battery that stood idle lost what its owners had in it.
	creditsWh := b.toDate.credits(n)
	everyone := weightsOr(staying, ones(n))
	throughputWh := weightsOr(b.period.combined(n, creditInWh, creditOutWh), weightsOr(creditsWh, everyone))
	h[creditLossWh] = apportion(b.toDate.site[lossesWh], throughputWh)
	e.site[lossesWh] = -b.toDate.site[lossesWh]
	creditsWh = minus(creditsWh, h[creditLossWh])

	// Those who stay take over the credit, or the debt, of those who have left, by their use of the battery.
	if sum(staying) > 0 {
		leftWh := times(creditsWh, b.toDate.leavers(staying))
		paid := mapped(leftWh, func(_ int, wh int64) int64 { return priced(wh, costPerKWh) })
		useWh := weightsOr(times(b.period.combined(n, fromBatteryWh), staying), staying)
		h[creditLeftWh] = minus(apportion(sum(leftWh), useWh), leftWh)
		h[payOutMoney] = minus(apportion(sum(paid), useWh), paid)
		creditsWh = plus(creditsWh, h[creditLeftWh])
	}
	e.buyBack(creditsWh, costPerKWh)
}

// buyBack has those who took more than they put in buy it, pro rata, from those who put in more.
func (a *amounts) buyBack(creditsWh []int64, costPerKWh float64) {
	owedWh, ownedWh := positive(negated(creditsWh)), positive(creditsWh)
	tradedWh := min(sum(owedWh), sum(ownedWh))
	bought, sold := apportion(tradedWh, owedWh), apportion(tradedWh, ownedWh)
	money := priced(tradedWh, costPerKWh)
	a.book(creditBoughtWh, minus(bought, sold))
	a.book(buyBackMoney, minus(apportion(money, bought), apportion(money, sold)))
}

// periodCostPerKWh is the mean cost of the energy stored in the open period. If that has stored none
// or is settled at use, it is the last such mean.
func (b *Book) periodCostPerKWh() float64 {
	storedWh := b.period.total(creditInWh)
	if storedWh <= 0 || b.Settlement() == AtUse || b.isJustClosed() {
		return b.meanCostPerKWh
	}
	return meanPerKWh(b.period.site[storedCostMoney], storedWh)
}

// meanPerKWh is the price of a kWh at which some energy costs so much, kept within the range of prices.
func meanPerKWh(money, wh int64) float64 {
	mean := float64(money) / 1e3 / float64(wh)
	return math.Copysign(min(math.Abs(mean), maxPricePerKWh), mean)
}

func dayOf(t time.Time) int64 { return max(t.Unix(), 0) / (24 * 60 * 60) }

// noteUse keeps each household's draw from the battery, by which it pays for energy that the battery buys.
func (b *Book) noteUse(e *Entry) {
	day := dayOf(e.start)
	use := &b.dailyUse[day%int64(len(b.dailyUse))]
	if day < use.day {
		return // a correction of more than a week ago
	}
	if day > use.day {
		use.day, use.wh = day, nil
	}
	use.wh = append(use.wh, make([]int64, len(b.accounts)-len(use.wh))...)
	for i, wh := range e.households[fromBatteryWh] {
		use.wh[i] += wh
	}
}

func (b *Book) recentUse(n int, at time.Time) []int64 {
	recent := make([]int64, n)
	for _, use := range b.dailyUse {
		if dayOf(at)-use.day < int64(len(b.dailyUse)) {
			for i, wh := range use.wh {
				recent[i] += wh
			}
		}
	}
	return recent
}

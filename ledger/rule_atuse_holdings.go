package ledger

// holdings are the credits under [AtUse], with their costs and claims, while an entry is being made.
// They are the sum of the accounts to date and of that entry, to which the methods add.
type holdings struct {
	before, change *amounts
	accounts       int
}

func (h holdings) creditsWh() []int64 {
	creditsWh := h.before.credits(h.accounts)
	h.change.addCreditsTo(creditsWh)
	return creditsWh
}

func (h holdings) of(it item) []int64 {
	column := padded(h.before.households[it], h.accounts)
	for at, amount := range h.change.households[it] {
		column[at] += amount
	}
	return column
}

func (h holdings) site(it item) int64 { return h.before.site[it] + h.change.site[it] }

// set books whatever brings an item to a value.
func (h holdings) set(it item, column []int64) { h.change.book(it, minus(column, h.of(it))) }

// releaseCost takes the cost of some energy off the credits that it was a part of, and gives that cost.
func (h holdings) releaseCost(partsWh, creditsWh []int64) []int64 {
	cost := prorated(h.of(creditCostMoney), partsWh, creditsWh)
	h.change.book(creditCostMoney, negated(cost))
	return cost
}

// shareUnowned gives the shareholders energy that nobody owns, for nothing, once the credits fall short
// by that much. Until then it stays nobody's, so the charge that is never drawn becomes no one's credit.
// It is first what the battery has gained beyond its model, and then the opening stock.
func (h holdings) shareUnowned(wh int64, shares []int64) {
	if wh <= 0 {
		return
	}
	h.change.book(creditSharedWh, apportion(wh, shares))
	gainedWh := min(wh, max(-h.site(lossesWh), 0))
	stockWh := wh - gainedWh
	if h.site(stockMeasuredMarks) > 0 { // otherwise the first measurement will show what the opening stock was
		stockWh = min(stockWh, max(h.site(openingWh), 0))
	}
	h.change.site[openingWh] -= stockWh
	h.change.site[lossesWh] += wh - stockWh
}

// clearLosses takes what the battery has lost beyond its model from the credits, pro rata, and what they
// cannot bear from the opening stock. A gain stays in the account, where it is nobody's: so a state of
// charge that wavers moves no energy from those who have credit to those who have none.
func (h holdings) clearLosses() {
	// The opening stock is negative if the first measurement came late, and was lower than the credits.
	if missingWh := -h.site(openingWh); missingWh > 0 && h.site(stockMeasuredMarks) > 0 {
		h.change.site[openingWh] += missingWh
		h.change.site[lossesWh] += missingWh
	}
	lostWh := h.site(lossesWh)
	if lostWh <= 0 {
		return
	}
	creditsWh := h.creditsWh()
	partsWh := apportion(min(lostWh, sum(creditsWh)), creditsWh)
	h.releaseCost(partsWh, creditsWh)
	h.change.book(creditLossWh, partsWh)

	stockWh := min(lostWh-sum(partsWh), max(h.site(openingWh), 0))
	h.change.site[openingWh] -= stockWh
	h.change.site[lossesWh] -= sum(partsWh) + stockWh
}

// claimItems say what a seller may still get back, and a buyer may still have to pay.
var claimItems = []item{claimWh, claimEarnedMoney, claimLimitMoney, buyerGainMoney}

// endClaims ends the claims of, and on, the accounts that are marked with 1.
func (h holdings) endClaims(marked []int64) {
	for _, it := range claimItems {
		h.change.book(it, negated(times(h.of(it), marked)))
	}
}

// close books the end of a period. Those who stay, and the owners, take over the credit of those who
// have left, at its cost and by their shares.
func (h holdings) close(staying []int64) {
	h.clearLosses()
	leavers := h.before.leavers(staying)
	h.endClaims(leavers)
	takers := weightsOr(times(h.of(shareWeight), plus(staying, h.of(ownerMarks))), staying)
	if sum(takers) == 0 {
		return
	}
	leftWh, cost := times(h.creditsWh(), leavers), times(h.of(creditCostMoney), leavers)
	takenWh := apportion(sum(leftWh), takers)
	paid := minus(apportion(sum(cost), weightsOr(takenWh, takers)), cost)
	h.change.book(creditLeftWh, minus(takenWh, leftWh))
	h.change.book(payOutMoney, paid)
	h.change.book(creditCostMoney, paid)
}

// give moves credit with its cost, but no more than the giver has.
func (h holdings) give(giver, receiver int, wh int64) {
	creditWh := h.creditsWh()[giver]
	wh = min(wh, creditWh)
	cost := prorate(h.of(creditCostMoney)[giver], wh, creditWh)
	h.change.bookGift(giver, receiver, wh, cost)
	h.change.book(creditCostMoney, moved(giver, receiver, cost))
}

package ledger

import "cmp"

// Settlement is the rule by which the last slot was settled, and so the rule that the credits stand under.
func (b *Book) Settlement() Settlement {
	if b.slots > 0 && b.atUseUntil.Equal(b.settledUntil) {
		return AtUse
	}
	return AtClose
}

// ruleFor is the rule that the next slot is settled by. The site's choice counts only where a period begins.
func (b *Book) ruleFor(slot Slot) Settlement {
	if b.closedUntil.Before(b.settledUntil) {
		return b.Settlement()
	}
	return cmp.Or(slot.Settlement, AtClose)
}

// switching is the entry that carries the credits over to another rule, before a period's first slot, which has some shares.
// Its import price is the mean cost of a kWh of credit, which is the price of credit under [AtClose].
func (b *Book) switching(to Settlement, shares []int64) Entry {
	n := len(b.accounts)
	e := Entry{kind: switchKind, start: b.settledUntil, end: b.settledUntil}
	e.price.Import = b.meanCostPerKWh
	held := holdings{before: &b.toDate, change: &e.amounts, accounts: n}
	note := Note{Time: e.start}
	if to == AtUse {
		// A debt that the close carried over was drawn from energy that nobody owned. It is bought from the
		// shareholders at the old rule's price, which is also the cost of every credit that remains.
		note.Event = &Event{Kind: SwitchedToAtUse}
		held.shareUnowned(-sum(held.creditsWh()), weightsOr(shares[:n], ones(n)))
		e.buyBack(held.creditsWh(), b.meanCostPerKWh)
		held.set(creditCostMoney, mapped(held.creditsWh(), func(_ int, wh int64) int64 { return priced(wh, b.meanCostPerKWh) }))
	} else {
		note.Event = &Event{Kind: SwitchedToAtClose}
		if creditWh := sum(held.creditsWh()); creditWh > 0 {
			e.price.Import = meanPerKWh(sum(held.of(creditCostMoney)), creditWh)
		}
		held.set(creditCostMoney, make([]int64, n))
	}
	held.endClaims(ones(n))
	note.Text = eventTexts[note.Event.Kind]
	for at, id := range b.accounts {
		if at < len(b.staying) && b.staying[at] > 0 || e.touches(at) {
			note.Households = append(note.Households, id)
		}
	}
	e.notes = []Note{note}
	return e
}

// payForCredit books in money a change that a correction would make to the credits, and leaves them as they are.
// That is for a slot from before a switch to settlement at use, since the closes that would have bought the
// difference back are over. As at those closes, a loss or gain goes by throughput, here that of the accounts to date.
// The rest is bought at the mean cost.
func (a *amounts) payForCredit(change, toDate *amounts, meanCostPerKWh float64) {
	n := max(toDate.width(), change.width())
	changeWh := change.credits(n)
	movedWh := plus(positive(changeWh), positive(negated(changeWh)))
	lostWh := apportion(sum(changeWh), weightsOr(toDate.combined(n, creditInWh, creditOutWh), movedWh))
	a.book(creditLossWh, lostWh)
	a.site[lossesWh] -= sum(lostWh)
	a.buyBack(minus(changeWh, lostWh), meanCostPerKWh)
}

package ledger

import (
	"math"
	"slices"
)

// The common account and the empty homes deal as households do, and have the same promise. Only when a period
// closes, after the top-up, are their totals passed on to those who bear them: first the common account's,
// of which an empty home may get a part, and then the empty homes'.

// passedItems are what that books.
var passedItems = []item{commonMoney, commonWh, vacancyMoney}

// division is all that decides how the common account of one period is divided. It is stored with the
// close, so that a correction of the period can divide it again.
type division struct {
	key CommonKey
	// money is the common account's total for the period, and wh its import less its export.
	money, wh int64
	// slots counts those in which each account lived at the site, and useWh is what its meter imported.
	slots, useWh []int64
}

// with is the division of a period that has had some more amounts. accounts are all of the book's.
func (d division) with(more *amounts, accounts []string) division {
	n := len(accounts)
	if at := slices.Index(accounts, CommonAccount); at >= 0 {
		d.money += more.sumOf(at, billItems...) + more.sumOf(at, extraItems...)
		d.wh += more.meteredWh(at, Import) - more.sumOf(at, toNeighboursWh, toBatteryWh, toGridWh) + more.of(solarSpareWh, at)
	}
	d.slots = plus(padded(d.slots, n), more.combined(n, memberMarks))
	d.useWh = mapped(padded(d.useWh, n), func(at int, wh int64) int64 { return wh + more.meteredWh(at, Import) })
	return d
}

// equals says whether two divisions of one period rest on the same figures.
func (d division) equals(other division) bool {
	sameTotal := d.money == other.money && d.wh == other.wh
	return sameTotal && slices.Equal(trimmed(d.slots), trimmed(other.slots)) && slices.Equal(trimmed(d.useWh), trimmed(other.useWh))
}

// weights gives the weight of each account's part, and the way of dividing that was followed: a key that gives
// nobody a part makes way for equal parts. All weights are zero if nobody lived at the site.
func (d division) weights(accounts []string) (weights []int64, by Divide) {
	slots := padded(d.slots, len(accounts))
	switch d.key.Divide {
	case ToAccount:
		weights = mapped(slots, func(at int, _ int64) int64 { return mark(accounts[at] == d.key.Account) })
	case ByUse:
		weights = mapped(padded(d.useWh, len(accounts)), func(at int, wh int64) int64 { return max(wh, 0) * mark(slots[at] > 0) })
	case ByWeights:
		weights = times(d.wholeWeights(accounts), slots)
	case Equally:
	}
	if isZero(weights) {
		return slots, Equally
	}
	return weights, d.key.Divide
}

// wholeWeights scales the key's weights by a power of ten, so that those with a few decimals keep their exact ratio.
func (d division) wholeWeights(accounts []string) []int64 {
	var largest float64
	for _, weight := range d.key.Weights {
		largest = max(largest, weight)
	}
	weights := make([]int64, len(accounts))
	if largest == 0 {
		return weights
	}
	unit := math.Pow(10, math.Ceil(math.Log10(largest)))
	for at, id := range accounts {
		weights[at] = int64(math.Round(d.key.Weights[homeOf(id)] / unit * largestWeight))
	}
	return weights
}

// parts is what passing the common account on books. It is nothing if nobody can bear it.
func (d division) parts(accounts []string) (parts amounts) {
	common := slices.Index(accounts, CommonAccount)
	weights, _ := d.weights(accounts)
	if common < 0 || sum(weights) == 0 {
		return parts
	}
	parts.households[commonMoney] = apportion(d.money, weights)
	parts.households[commonMoney][common] = -d.money
	parts.households[commonWh] = apportion(d.wh, weights)
	parts.households[commonWh][common] = -d.wh
	return parts
}

// passOn completes the entry that closes the open period.
func (b *Book) passOn(closing *Entry) {
	if b.commonKey.Divide != "" {
		own := b.period.clone()
		own.add(&closing.amounts, 1)
		own.add(&b.earlier, -1) // which has gone by its own period's key
		closing.division = new(division{key: b.commonKey}.with(&own, b.accounts))
		if b.isJustClosed() { // with no slot to go by, the last residents bear it
			closing.division.slots = slices.Clone(padded(b.staying, len(b.accounts)))
		}
		closing.keepPassedOn(new(closing.division.parts(b.accounts)))
	}

	totalItems := slices.Concat(billItems, extraItems)
	passed := make([]int64, len(b.accounts))
	for at, id := range b.accounts {
		home, isEmptyHome := EmptyHomeOf(id)
		owner, open := b.place[home.Owner]
		if isEmptyHome && open {
			total := b.period.sumOf(at, totalItems...) + closing.sumOf(at, totalItems...)
			passed[at] -= total
			passed[owner] += total
		}
	}
	if !isZero(passed) {
		closing.households[vacancyMoney] = passed
	}
}

// keepPassedOn takes over what some other amounts pass on.
func (a *amounts) keepPassedOn(other *amounts) {
	for _, it := range passedItems {
		a.households[it] = slices.Clone(other.households[it])
	}
}

// notePassing keeps what the next close needs of an entry that is being added, before the book has moved past it.
func (b *Book) notePassing(e *Entry) {
	switch {
	case e.kind == closeKind:
		b.earlier = amounts{}
		b.commonKey = CommonKey{} // a compacted period has lost the slot that changed the key
		if e.division != nil {
			b.commonKey = e.division.key
		}
	case e.commonKey != nil:
		b.commonKey = *e.commonKey
	case e.kind == divisionKind, e.kind == correctionKind && e.start.Before(b.closedUntil):
		b.earlier.add(&e.amounts, 1)
	}
}

// These numbers follow commonMark, and say what comes next.
const (
	newKeyFollows = iota
	divisionFollows
)

// common writes an entry's new key and its division, if it has them.
func (w *encoder) common(e *Entry) {
	if e.commonKey != nil {
		w.put(commonMark, newKeyFollows)
		w.commonKey(*e.commonKey)
	}
	if d := e.division; d != nil {
		w.put(commonMark, divisionFollows)
		w.commonKey(d.key)
		w.put(d.money, d.wh)
		w.column(trimmed(d.slots))
		w.column(trimmed(d.useWh))
	}
}

// common reads what follows one commonMark into an entry.
func (d *decoder) common(e *Entry) {
	if d.count(divisionFollows) == newKeyFollows {
		e.commonKey = new(d.commonKey())
		return
	}
	e.division = &division{key: d.commonKey(), money: d.next(), wh: d.next(), slots: d.column(), useWh: d.column()}
}

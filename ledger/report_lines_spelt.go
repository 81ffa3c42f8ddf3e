package ledger

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"
)

// The amounts of a slot imply its lines. Those of a correction are differences, which hide the old price and the quantity
// that it was paid on, and those of a total have no prices at all. So these two spell their lines out, in Entry.lines.

// family is the first of the kinds that divide the same items between them.
func (k lineKind) family() lineKind {
	switch k {
	case neighboursSoldLine, neighboursNetLine:
		return neighboursBoughtLine
	case creditSoldLine, giftReceivedLine, giftGivenLine, manualLine:
		return creditBoughtLine
	case creditPaidOutLine:
		return creditTakenOverLine
	case rentReceivedLine:
		return rentLine
	default:
		return k
	}
}

// withSpeltOut gives an entry's parts, from those that it implies. A total spells out all of its lines, unless it is
// from before format 6. Any other entry spells out whole families, which replace the implied ones.
func (e *Entry) withSpeltOut(implied []part) []part {
	switch {
	case e.lines == nil:
		return implied
	case e.kind == totalKind:
		return e.lines
	}
	var replaced [lineKindCount]bool
	for _, p := range e.lines {
		replaced[p.kind.family()] = true
	}
	kept := slices.DeleteFunc(slices.Clone(implied), func(p part) bool { return replaced[p.kind.family()] })
	return append(kept, e.lines...)
}

// spellOutDivision gives a new division of the common account its lines, from all that the period had passed on before.
func (e *Entry) spellOutDivision(passed *amounts) {
	was, now := partSums{}, partSums{}
	was.add([]part{{lineKey: lineKey{kind: commonShareLine}, quantity: passed.households[commonWh], money: passed.households[commonMoney]}})
	now.add(slices.Collect(maps.Values(was)))
	now.add(e.impliedParts())
	e.lines = now.less(was, true)
}

// correctsClosed says whether an entry corrects a period that was closed by a time.
func (e *Entry) correctsClosed(closedUntil time.Time) bool {
	return e.kind == divisionKind || e.kind == correctionKind && e.start.Before(closedUntil)
}

// spellOut gives a correction the lines that its amounts do not imply: those that its slot has with it, less those
// that the slot had. earlier says that the slot's period is closed.
func (e *Entry) spellOut(of Booked, earlier bool) {
	e.lines = nil
	whole := *e
	whole.kind, whole.amounts = slotKind, of.total()
	for i := range of.following {
		whole.add(new(of.following[i].creditMoves()), 1)
	}
	// The credit that changed hands is compared as a net amount, since a correction does not say which move it changes.
	old, credit := partSums{}, breakdown{Entry: &whole, accounts: whole.width()}
	credit.addCredit()
	old.add(credit.parts)
	for i := range of.Entries {
		old.add(slices.DeleteFunc(of.Entries[i].parts(), func(p part) bool { return p.kind.movesCredit() }))
	}

	whole.add(&e.amounts, 1)
	whole.individual = e.individual.withoutTakenBack()
	now := partSums{}
	now.add(whole.impliedParts())

	implied := partSums{}
	implied.add(e.impliedParts())
	want, got := byFamily(now.less(old, earlier)), byFamily(implied.less(partSums{}, false))
	for family, parts := range want {
		if !slices.EqualFunc(parts, got[family], samePart) {
			e.lines = append(e.lines, parts...)
		}
		if parts == nil && got[family] != nil { // an empty part, to replace those that are implied
			e.lines = append(e.lines, part{lineKey: lineKey{kind: lineKind(family)}})
		}
	}
}

// creditMoves is the part of a close, a switch or a gift that a correction of the slot before may do again.
func (e *Entry) creditMoves() (moves amounts) {
	if e.kind != manualKind || !isZero(e.households[creditGiftWh]) {
		for _, it := range []item{creditBoughtWh, buyBackMoney, creditLeftWh, payOutMoney, creditGiftWh, adjustedMoney} {
			moves.households[it] = e.households[it]
		}
	}
	return moves
}

func (k lineKind) movesCredit() bool {
	return k.family() == creditBoughtLine || k.family() == creditTakenOverLine
}

// withoutTakenBack is a correction's terms with only the trades that its slot now has.
func (terms *individual) withoutTakenBack() *individual {
	if terms == nil {
		return nil
	}
	c := *terms
	c.trades = slices.DeleteFunc(slices.Clone(c.trades), func(t trade) bool { return sum(t.sentWh) < 0 })
	return &c
}

func byFamily(parts []part) (families [lineKindCount][]part) {
	for _, p := range parts {
		families[p.kind.family()] = append(families[p.kind.family()], p)
	}
	return families
}

func samePart(a, b part) bool {
	return a.lineKey == b.lineKey && slices.Equal(trimmed(a.quantity), trimmed(b.quantity)) && slices.Equal(trimmed(a.money), trimmed(b.money))
}

// partSums adds up parts by their keys.
type partSums map[lineKey]part

func (s partSums) add(parts []part) {
	for _, p := range parts {
		total := s[p.lineKey]
		s[p.lineKey] = part{lineKey: p.lineKey, quantity: addTimes(total.quantity, p.quantity, 1), money: addTimes(total.money, p.money, 1)}
	}
}

// addTimes adds a multiple of a column to a total, in place as far as that is long enough.
func addTimes(total, column []int64, factor int64) []int64 {
	total = append(total, make([]int64, max(len(column)-len(total), 0))...)
	for at, amount := range column {
		total[at] += factor * amount
	}
	return total
}

// less gives what differs from some old sums, in the order of the keys. If meansApart is set, a quantity at a mean
// price that has changed is taken back whole and then booked anew, since the difference could be money with no quantity.
func (s partSums) less(old partSums, meansApart bool) (parts []part) {
	keep := func(key lineKey, quantity, money []int64) {
		if !isZero(quantity) || !isZero(money) {
			parts = append(parts, part{lineKey: key, quantity: quantity, money: money})
		}
	}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(s)), maps.Keys(old))
	slices.SortFunc(keys, lineKey.compare)
	for _, key := range slices.Compact(keys) {
		was, is := old[key], s[key]
		n := max(was.width(), is.width())
		quantity := minus(padded(is.quantity, n), padded(was.quantity, n))
		money := minus(padded(is.money, n), padded(was.money, n))
		if meansApart && !key.stated && lineKinds[key.kind].Unit != UnitLumpSum {
			changed := mapped(quantity, func(at int, amount int64) int64 { return mark(amount != 0 || money[at] != 0) })
			keep(key, negated(times(changed, padded(was.quantity, n))), negated(times(changed, padded(was.money, n))))
			quantity, money = times(changed, padded(is.quantity, n)), times(changed, padded(is.money, n))
		}
		keep(key, quantity, money)
	}
	return parts
}

// linesWidth is the length of the longest column of the lines that an entry spells out.
func (e *Entry) linesWidth() (n int) {
	for i := range e.lines {
		n = max(n, e.lines[i].width())
	}
	return n
}

// checkLines makes sure that the lines that an entry spells out add up to its items, for each account.
func (e *Entry) checkLines() error {
	if e.lines == nil {
		return nil
	}
	if e.kind != correctionKind && e.kind != divisionKind && e.kind != totalKind {
		return errors.New("it spells out lines, which no entry of its kind does")
	}
	var moneyGaps, energyGaps [lineKindCount][]int64
	add := func(parts []part, sign int64) {
		for _, p := range parts {
			family := p.kind.family()
			moneyGaps[family] = addTimes(moneyGaps[family], p.money, sign)
			energyGaps[family] = addTimes(energyGaps[family], p.quantity, sign*p.kind.energySign())
		}
	}
	implied := e.impliedParts()
	add(implied, -1)
	add(e.withSpeltOut(implied), 1)
	for family := range lineKindCount {
		if !isZero(moneyGaps[family]) || !isZero(energyGaps[family]) {
			return fmt.Errorf("its lines of the kind %s do not add up to its amounts", lineKinds[family].Name)
		}
	}
	return nil
}

// energySign is how a kind's quantity counts in the items of its family, and zero if no item has that quantity.
func (k lineKind) energySign() int64 {
	switch kind := lineKinds[k]; {
	case k == sharingFeeLine || k == feeIncomeLine || k == transferFeeLine || kind.Unit == UnitDays:
		return 0
	case kind.Sale || k == giftGivenLine:
		return -1
	default:
		return 1
	}
}

package ledger

import (
	"cmp"
	"slices"
)

// maxPrices is how many prices of one kind an account's statement lists: one for each month of a year, or three bands
// with a change each quarter. More than that show as their mean.
const maxPrices = 12

// tally is one line of one account. One with no quantity and no money is an empty place.
type tally struct {
	lineKey
	quantity, money int64
	// span is zero if the line concerns no slot.
	span span
}

func (t *tally) isEmpty() bool { return t.quantity == 0 && t.money == 0 }

func (t *tally) standsApart() bool { return standsApart(t.kind, t.earlier, t.quantity) }

// standsApart says whether an amount must stay out of its kind's mean: one that undoes what a closed period has
// billed, and a difference from the supplier's invoice that was not divided by energy.
func standsApart(kind lineKind, earlier bool, quantity int64) bool {
	return earlier && quantity < 0 || kind == invoiceLine && quantity == 0
}

// sharesMeanWith says whether two tallies would be one line if they had no stated prices.
func (t *tally) sharesMeanWith(other *tally) bool {
	return t.earlier == other.earlier && t.ownSupplier == other.ownSupplier && t.standsApart() == other.standsApart()
}

func (t *tally) add(more *tally) {
	t.quantity += more.quantity
	t.money += more.money
	switch {
	case t.span == span{}:
		t.span = more.span
	case more.span != span{}:
		t.span = span{min(t.span[0], more.span[0]), max(t.span[1], more.span[1])}
	}
}

// lineTable is the sum of the parts of a period's entries. Its size does not grow with the slots, since prices that
// are too many to list are merged as they come.
type lineTable struct {
	kinds [lineKindCount]layers
	held  priceSpans
	// skippedPeriods counts those, from this one on, whose statements a replay has no use for. Their tables are not kept up.
	skippedPeriods int
}

// next is the table of the period after a close.
func (t *lineTable) next() lineTable { return lineTable{skippedPeriods: max(t.skippedPeriods-1, 0)} }

// layers has the tallies of one kind. An account has a place in each layer, and no rule depends on which tally is where.
type layers [][]tally

// add adds an entry. earlier says that it corrects a closed period.
func (t *lineTable) add(e *Entry, earlier bool) {
	if t.skippedPeriods > 0 {
		return
	}
	implied := e.impliedParts()
	parts := e.withSpeltOut(implied)
	if e.kind == totalKind {
		t.restore(parts, e.span())
		return
	}
	var when span
	if e.hasPrices() || e.kind == divisionKind {
		when = e.span()
	}
	if e.hasPrices() && !earlier {
		t.held.note(when, statedPrices(implied), e.kind == correctionKind)
	}
	for i := range parts {
		p := &parts[i]
		more := tally{lineKey: p.lineKey, span: when}
		more.earlier = earlier
		t.kinds[p.kind].addPart(p, more, e.kind != slotKind)
	}
}

// addPart adds each account's amounts of a part to its tally that is like more.
// correction is false only for the part of a new slot.
func (l *layers) addPart(p *part, more tally, correction bool) {
	n := p.width()
	l.widen(n)
	for at := range n {
		more.quantity, more.money = amountAt(p.quantity, at), amountAt(p.money, at)
		if !more.isEmpty() && (correction || !l.extend(at, &more)) {
			l.add(at, &more, correction, n)
		}
	}
}

// extend is a short cut for a slot, as nearly all are, that only continues an account's one line of a kind.
func (l layers) extend(at int, more *tally) bool {
	if len(l) != 1 {
		return false
	}
	t := &l[0][at]
	if t.lineKey != more.lineKey || t.isEmpty() || t.span[1] == 0 || more.span[1] == 0 {
		return false
	}
	t.quantity += more.quantity
	t.money += more.money
	t.span[1] = more.span[1]
	return true
}

// add finds the place for more of an account's line. Once its prices have been merged, all slots go to the mean.
// A correction may still state the price that it books, since it may be the first of those that take all the mean back.
func (l *layers) add(at int, more *tally, correction bool, accounts int) {
	var same, mean *tally
	prices := 0
	for _, layer := range *l {
		switch t := &layer[at]; {
		case t.isEmpty():
		case t.stated && t.lineKey == more.lineKey:
			same = t
		case !t.sharesMeanWith(more):
		case t.stated:
			prices++
		case !more.stated || t.overflow && !correction:
			t.add(more)
			return
		case t.overflow:
			mean = t
		}
	}
	limit := maxPrices
	if correction { // the old prices and the new ones stand side by side for a while
		limit *= 2
	}
	switch {
	case same != nil:
		same.add(more)
	case mean != nil && more.quantity <= 0:
		mean.add(more)
	case prices < limit || !more.stated:
		l.put(at, *more, accounts)
	default:
		l.put(at, l.mergeAll(at, *more), accounts)
	}
}

// mergeAll empties the tallies of an account that share a mean with one more, and gives that mean.
func (l layers) mergeAll(at int, more tally) tally {
	mean := more
	mean.lineKey = more.mean()
	mean.overflow = true
	for _, layer := range l {
		if t := &layer[at]; !t.isEmpty() && t.sharesMeanWith(&more) {
			mean.add(t)
			*t = tally{}
		}
	}
	return mean
}

// put gives a tally the account's first empty place. A new layer has room for at least so many accounts.
func (l *layers) put(at int, t tally, accounts int) {
	for _, layer := range *l {
		if layer[at].isEmpty() {
			layer[at] = t
			return
		}
	}
	layer := make([]tally, max(accounts, l.width()))
	layer[at] = t
	*l = append(*l, layer)
}

func (l layers) width() int {
	if len(l) == 0 {
		return 0
	}
	return len(l[0])
}

func (l layers) widen(accounts int) {
	for i, layer := range l {
		if short := accounts - len(layer); short > 0 {
			l[i] = append(layer, make([]tally, short)...)
		}
	}
}

// of gives an account's tallies, with their spans cut to the slots that still have their prices.
func (t *lineTable) of(at int) (tallies []tally) {
	for _, l := range t.kinds {
		for _, layer := range l {
			if at < len(layer) && !layer[at].isEmpty() {
				tallies = append(tallies, t.held.narrowed(layer[at]))
			}
		}
	}
	return tallies
}

// columns gives the table as parts, in an order that does not depend on how it grew. Each tally passes through adjust.
func (t *lineTable) columns(adjust func(tally) tally) []part {
	parts := []part{}
	type column struct {
		lineKey
		standsApart bool
	}
	for _, l := range t.kinds {
		byColumn, n := map[column]*part{}, l.width()
		var columns []column
		for _, layer := range l {
			for at, cell := range layer {
				if cell.isEmpty() {
					continue
				}
				cell = adjust(cell)
				c := column{cell.lineKey, cell.standsApart()}
				if byColumn[c] == nil {
					byColumn[c] = &part{cell.lineKey, make([]int64, n), make([]int64, n), make([]int64, n), make([]int64, n)}
					columns = append(columns, c)
				}
				byColumn[c].addTally(at, cell)
			}
		}
		slices.SortFunc(columns, func(a, b column) int {
			return cmp.Or(a.compare(b.lineKey), cmp.Compare(mark(a.standsApart), mark(b.standsApart)))
		})
		for _, c := range columns {
			parts = append(parts, *byColumn[c])
		}
	}
	return parts
}

func (p *part) tallyOf(at int) tally {
	return tally{p.lineKey, amountAt(p.quantity, at), amountAt(p.money, at), span{amountAt(p.from, at), amountAt(p.until, at)}}
}

func (p *part) addTally(at int, more tally) {
	t := p.tallyOf(at)
	t.add(&more)
	p.quantity[at], p.money[at] = t.quantity, t.money
	p.from[at], p.until[at] = t.span[0], t.span[1]
}

// restore fills an empty table from its columns. Those that a total only implies have that total's span.
func (t *lineTable) restore(parts []part, implied span) {
	for i := range parts {
		p := &parts[i]
		l, n := &t.kinds[p.kind], p.width()
		l.widen(n)
		for at := range n {
			cell := p.tallyOf(at)
			if p.from == nil {
				cell.span = implied
			}
			if !cell.isEmpty() {
				l.put(at, cell, n)
			}
		}
	}
}

func (t *lineTable) clone() lineTable {
	c := lineTable{held: t.held.clone()}
	for kind, l := range t.kinds {
		for _, layer := range l {
			c.kinds[kind] = append(c.kinds[kind], slices.Clone(layer))
		}
	}
	return c
}

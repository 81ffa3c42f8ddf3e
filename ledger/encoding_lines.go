package ledger

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// The lines that an entry spells out, and those of a checkpoint, are their number and then each part:
//
//	its kind's name, or an empty one for the kind of the part before
//	flags (see below), and its price in billionths or, if none is stated, a price that is near its mean
//	its quantities: the number, from 1, of an earlier part whose quantities they negate; or 0 and a short column
//	a short column of what its money differs by from quantity times price, in 64-bit arithmetic that wraps
//	with spans: the first second, the last, a step, and two short columns of each account's steps from the first and to the last
//
// A short column is its length and then a run (see encoding_run.go) or, if that is not worth packing, its amounts.

// The flags of a part. The numbers are stored.
const (
	statedFlag = 1 << iota
	earlierFlag
	ownSupplierFlag
	spansFlag
	overflowFlag

	allPartFlags = 1<<iota - 1
)

func (w *encoder) parts(parts []part) {
	w.count(len(parts))
	for i := range parts {
		p := &parts[i]
		if i > 0 && parts[i-1].kind == p.kind {
			w.text("")
		} else {
			w.text(lineKinds[p.kind].Name)
		}
		price := p.nearPrice()
		flags := statedFlag*mark(p.stated) + earlierFlag*mark(p.earlier) + ownSupplierFlag*mark(p.ownSupplier)
		flags += spansFlag*mark(p.from != nil) + overflowFlag*mark(p.overflow)
		w.put(flags, int64(price))

		opposite := negated(trimmed(p.quantity))
		negates := slices.IndexFunc(parts[:i], func(other part) bool { return slices.Equal(trimmed(other.quantity), opposite) })
		w.count(negates + 1)
		if negates < 0 {
			w.shortColumn(p.quantity)
		}
		w.shortColumn(addTimes(slices.Clone(p.money), price.times(p.quantity), -1))
		if p.from != nil {
			w.spans(p)
		}
	}
}

func (d *decoder) parts() []part {
	parts := []part{}
	for n := d.count(len(d.rest)); len(parts) < n && d.err == nil; {
		var p part
		if name := d.text(); name == "" && len(parts) > 0 {
			p.kind = parts[len(parts)-1].kind
		} else if kind, known := lineKindNamed(name); known {
			p.kind = kind
		} else {
			d.fail(fmt.Errorf("it holds a line of the unknown kind %q", name))
		}
		flags, price := d.count(allPartFlags), unitPrice(d.next())
		p.earlier, p.ownSupplier = flags&earlierFlag != 0, flags&ownSupplierFlag != 0
		p.overflow = flags&overflowFlag != 0
		if flags&statedFlag != 0 {
			p.stated, p.price = true, price
		}
		if negates := d.count(len(parts)); negates > 0 {
			p.quantity = negated(parts[negates-1].quantity)
		} else {
			p.quantity = d.shortColumn()
		}
		p.money = trimmed(addTimes(d.shortColumn(), price.times(p.quantity), 1))
		if flags&spansFlag != 0 {
			d.spans(&p)
		}
		parts = append(parts, p)
	}
	return parts
}

// nearPrice is the price by which a part's money is predicted.
func (p *part) nearPrice() unitPrice {
	quantity := sum(p.quantity)
	if p.stated || quantity == 0 {
		return p.price
	}
	return unitPriceOf(meanPerKWh(sum(p.money), quantity))
}

// times is the worth of some quantities, exactly alike on every machine.
func (p unitPrice) times(quantity []int64) []int64 {
	return mapped(quantity, func(_ int, amount int64) int64 { return amount * int64(p) / 1e6 })
}

func (w *encoder) shortColumn(column []int64) {
	column = trimmed(column)
	if !worthPacking(len(column)) {
		w.column(column)
		return
	}
	w.count(len(column))
	w.run(column)
}

func (d *decoder) shortColumn() []int64 {
	n := d.count(max(maxPacked, len(d.rest)))
	if worthPacking(n) {
		return d.run(n)
	}
	var column []int64
	for len(column) < n && d.err == nil {
		column = append(column, d.next())
	}
	return column
}

// spans writes when each account that has a tally in a part begins and ends.
func (w *encoder) spans(p *part) {
	n := p.width()
	from, until := padded(p.from, n), padded(p.until, n)
	present := mapped(from, func(at int, _ int64) int64 { return mark(!new(p.tallyOf(at)).isEmpty()) })
	first, last := int64(math.MaxInt64), int64(math.MinInt64)
	for at := range n {
		if present[at] != 0 {
			first, last = min(first, from[at]), max(last, until[at])
		}
	}
	after := mapped(from, func(at int, second int64) int64 { return (second - first) * present[at] })
	before := mapped(until, func(at int, second int64) int64 { return (last - second) * present[at] })
	step := max(commonDivisor(slices.Concat(after, before)), 1)
	w.put(first, last, step)
	for _, seconds := range [][]int64{after, before} {
		w.shortColumn(mapped(seconds, func(_ int, second int64) int64 { return second / step }))
	}
}

func (d *decoder) spans(p *part) {
	first, last := d.next(), d.next()
	step := d.next()
	after, before := d.shortColumn(), d.shortColumn()
	n := p.width()
	p.from, p.until = make([]int64, n), make([]int64, n)
	for at := range n {
		if !new(p.tallyOf(at)).isEmpty() {
			p.from[at], p.until[at] = first+step*amountAt(after, at), last-step*amountAt(before, at)
		}
	}
}

// commonDivisor is the greatest of some amounts that are not negative, or zero if they are all zero.
func commonDivisor(amounts []int64) (divisor int64) {
	for _, amount := range amounts {
		for amount != 0 {
			divisor, amount = amount, divisor%amount
		}
	}
	return divisor
}

// lineTable writes a table for a checkpoint: its parts, whether its prices were too many to follow, and for each price
// the seconds from each bound of its runs to the next.
func (w *encoder) lineTable(t *lineTable) {
	w.parts(t.columns(func(cell tally) tally { return cell }))
	w.put(mark(t.held.tooMany))
	putList(w, slices.Sorted(maps.Keys(t.held.runs)), func(price unitPrice) {
		w.put(int64(price))
		var before int64
		putList(w, t.held.runs[price], func(run span) {
			w.put(run[0]-before, run[1]-run[0])
			before = run[1]
		})
	})
}

func (d *decoder) lineTable() (t lineTable) {
	t.restore(d.parts(), span{})
	t.held = priceSpans{tooMany: d.count(1) == 1, runs: map[unitPrice][]span{}}
	for range d.count(maxFollowedPrices) {
		price := unitPrice(d.next())
		var before int64
		t.held.runs[price] = listOf(d, func() span {
			from := before + d.next()
			before = from + d.next()
			return span{from, before}
		})
	}
	return t
}

package ledger

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"essd/controller"
)

// An entry is stored as a sequence of signed varints:
//
//	kind, start (Unix seconds), duration (seconds), import price and export price (IEEE 754 bits)
//	the number of accounts opened, then each one's length and bytes
//	the number of site items, then each one's amount
//	for each household item that is not all zero: its number, its length, its amounts
//	under individual metering: -1, 1 if transfers were forbidden, the fee fraction (bits), the number
//	of tariffs and each one's two prices (bits), a column of each account's tariff, the number of
//	trades and each one's two columns. A column is its length and its amounts.
//	for each note: -2, its time, its text's length and bytes; then, for each household that it concerns: -4, its length and bytes
//	in a total: -3, the number of entries and of slots that it replaces, their last link's length and bytes

// These marks stand where an item's number would.
const individualMark, noteMark, replacedMark, concernsMark = -1, -2, -3, -4

func bitsOf(x float64) int64 { return int64(math.Float64bits(x)) }

func (e *Entry) encode() []byte {
	var out []byte
	put := func(values ...int64) {
		for _, v := range values {
			out = binary.AppendVarint(out, v)
		}
	}
	put(int64(e.kind), e.start.Unix(), e.end.Unix()-e.start.Unix())
	put(bitsOf(e.price.Import), bitsOf(e.price.Export))
	putText := func(text string) {
		put(int64(len(text)))
		out = append(out, text...)
	}
	put(int64(len(e.joined)))
	for _, id := range e.joined {
		putText(id)
	}
	put(int64(len(e.site)))
	put(e.site[:]...)
	putColumn := func(column []int64) {
		put(int64(len(column)))
		put(column...)
	}
	for it, column := range e.households {
		if slices.ContainsFunc(column, func(amount int64) bool { return amount != 0 }) {
			put(int64(it))
			putColumn(column)
		}
	}
	if terms := e.individual; terms != nil {
		put(individualMark, mark(terms.Forbidden), bitsOf(terms.FeeFraction), int64(len(terms.tariffs)))
		for _, p := range terms.tariffs {
			put(bitsOf(p.Import), bitsOf(p.Export))
		}
		putColumn(terms.tariffOf)
		put(int64(len(terms.trades)))
		for _, t := range terms.trades {
			putColumn(t.sentWh)
			putColumn(t.receivedWh)
		}
	}
	for _, n := range e.notes {
		put(noteMark, n.Time.Unix())
		putText(n.Text)
		for _, id := range n.Households {
			put(concernsMark)
			putText(id)
		}
	}
	if r := e.replaced; r != nil {
		put(replacedMark, int64(r.entries), int64(r.slots))
		putText(string(r.link[:]))
	}
	return out
}

// decoder reads varints. After the first mistake it gives zeros.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) next() int64 {
	value, n := binary.Varint(d.rest)
	if n <= 0 {
		d.rest, d.err = nil, errors.New("it is cut short")
		return 0
	}
	d.rest = d.rest[n:]
	return value
}

// count reads a number from 0 to most that the rest of the entry has room for.
func (d *decoder) count(most int) int {
	n := d.next()
	if n < 0 || n > int64(most) {
		d.rest, d.err = nil, fmt.Errorf("it holds %d where 0 to %d belongs", n, most)
		return 0
	}
	return int(n)
}

func (d *decoder) float() float64 { return math.Float64frombits(uint64(d.next())) }

func (d *decoder) price() controller.Price {
	return controller.Price{Import: d.float(), Export: d.float()}
}

func (d *decoder) text() string {
	n := d.count(max(len(d.rest)-1, 0))
	n = min(n, len(d.rest))
	text := string(d.rest[:n])
	d.rest = d.rest[n:]
	return text
}

func (d *decoder) column() []int64 {
	column := make([]int64, d.count(len(d.rest)))
	for i := range column {
		column[i] = d.next()
	}
	return column
}

func (d *decoder) individual() *individual {
	terms := &individual{Transfers: controller.Transfers{Forbidden: d.count(1) == 1, FeeFraction: d.float()}}
	for range d.count(len(d.rest)) {
		terms.tariffs = append(terms.tariffs, d.price())
	}
	for range d.count(len(d.rest)) {
		terms.tariffOf = append(terms.tariffOf, int64(d.count(len(terms.tariffs)-1)))
	}
	for range d.count(len(d.rest)) {
		terms.trades = append(terms.trades, trade{sentWh: d.column(), receivedWh: d.column()})
	}
	return terms
}

func decodeEntry(stored []byte) (Entry, error) {
	d := decoder{rest: stored}
	e := Entry{kind: kind(d.count(int(manualKind)))}
	start := d.next()
	e.start, e.end = time.Unix(start, 0).UTC(), time.Unix(start+d.next(), 0).UTC()
	e.price = d.price()
	for range d.count(len(d.rest)) {
		e.joined = append(e.joined, d.text())
	}
	for it := range d.count(len(e.site)) {
		e.site[it] = d.next()
	}
	for len(d.rest) > 0 {
		switch it := d.next(); {
		case it == individualMark:
			e.individual = d.individual()
		case it == noteMark:
			e.notes = append(e.notes, Note{Time: time.Unix(d.next(), 0).UTC(), Text: d.text()})
		case it == concernsMark && len(e.notes) > 0:
			note := &e.notes[len(e.notes)-1]
			note.Households = append(note.Households, d.text())
		case it == replacedMark:
			e.replaced = &replaced{entries: d.count(math.MaxInt32), slots: d.count(math.MaxInt32)}
			copy(e.replaced.link[:], d.text())
		case it >= 0 && it < int64(len(e.households)):
			e.households[it] = d.column()
		default:
			return e, fmt.Errorf("it holds the unknown item %d", it)
		}
	}
	if d.err == nil && (e.kind == 0 || (e.kind == totalKind) != (e.replaced != nil && e.replaced.entries > 0)) {
		d.err = errors.New("its kind does not fit it")
	}
	return e, d.err
}

package ledger

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// An entry is stored as a sequence of signed varints:
//
//	kind, start (Unix seconds), duration (seconds), import price and export price (IEEE 754 bits)
//	the number of accounts opened, then each one's length and bytes
//	the number of site items, then each one's amount
//	for each household item that is not all zero: its number, its length, its amounts

func (e *Entry) encode() []byte {
	var out []byte
	put := func(values ...int64) {
		for _, v := range values {
			out = binary.AppendVarint(out, v)
		}
	}
	put(int64(e.kind), e.start.Unix(), e.end.Unix()-e.start.Unix())
	put(int64(math.Float64bits(e.price.Import)), int64(math.Float64bits(e.price.Export)))
	put(int64(len(e.joined)))
	for _, id := range e.joined {
		put(int64(len(id)))
		out = append(out, id...)
	}
	put(int64(len(e.site)))
	put(e.site[:]...)
	for it, column := range e.households {
		if slices.ContainsFunc(column, func(amount int64) bool { return amount != 0 }) {
			put(int64(it), int64(len(column)))
			put(column...)
		}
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

func decodeEntry(stored []byte) (Entry, error) {
	d := decoder{rest: stored}
	e := Entry{kind: kind(d.count(int(closeKind)))}
	start := d.next()
	e.start, e.end = time.Unix(start, 0).UTC(), time.Unix(start+d.next(), 0).UTC()
	e.price.Import = math.Float64frombits(uint64(d.next()))
	e.price.Export = math.Float64frombits(uint64(d.next()))
	for range d.count(len(d.rest)) {
		n := d.count(max(len(d.rest)-1, 0))
		n = min(n, len(d.rest))
		e.joined, d.rest = append(e.joined, string(d.rest[:n])), d.rest[n:]
	}
	for it := range d.count(len(e.site)) {
		e.site[it] = d.next()
	}
	for len(d.rest) > 0 {
		it := d.count(len(e.households) - 1)
		column := make([]int64, d.count(len(d.rest)))
		for i := range column {
			column[i] = d.next()
		}
		e.households[it] = column
	}
	if d.err == nil && e.kind == 0 {
		d.err = errors.New("it has no kind")
	}
	return e, d.err
}

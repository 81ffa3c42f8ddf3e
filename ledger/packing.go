package ledger

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

// Most of a slot's columns are nearly a multiple of others: money is energy times a price. So a
// column is stored as its guides, which say how to predict it, and a packed column of what the
// prediction misses by. Nothing is rounded away, and a reader needs to know nothing of prices.
//
// The guides are their number and, for each: a set of items that came before, with bit n for item n,
// and a factor in units of 2^-16. An account's prediction is the sum of its amounts of those items
// times those factors, plus 2^15, shifted right by 16, all in 64-bit arithmetic that wraps.
//
// A packed column is its length, how many of its values are not zero, the lowest of those, and the
// width in bits of their distances from it. Unless none is zero, bytes follow with a bit for each
// value that is not. Then come the distances. Bits fill a byte from its lowest.

const (
	// minPacked accounts make up for the header, and maxPacked bounds what a few bytes can unpack to.
	minPacked, maxPacked = 8, 1 << 17
	factorBits           = 16
)

func worthPacking(accounts int) bool { return accounts >= minPacked && accounts <= maxPacked }

// itemSet has bit n for item n. Only the first 64 items can be in one.
type itemSet uint64

const (
	importItems itemSet = 1<<fromNeighboursWh | 1<<fromBatteryWh | 1<<fromGridWh
	exportItems itemSet = 1<<toNeighboursWh | 1<<toBatteryWh | 1<<toGridWh
)

// guidesOf is only the writer's guess, and may change at any time. A guide's items must have lower numbers than its column.
var guidesOf = [householdItems][2]itemSet{
	fromBatteryWh:   {1 << fromNeighboursWh},
	fromGridWh:      {1 << fromNeighboursWh, 1 << fromBatteryWh},
	toBatteryWh:     {1 << toNeighboursWh},
	toGridWh:        {1 << toNeighboursWh, 1 << toBatteryWh},
	creditInWh:      {1<<toBatteryWh | 1<<boughtWh},
	creditOutWh:     {1<<fromBatteryWh | 1<<soldWh},
	importMoney:     {1 << fromGridWh},
	exportMoney:     {1 << toGridWh},
	neighboursMoney: {1 << fromNeighboursWh, 1 << toNeighboursWh},
	boughtMoney:     {1 << boughtWh},
	soldMoney:       {1 << soldWh},
	aloneMoney:      {importItems, exportItems},
	feeMoney:        {1 << fromNeighboursWh, 1<<fromBatteryWh | 1<<toBatteryWh},
	estimatedWh:     {importItems | exportItems},

	creditPurchasedWh: {1 << creditOutWh},
	purchasedWh:       {1 << creditPurchasedWh},
	deliveredWh:       {1 << creditSoldWh},
	purchaseMoney:     {1 << purchasedWh},
	saleMoney:         {1 << creditSoldWh},
	sharingFeeMoney:   {1<<fromNeighboursWh | 1<<purchasedWh},
	creditCostMoney:   {1 << creditInWh, 1<<creditOutWh | 1<<creditSoldWh},
	claimWh:           {1 << deliveredWh},
	claimEarnedMoney:  {1 << saleMoney},
	claimLimitMoney:   {1 << saleMoney, 1 << creditSoldWh},
	buyerGainMoney:    {1 << purchasedWh, 1 << refundPaidMoney},
	sharingSavedMoney: {1 << fromNeighboursWh, 1 << toNeighboursWh},
}

type guide struct {
	items  itemSet
	factor int64
}

// addTimes adds a multiple of some items to a column, as far as that goes.
func (a *amounts) addTimes(column []int64, items itemSet, factor int64) []int64 {
	for ; items != 0; items &= items - 1 {
		other := a.households[bits.TrailingZeros64(uint64(items))]
		for i, amount := range other[:min(len(other), len(column))] {
			column[i] += amount * factor
		}
	}
	return column
}

func (a *amounts) predicted(n int, guides []guide) []int64 {
	column := make([]int64, n)
	for _, g := range guides {
		a.addTimes(column, g.items, g.factor)
	}
	for i, scaled := range column {
		column[i] = (scaled + 1<<(factorBits-1)) >> factorBits
	}
	return column
}

// fitted are an item's guides, with the factors of least squares.
func (a *amounts) fitted(it item) (guides []guide) {
	y, sets := a.households[it], guidesOf[it]
	p, q := a.addTimes(make([]int64, len(y)), sets[0], 1), a.addTimes(make([]int64, len(y)), sets[1], 1)
	dot := func(a, b []int64) (total float64) {
		for i := range a {
			total += float64(a[i]) * float64(b[i])
		}
		return total
	}
	var factors [2]float64
	switch pp, pq, qq, py, qy := dot(p, p), dot(p, q), dot(q, q), dot(p, y), dot(q, y); {
	case pp*qq-pq*pq > 1e-9*pp*qq:
		factors = [2]float64{(py*qq - qy*pq) / (pp*qq - pq*pq), (qy*pp - py*pq) / (pp*qq - pq*pq)}
	case pp > 0:
		factors[0] = py / pp
	case qq > 0:
		factors[1] = qy / qq
	}
	for i, factor := range factors {
		if factor != 0 && math.Abs(factor) < math.MaxInt32 {
			guides = append(guides, guide{sets[i], int64(math.Round(factor * (1 << factorBits)))})
		}
	}
	return guides
}

// guided writes an item's column with its guides or without, whichever is shorter.
func (w *encoder) guided(it item, a *amounts) {
	column := a.households[it]
	with := func(guides []guide) (w encoder) {
		putList(&w, guides, func(g guide) { w.put(int64(g.items), g.factor) })
		w.packed(minus(column, a.predicted(len(column), guides)))
		return w
	}
	shortest := with(nil)
	if other := with(a.fitted(it)); len(other) < len(shortest) {
		shortest = other
	}
	*w = append(*w, shortest...)
}

func (d *decoder) guided(a *amounts) []int64 {
	guides := listOf(d, func() guide { return guide{itemSet(d.next()), d.next()} })
	column := d.packed()
	if guides != nil {
		for i, amount := range a.predicted(len(column), guides) {
			column[i] += amount
		}
	}
	return column
}

func (w *encoder) packed(column []int64) {
	present, count := make([]byte, (len(column)+7)/8), 0
	var low, high int64
	for i, v := range column {
		if v == 0 {
			continue
		}
		if count++; count == 1 {
			low, high = v, v
		}
		low, high, present[i/8] = min(low, v), max(high, v), present[i/8]|1<<(i%8)
	}
	width := bits.Len64(uint64(high - low))
	if w.put(int64(len(column)), int64(count), low, int64(width)); count < len(column) {
		*w = append(*w, present...)
	}
	distances, at := make([]byte, (count*width+7)/8+bitSlack), 0
	for _, v := range column {
		if v != 0 {
			putBits(distances, at, uint64(v-low))
			at += width
		}
	}
	*w = append(*w, distances[:len(distances)-bitSlack]...)
}

func (d *decoder) packed() []int64 {
	length := d.count(maxPacked)
	count, low, width := d.count(length), d.next(), d.count(64)
	var present []byte
	if count < length {
		present = d.bytes((length + 7) / 8)
	}
	stored := d.bytes((count*width + 7) / 8)
	if d.err != nil {
		return nil
	}
	column, distances, found := make([]int64, length), make([]byte, len(stored)+bitSlack), 0
	copy(distances, stored)
	for i := range column {
		if present == nil || present[i/8]>>(i%8)&1 != 0 {
			if found++; found <= count {
				column[i] = low + int64(bitsAt(distances, (found-1)*width, width))
			}
		}
	}
	if found != count {
		d.fail(errors.New("a column does not have the values that it counts"))
	}
	return column
}

// bitSlack bytes hold 64 bits that start anywhere in the first. putBits and bitsAt need that many after the last value.
const bitSlack = 9

func putBits(to []byte, at int, value uint64) {
	word := to[at/8:]
	binary.LittleEndian.PutUint64(word, uint64(word[0])|value<<(at%8))
	word[8] = byte(value >> (64 - at%8))
}

func bitsAt(from []byte, at, width int) uint64 {
	word := from[at/8:]
	return (binary.LittleEndian.Uint64(word)>>(at%8) | uint64(word[8])<<(64-at%8)) & (1<<width - 1)
}

package ledger

import (
	"math"
	"math/bits"
)

// Most of a slot's columns are nearly a multiple of others: money is energy times a price. So a
// column is stored as its guides, which say how to predict it, and a packed column of what the
// prediction misses by. Nothing is rounded away, and a reader needs to know nothing of prices.
//
// A guided column is its number of guides, each guide, and what the prediction misses by: a run (see encoding_run.go)
// for the accounts that have none of the guides' items and, if there are guides, one for the
// others. A guide is its number of items, their numbers, and a factor in units of 2^-16. An account's
// prediction is the sum of its amounts of those items times those factors, plus 2^15, shifted right
// by 16, all in 64-bit arithmetic that wraps.
//
// Format 4 had the number of guides, each guide as a set with bit n for item n and a factor, and then
// one packed column of the misses.

const (
	// minPacked accounts make up for the header, and maxPacked bounds what a few bytes can unpack to.
	minPacked, maxPacked = 8, 1 << 17
	factorBits           = 16
)

func worthPacking(accounts int) bool { return accounts >= minPacked && accounts <= maxPacked }

// itemSet has bit n for item n. Only the first 64 items can be in one.
type itemSet uint64

const itemSetBits = 64

func (s itemSet) items() []item {
	items := make([]item, 0, bits.OnesCount64(uint64(s)))
	for ; s != 0; s &= s - 1 {
		items = append(items, item(bits.TrailingZeros64(uint64(s))))
	}
	return items
}

const (
	importItems itemSet = 1<<fromNeighboursWh | 1<<fromBatteryWh | 1<<fromGridWh
	exportItems itemSet = 1<<toNeighboursWh | 1<<toBatteryWh | 1<<toGridWh
)

// guidesOf is only the writer's guess, and may change at any time. A guide's items must have lower numbers than its column.
var guidesOf = [householdItems][]itemSet{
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
	creditCostMoney:   {1 << creditInWh, 1 << creditOutWh, 1 << creditPurchasedWh, 1 << creditSoldWh, 1 << saleMoney},
	claimWh:           {1 << deliveredWh, 1 << fromGridWh},
	claimEarnedMoney:  {1<<saleMoney | 1<<refundMoney, 1 << claimWh, 1 << deliveredWh},
	claimLimitMoney:   {1<<saleMoney | 1<<refundMoney, 1 << deliveredWh, 1 << claimEarnedMoney, 1 << claimWh},
	buyerGainMoney:    {1 << purchasedWh, 1 << refundPaidMoney},
	sharingSavedMoney: {1 << fromNeighboursWh, 1 << toNeighboursWh},
	demandSavedMoney:  {1 << demandMoney, 1 << aloneDemandMoney},
}

// guidesOfTrades predict the columns of individual metering. On one tariff there is one trade, which they give exactly.
var guidesOfTrades = []itemSet{1 << toNeighboursWh, 1 << fromNeighboursWh}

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

// fitted are the guides that predict a column y from some sets of items, with the factors of least squares.
func (a *amounts) fitted(y []int64, sets []itemSet) (guides []guide) {
	columns := make([][]int64, len(sets))
	for i, set := range sets {
		columns[i] = a.addTimes(make([]int64, len(y)), set, 1)
	}
	for i, factor := range leastSquares(columns, y) {
		scaled := math.Round(factor * (1 << factorBits))
		if scaled != 0 && math.Abs(factor) < math.MaxInt32 {
			guides = append(guides, guide{sets[i], int64(scaled)})
		}
	}
	return guides
}

// leastSquares solves the normal equations by elimination. A column that the earlier ones explain gets a factor of zero.
func leastSquares(columns [][]int64, y []int64) []float64 {
	n := len(columns)
	equations := make([][]float64, n)
	for i, column := range columns {
		for _, other := range columns {
			equations[i] = append(equations[i], dot(column, other))
		}
		equations[i] = append(equations[i], dot(column, y))
	}
	independent := make([]bool, n)
	for i, pivot := range equations {
		independent[i] = pivot[i] > 1e-9*dot(columns[i], columns[i])
		for j, other := range equations {
			if j == i || !independent[i] {
				continue
			}
			multiple := other[i] / pivot[i]
			for k := range other {
				other[k] -= multiple * pivot[k]
			}
		}
	}
	factors := make([]float64, n)
	for i, equation := range equations {
		if independent[i] {
			factors[i] = equation[n] / equation[i]
		}
	}
	return factors
}

func dot(a, b []int64) (total float64) {
	for i := range a {
		total += float64(a[i]) * float64(b[i])
	}
	return total
}

// guided writes a column with guides or without, whichever is shorter. The guides are fitted from sets of items.
func (w *encoder) guided(column []int64, sets []itemSet, a *amounts) {
	var shortest encoder
	shortest.count(0)
	shortest.run(column)
	if guides := a.fitted(column, sets); guides != nil {
		shortest = shorter(shortest, a.encodeGuided(column, guides))
	}
	*w = append(*w, shortest...)
}

func (a *amounts) encodeGuided(column []int64, guides []guide) (w encoder) {
	putList(&w, guides, w.guide)
	var misses [2][]int64
	predicted := a.predicted(len(column), guides)
	for at, run := range a.runsOf(len(column), guides) {
		misses[run] = append(misses[run], column[at]-predicted[at])
	}
	w.run(misses[0])
	w.run(misses[1])
	return w
}

func (d *decoder) guided(length int, a *amounts) []int64 {
	guides := listOf(d, d.guide)
	if guides == nil {
		return d.run(length)
	}
	runs := a.runsOf(length, guides)
	guidedAccounts := int(sum(runs))
	misses := [2][]int64{d.run(length - guidedAccounts), d.run(guidedAccounts)}
	if d.err != nil {
		return nil
	}
	column := a.predicted(length, guides)
	for at, run := range runs {
		column[at] += misses[run][0]
		misses[run] = misses[run][1:]
	}
	return column
}

// runsOf is 1 for each of n accounts that has any of the guides' items.
func (a *amounts) runsOf(n int, guides []guide) []int64 {
	var all itemSet
	for _, g := range guides {
		all |= g.items
	}
	runs := make([]int64, n)
	for _, it := range all.items() {
		column := a.households[it]
		for at, amount := range column[:min(len(column), n)] {
			runs[at] |= mark(amount != 0)
		}
	}
	return runs
}

func (w *encoder) guide(g guide) {
	putList(w, g.items.items(), func(it item) { w.count(int(it)) })
	w.put(g.factor)
}

func (d *decoder) guide() (g guide) {
	for range d.count(itemSetBits) {
		g.items |= 1 << d.count(itemSetBits-1)
	}
	g.factor = d.next()
	return g
}

// guidedInFormat4 reads a column as that format wrote it.
func (d *decoder) guidedInFormat4(a *amounts) []int64 {
	guides := listOf(d, func() guide { return guide{itemSet(d.next()), d.next()} })
	column := d.packed()
	if guides != nil {
		for i, amount := range a.predicted(len(column), guides) {
			column[i] += amount
		}
	}
	return column
}

package ledger

import (
	"math"
	"math/bits"
	"slices"
)

// apportion divides a total in proportion to weights, by largest remainders, so that the parts
// add up exactly. Negative weights count as none. A total that is not zero needs a positive weight.
func apportion(total int64, weights []int64) []int64 {
	if total < 0 {
		parts := apportion(-total, weights)
		for i := range parts {
			parts[i] = -parts[i]
		}
		return parts
	}
	parts := make([]int64, len(weights))
	if total == 0 {
		return parts
	}
	var whole uint64
	for _, w := range weights {
		whole += uint64(max(w, 0))
	}
	remainders := make([]int64, len(weights))
	left := total
	for i, w := range weights {
		if w > 0 {
			high, low := bits.Mul64(uint64(total), uint64(w))
			part, remainder := bits.Div64(high, low, whole)
			parts[i], remainders[i] = int64(part), int64(remainder)
			left -= parts[i]
		}
	}
	return roundUp(parts, remainders, left, 1)
}

// roundUp adds a step to the n parts with the largest remainders. Among equals, the first come first.
func roundUp(parts, remainders []int64, n, step int64) []int64 {
	if n == 0 {
		return parts
	}
	least, equals := nthLargest(slices.Clone(remainders), int(n))
	for i, r := range remainders {
		if r == least && equals > 0 {
			parts[i] += step
			equals--
		} else if r > least {
			parts[i] += step
		}
	}
	return parts
}

// nthLargest finds the nth largest of some values, counting from 1, and says how many of the n largest are equal to it.
// It reorders the values. It is Hoare's selection, which takes linear time; if the pivots keep being poor, it sorts for the median.
func nthLargest(values []int64, n int) (value int64, equals int) {
	for triesLeft := 2 * bits.Len(uint(len(values))); ; triesLeft-- {
		if triesLeft <= 0 {
			slices.Sort(values)
		}
		pivot := values[len(values)/2]
		smaller := partition(values, pivot)
		if notSmaller := len(values) - smaller; n > notSmaller {
			values = values[:smaller]
			n -= notSmaller
			continue
		}
		values = values[smaller:]
		equal := partition(values, pivot+1)
		values = values[equal:] // those above the pivot
		if n > len(values) {
			return pivot, n - len(values)
		}
	}
}

// partition moves the values below a bound to the front, and counts them. It does not branch on them.
func partition(values []int64, bound int64) (below int) {
	for i, v := range values {
		values[i], values[below] = values[below], v
		below += int(mark(v < bound))
	}
	return below
}

// weightsOr gives the weights, or the fallback where none of them is positive.
func weightsOr(weights, fallback []int64) []int64 {
	if slices.ContainsFunc(weights, func(w int64) bool { return w > 0 }) {
		return weights
	}
	return fallback
}

// prorate is the part of an amount that goes with part of a whole, to the nearest. It is never more than all.
func prorate(amount, part, whole int64) int64 {
	switch {
	case part >= whole && part > 0:
		return amount
	case part <= 0:
		return 0
	case amount < 0:
		return -prorate(-amount, part, whole)
	}
	high, low := bits.Mul64(uint64(amount), uint64(part))
	quotient, remainder := bits.Div64(high, low, uint64(whole))
	return int64(quotient) + mark(2*remainder >= uint64(whole))
}

// prorated is prorate for each account.
func prorated(amounts, parts, wholes []int64) []int64 {
	return mapped(amounts, func(at int, amount int64) int64 { return prorate(amount, parts[at], wholes[at]) })
}

// priced is the worth of an energy at a price per kWh.
func priced(wh int64, perKWh float64) int64 { return int64(math.Round(float64(wh) * perKWh * 1e3)) }

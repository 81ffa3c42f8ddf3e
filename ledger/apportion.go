package ledger

import (
	"math"
	"math/bits"
	"slices"

	"essd/controller"
)

// apportion divides a total in proportion to weights, by largest remainders, so that the parts
// add up exactly. Negative weights count as none. A total that is not zero needs a positive weight.
func apportion(total int64, weights []int64) []int64 {
	if total < 0 {
		return negated(apportion(-total, weights))
	}
	parts := make([]int64, len(weights))
	if total == 0 {
		return parts
	}
	var whole uint64
	for _, w := range weights {
		whole += uint64(max(w, 0))
	}
	remainders, left := make([]int64, len(weights)), total
	for i, w := range weights {
		if w > 0 {
			high, low := bits.Mul64(uint64(total), uint64(w))
			part, remainder := bits.Div64(high, low, whole)
			parts[i], remainders[i], left = int64(part), int64(remainder), left-int64(part)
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
			parts[i], equals = parts[i]+step, equals-1
		} else if r > least {
			parts[i] += step
		}
	}
	return parts
}

// nthLargest counts from 1, and says how many of the n largest are equal to it. It reorders the values.
// It is Hoare's selection, which takes linear time; if the pivots keep being poor, it sorts for the median.
func nthLargest(values []int64, n int) (value int64, equals int) {
	for patience := 2 * bits.Len(uint(len(values))); ; patience-- {
		if patience <= 0 {
			slices.Sort(values)
		}
		pivot := values[len(values)/2]
		smaller := partition(values, pivot)
		if rest := len(values) - smaller; n > rest {
			values, n = values[:smaller], n-rest
			continue
		}
		values = values[smaller:]
		values = values[partition(values, pivot+1):]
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

// ration divides a supply of at most the sum of the requests by a sharing rule, in whole Wh.
func ration(rule controller.Sharing, supply int64, requests, credits []int64) []int64 {
	if supply == 0 || supply == sum(requests) {
		return apportion(supply, requests)
	}
	exact := rule.Share(float64(supply), floats(requests), floats(credits))
	grants, fractions := make([]int64, len(exact)), make([]int64, len(exact))
	for i, x := range exact {
		grants[i] = int64(x)
		if grants[i] < requests[i] {
			fractions[i] = 1 + int64((x-float64(grants[i]))*1e9)
		}
	}
	// The few Wh lost to rounding down go, one each, to the largest fractions.
	return roundUp(grants, fractions, supply-sum(grants), 1)
}

// priced is the worth of an energy at a price per kWh.
func priced(wh int64, perKWh float64) int64 { return int64(math.Round(float64(wh) * perKWh * 1e3)) }

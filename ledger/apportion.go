package ledger

import (
	"cmp"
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
	whole := uint64(sum(positive(weights)))
	type claim struct {
		index     int
		remainder uint64
	}
	claims := make([]claim, 0, len(weights))
	left := total
	for i, w := range weights {
		if w > 0 {
			high, low := bits.Mul64(uint64(total), uint64(w))
			part, remainder := bits.Div64(high, low, whole)
			parts[i], left = int64(part), left-int64(part)
			claims = append(claims, claim{i, remainder})
		}
	}
	if left > 0 {
		slices.SortFunc(claims, func(a, b claim) int { return cmp.Or(cmp.Compare(b.remainder, a.remainder), a.index-b.index) })
		for _, c := range claims[:left] {
			parts[c.index]++
		}
	}
	return parts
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
	order := make([]int, len(grants))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(fractions[b], fractions[a]) })
	for _, i := range order[:supply-sum(grants)] {
		grants[i]++
	}
	return grants
}

// priced is the worth of an energy at a price per kWh.
func priced(wh int64, perKWh float64) int64 { return int64(math.Round(float64(wh) * perKWh * 1e3)) }

func sum(column []int64) (total int64) {
	for _, amount := range column {
		total += amount
	}
	return total
}

func mapped[T int64 | float64](column []int64, f func(i int, amount int64) T) []T {
	result := make([]T, len(column))
	for i, amount := range column {
		result[i] = f(i, amount)
	}
	return result
}

func plus(a, b []int64) []int64 { return mapped(a, func(i int, x int64) int64 { return x + b[i] }) }

func times(a, b []int64) []int64 { return mapped(a, func(i int, x int64) int64 { return x * b[i] }) }

func minus(a, b []int64) []int64 { return mapped(a, func(i int, x int64) int64 { return x - b[i] }) }
func negated(a []int64) []int64  { return mapped(a, func(_ int, x int64) int64 { return -x }) }
func positive(a []int64) []int64 { return mapped(a, func(_ int, x int64) int64 { return max(x, 0) }) }

func floats(a []int64) []float64 {
	return mapped(a, func(_ int, x int64) float64 { return float64(x) })
}

// padded is a copy of a column, with a place for each of n accounts.
func padded(column []int64, n int) []int64 {
	whole := make([]int64, n)
	copy(whole, column)
	return whole
}

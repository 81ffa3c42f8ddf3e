package ledger

import "slices"

// A column has an amount for each account. Its arithmetic never changes an argument.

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

// The next five are plain loops, and not calls of mapped, since a slot of many households spends much of its time in them.

func plus(a, b []int64) []int64 {
	result := slices.Clone(a)
	for i := range result {
		result[i] += b[i]
	}
	return result
}

func minus(a, b []int64) []int64 {
	result := slices.Clone(a)
	for i := range result {
		result[i] -= b[i]
	}
	return result
}

func times(a, b []int64) []int64 {
	result := slices.Clone(a)
	for i := range result {
		result[i] *= b[i]
	}
	return result
}

func negated(a []int64) []int64 {
	result := slices.Clone(a)
	for i := range result {
		result[i] = -result[i]
	}
	return result
}

func positive(a []int64) []int64 {
	result := slices.Clone(a)
	for i := range result {
		result[i] = max(result[i], 0)
	}
	return result
}

func floats(a []int64) []float64 {
	return mapped(a, func(_ int, x int64) float64 { return float64(x) })
}

// padded is a copy of a column, with a place for each of n accounts.
func padded(column []int64, n int) []int64 {
	whole := make([]int64, n)
	copy(whole, column)
	return whole
}

// moved is a column in which one account has an amount less, and another as much more.
func moved(from, to int, amount int64) []int64 {
	column := make([]int64, max(from, to)+1)
	column[from], column[to] = -amount, amount
	return column
}

func isZero(column []int64) bool {
	return !slices.ContainsFunc(column, func(amount int64) bool { return amount != 0 })
}

package importer

import "slices"

// filter returns a new slice of the items for which keep holds.
func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// prefer returns the items for which isBetter holds, or all of them if it holds for none.
func prefer[T any](items []T, isBetter func(T) bool) []T {
	if !slices.ContainsFunc(items, isBetter) {
		return items
	}
	return filter(items, isBetter)
}

// commonValue returns the value that all items have, or else the zero value.
func commonValue[T comparable](items []T) T {
	var zero T
	if len(items) == 0 {
		return zero
	}
	for _, item := range items {
		if item != items[0] {
			return zero
		}
	}
	return items[0]
}

// distinct returns the different texts, sorted.
func distinct(texts []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(texts)))
}

// every reports whether something holds for all items.
func every[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

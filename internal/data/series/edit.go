package series

import (
	"slices"
)

// Array is the readings of a shared solar array, which is no household.
type Array struct {
	ID string
	// Owners has each account's share, in any unit. Nil is equal shares for the households.
	Owners map[string]float64
	// LoadKWh is what its inverter drew, and SolarKWh what it gave. Both are indexed by slot.
	LoadKWh, SolarKWh []float64
	// Estimated marks the slots whose energy came from filling a gap.
	Estimated []bool
}

// GivenKWh is the array's generation in slot i, less what its inverter drew.
func (a Array) GivenKWh(i int) float64 { return a.SolarKWh[i] - a.LoadKWh[i] }

// MakeArray moves the readings with an id from the table's households to its arrays. It reports
// whether the table had such a household.
func (t *Table) MakeArray(id string, owners map[string]float64) (found bool) {
	h := slices.Index(t.Households, id)
	if h < 0 {
		return false
	}
	t.Households = slices.Delete(t.Households, h, h+1)
	array := Array{ID: id, Owners: owners, Estimated: make([]bool, t.Len())}
	array.LoadKWh = cutColumn(t.LoadKWh, h)
	array.SolarKWh = cutColumn(t.SolarKWh, h)
	estimated := cutColumn(t.Estimated, h) // empty if nothing was estimated
	copy(array.Estimated, estimated)
	cutColumn(t.MinLoadKWh, h)
	cutColumn(t.TwoWayKWh, h)
	t.Arrays = append(t.Arrays, array)
	return true
}

// cutColumn removes a column from some rows, and returns it.
func cutColumn[T any](rows [][]T, column int) []T {
	cut := make([]T, len(rows))
	for i, row := range rows {
		cut[i] = row[column]
		rows[i] = slices.Delete(row, column, column+1)
	}
	return cut
}

// Duplicate adds a household with a new id, whose readings are a copy of those of household h.
func (t *Table) Duplicate(h int, id string) {
	at, _ := slices.BinarySearch(t.Households, id)
	t.Households = slices.Insert(t.Households, at, id)
	copyColumn(t.LoadKWh, h, at)
	copyColumn(t.SolarKWh, h, at)
	copyColumn(t.MinLoadKWh, h, at)
	copyColumn(t.TwoWayKWh, h, at)
	copyColumn(t.Estimated, h, at)
}

func copyColumn[T any](rows [][]T, from, to int) {
	for i, row := range rows {
		rows[i] = slices.Insert(slices.Clip(row), to, row[from]) // the rows may share one array
	}
}

// IsEstimated reports whether the energy of household h in slot i came from filling a gap.
func (t *Table) IsEstimated(i, h int) bool { return t.Estimated != nil && t.Estimated[i][h] }

// Erase leaves household h with no energy in slot i.
func (t *Table) Erase(i, h int) {
	t.LoadKWh[i][h] = 0
	t.SolarKWh[i][h] = 0
	if t.MinLoadKWh != nil {
		t.MinLoadKWh[i][h] = 0
	}
	if t.TwoWayKWh != nil {
		t.TwoWayKWh[i][h] = 0
	}
	if t.Estimated != nil {
		t.Estimated[i][h] = false
	}
}

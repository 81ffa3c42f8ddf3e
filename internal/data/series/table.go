// Package series reads the CSV files of readings and prices, and puts them on one grid of slots.
//
// Start with [Load], which gives a [Table]. It reads each household's rows and the prices into a
// track (read.go), sorts them (track.go), finds each row's interval (interval.go), refuses or
// fills the gaps (gaps.go), and divides the rows among the slots (grid.go). A [Record] does the
// same for values that come from no file.
package series

import (
	"time"

	"essd/controller"
)

// Tariff is prices, slot by slot.
type Tariff struct {
	Start  time.Time
	Slot   time.Duration
	Prices []controller.Price
	// HasExportPrice is false where the file gave import prices only.
	HasExportPrice bool
	// FilledPrices counts the rows that were estimated.
	FilledPrices int
}

// At returns the price of the slot in which a time lies, and false if the tariff has no such slot.
func (t *Tariff) At(start time.Time) (controller.Price, bool) {
	i := int(start.Sub(t.Start) / t.Slot)
	if start.Before(t.Start) || i >= len(t.Prices) {
		return controller.Price{}, false
	}
	return t.Prices[i], true
}

// Time is the start of slot i.
func (t *Tariff) Time(i int) time.Time { return t.Start.Add(time.Duration(i) * t.Slot) }

// Table is a community's readings, slot by slot.
type Table struct {
	// Tariff runs on for up to a week past the readings, so that the last slots can plan ahead.
	Tariff
	Households []string // sorted
	// LoadKWh and SolarKWh are indexed by slot, then household.
	LoadKWh, SolarKWh [][]float64
	// TwoWayKWh is the energy that passed a plain meter in each direction within the slot, and must not be
	// netted. It is a part of both LoadKWh and SolarKWh, so with net as their difference, a household imports
	// max(net, 0) + TwoWayKWh and exports max(-net, 0) + TwoWayKWh. It is nil if no row is a plain meter's.
	TwoWayKWh [][]float64
	// TwoWayInterval is the longest interval of a row that has energy in both directions, or zero.
	TwoWayInterval time.Duration
	// MinLoadKWh is the part of the load that cannot be shed. It is nil without that column.
	MinLoadKWh [][]float64
	// Estimated marks the energy that came from filling a gap. It is nil if none did.
	Estimated [][]bool
	// Arrays are the readings that [Table.MakeArray] has set apart.
	Arrays []Array
	// FilledReadings counts the rows that were estimated.
	FilledReadings int

	loader loader
	grid   grid
}

// Len is the number of slots that have readings.
func (t *Table) Len() int { return len(t.LoadKWh) }

// Index returns the slot in which a time lies, and whether the readings cover that slot.
func (t *Table) Index(at time.Time) (i int, covered bool) {
	i = int(at.Sub(t.Start) / t.Slot)
	return i, !at.Before(t.Start) && i < t.Len()
}

// TwoWay returns the [Table.TwoWayKWh] of household h in slot i, which is zero for load and generation.
func (t *Table) TwoWay(i, h int) (kWh float64) {
	if t.TwoWayKWh == nil {
		return 0
	}
	return t.TwoWayKWh[i][h]
}

// NetKW returns load less generation in slot i, as mean power, in the order of the table's Households.
func (t *Table) NetKW(i int) []float64 {
	netKW := make([]float64, len(t.Households))
	for h := range netKW {
		netKW[h] = (t.LoadKWh[i][h] - t.SolarKWh[i][h]) / t.Slot.Hours()
	}
	return netKW
}

// Package series reads the CSV files of readings and prices, and puts them on one grid of slots.
package series

import (
	"time"

	"essd/controller"
)

// Table is a community's readings and prices, slot by slot.
type Table struct {
	Start      time.Time
	Slot       time.Duration
	Households []string // sorted
	// LoadKWh and SolarKWh are indexed by slot, then household.
	LoadKWh, SolarKWh [][]float64
	// MinLoadKWh is the part of the load that cannot be shed. It is nil without that column.
	MinLoadKWh [][]float64
	// Estimated marks the energy that came from filling a gap. It is nil if none did.
	Estimated [][]bool
	// Prices run on for up to a week past the readings, so that the last slots can plan ahead.
	Prices []controller.Price
	// HasExportPrice is false where the file gave import prices only.
	HasExportPrice bool
	// FilledReadings and FilledPrices count the rows that were estimated.
	FilledReadings, FilledPrices int
}

// Len is the number of slots that have readings.
func (t *Table) Len() int { return len(t.LoadKWh) }

// Time is the start of slot i.
func (t *Table) Time(i int) time.Time { return t.Start.Add(time.Duration(i) * t.Slot) }

// Index is the slot in which a time lies, if the readings cover it.
func (t *Table) Index(at time.Time) (i int, covered bool) {
	i = int(at.Sub(t.Start) / t.Slot)
	return i, !at.Before(t.Start) && i < t.Len()
}

// At makes the table a tariff.
func (t *Table) At(start time.Time) (controller.Price, bool) {
	if i, _ := t.Index(start); !start.Before(t.Start) && i < len(t.Prices) {
		return t.Prices[i], true
	}
	return controller.Price{}, false
}

// Teach gives a controller the slots before first as its history.
func (t *Table) Teach(c *controller.Controller, first int) {
	for i := range first {
		var netKWh float64
		for h, loadKWh := range t.LoadKWh[i] {
			netKWh += loadKWh - t.SolarKWh[i][h]
		}
		c.Learn(t.Time(i), netKWh/t.Slot.Hours(), t.Prices[i])
	}
}

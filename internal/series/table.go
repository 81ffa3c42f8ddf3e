// Package series reads the CSV files of readings and prices, and puts them on one grid of slots.
package series

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"essd/controller"
)

// maxCells bounds slots times households, so that a wild date cannot exhaust memory.
const maxCells = 200_000_000

// Table is a community's readings and prices, slot by slot.
type Table struct {
	Start      time.Time
	Slot       time.Duration
	Households []string // sorted
	// LoadKWh and SolarKWh are indexed by slot, then household.
	LoadKWh, SolarKWh [][]float64
	Prices            []controller.Price
	// HasExportPrice is false where the file gave import prices only.
	HasExportPrice bool
}

// Len is the number of slots.
func (t *Table) Len() int { return len(t.Prices) }

// Time is the start of slot i.
func (t *Table) Time(i int) time.Time { return t.Start.Add(time.Duration(i) * t.Slot) }

// Index is the slot in which a time lies, if the table covers it.
func (t *Table) Index(at time.Time) (i int, covered bool) {
	i = int(at.Sub(t.Start) / t.Slot)
	return i, !at.Before(t.Start) && i < t.Len()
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

// At makes the table a tariff.
func (t *Table) At(start time.Time) (controller.Price, bool) {
	if i, covered := t.Index(start); covered {
		return t.Prices[i], true
	}
	return controller.Price{}, false
}

// Load reads both files. Energy is split or summed into slots without loss, and prices are
// weighted by time. Times without an offset are taken to be in zone.
func Load(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	readings, err := readReadings(readingsPath, zone)
	if err != nil {
		return nil, err
	}
	seconds := int64(slot / time.Second)
	t := &Table{Slot: slot, Households: slices.Sorted(maps.Keys(readings))}
	from, until := int64(math.MaxInt64), int64(math.MinInt64)
	for _, id := range t.Households {
		rows := readings[id]
		if err := chain(rows, readingsPath, fmt.Sprintf("household %q", id), true, seconds, zone); err != nil {
			return nil, err
		}
		from, until = min(from, rows[0].start), max(until, rows[len(rows)-1].end)
	}
	for _, id := range t.Households {
		if err := covers(readings[id], from, until, zone); err != nil {
			return nil, fmt.Errorf("%s: household %q has %w", readingsPath, id, err)
		}
	}

	g := grid{start: from, seconds: seconds}
	if first := readings[t.Households[0]][0]; (first.end-first.start)%seconds != 0 {
		g.start = time.Unix(from, 0).Truncate(slot).Unix() // rows are merged, so align as the daemon does
	}
	slots := (until - g.start + seconds - 1) / seconds
	if slots*int64(len(t.Households)) > maxCells {
		return nil, fmt.Errorf("%s: %s to %s is too long for slots of %s", readingsPath, stamp(from, zone), stamp(until, zone), slot)
	}
	t.Start, t.Prices = time.Unix(g.start, 0).In(zone), make([]controller.Price, slots)
	t.spreadEnergy(g, readings)

	prices, hasExport, err := readPrices(pricesPath, zone)
	if err != nil {
		return nil, err
	}
	if err := chain(prices, pricesPath, "the price", false, seconds, zone); err != nil {
		return nil, err
	}
	if err := covers(prices, from, until, zone); err != nil {
		return nil, fmt.Errorf("%s: the prices have %w", pricesPath, err)
	}
	t.HasExportPrice = hasExport
	t.weighPrices(g, prices, from, until)
	return t, nil
}

func covers(rows []sample, from, until int64, zone *time.Location) error {
	if first := rows[0].start; first > from {
		return fmt.Errorf("a gap from %s to %s", stamp(from, zone), stamp(min(first, until), zone))
	}
	if last := rows[len(rows)-1].end; last < until {
		return fmt.Errorf("a gap from %s to %s", stamp(max(last, from), zone), stamp(until, zone))
	}
	return nil
}

// grid is a run of slots, in Unix seconds.
type grid struct{ start, seconds int64 }

// overlaps visits each slot that a stretch of time touches, with the seconds that they share.
func (g grid) overlaps(from, until int64, visit func(slot, seconds int64)) {
	for from < until {
		slot := (from - g.start) / g.seconds
		end := min(until, g.start+(slot+1)*g.seconds)
		visit(slot, end-from)
		from = end
	}
}

func (t *Table) spreadEnergy(g grid, readings map[string][]sample) {
	n := len(t.Households)
	t.LoadKWh = slices.Collect(slices.Chunk(make([]float64, n*t.Len()), n))
	t.SolarKWh = slices.Collect(slices.Chunk(make([]float64, n*t.Len()), n))
	for h, id := range t.Households {
		for _, row := range readings[id] {
			g.overlaps(row.start, row.end, func(slot, seconds int64) {
				part := float64(seconds) / float64(row.end-row.start)
				t.LoadKWh[slot][h] += row.values[0] * part
				t.SolarKWh[slot][h] += row.values[1] * part
			})
		}
	}
}

func (t *Table) weighPrices(g grid, prices []sample, from, until int64) {
	for _, row := range prices {
		g.overlaps(max(row.start, from), min(row.end, until), func(slot, seconds int64) {
			start := g.start + slot*g.seconds
			part := float64(seconds) / float64(min(start+g.seconds, until)-max(start, from))
			t.Prices[slot].Import += row.values[0] * part
			t.Prices[slot].Export += row.values[1] * part
		})
	}
}

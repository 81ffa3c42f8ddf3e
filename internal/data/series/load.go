package series

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"essd/internal/data/memory"
)

// Load reads a file of readings and a file of prices into slots. With an empty pricesPath the table
// has no prices. Energy is split or summed into slots without loss, and prices are weighted by time.
// Times without an offset are taken to be in zone. A gap gives an [ErrGap], and any other mistake
// an error that names its file and line.
func Load(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	return LoadContext(context.Background(), readingsPath, pricesPath, slot, zone, false)
}

// LoadFillingGaps is like [Load], but estimates what is missing, from the past where there is one.
func LoadFillingGaps(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	return LoadContext(context.Background(), readingsPath, pricesPath, slot, zone, true)
}

// LoadContext is like [Load], or with fillGaps like [LoadFillingGaps]. It fails when the context
// ends, and so does a later [Table.LoadTariff].
func LoadContext(ctx context.Context, readingsPath, pricesPath string, slot time.Duration, zone *time.Location, fillGaps bool) (*Table, error) {
	l := loader{ctx: ctx, slot: slot, zone: zone, fillGaps: fillGaps}
	return l.load(readingsPath, pricesPath)
}

// LoadReadings is like [LoadFillingGaps], for a table without prices.
func LoadReadings(path string, slot time.Duration, zone *time.Location) (*Table, error) {
	return LoadFillingGaps(path, "", slot, zone)
}

// LoadTariff reads a file of prices by itself, into the slots, aligned in UTC, that it covers
// whole. It fails if there is no such slot, and with an [ErrGap] for a gap.
func LoadTariff(path string, slot time.Duration, zone *time.Location) (Tariff, error) {
	l := loader{ctx: context.Background(), slot: slot, zone: zone}
	prices, hasExport, err := l.loadPrices(path)
	if err != nil {
		return Tariff{}, err
	}
	priced := prices.extent().wholeSlots(l.slotSeconds())
	if priced.isEmpty() {
		return Tariff{}, fmt.Errorf("%s: the prices cover no whole slot of %s", path, slot)
	}
	g := grid{start: priced.from, slotSeconds: l.slotSeconds(), measured: priced}
	return l.newTariff(prices, hasExport, g, priced.until)
}

// LoadTariff reads another file of prices into the table's slots, and fills or refuses its gaps as
// the table's own were. It fails if the prices are for other days than the readings.
func (t *Table) LoadTariff(path string) (Tariff, error) {
	prices, hasExport, err := t.loader.loadPrices(path)
	if err != nil {
		return Tariff{}, err
	}
	priced := prices.extent()
	measured := t.grid.measured
	if priced.intersect(measured).isEmpty() {
		return Tariff{}, fmt.Errorf("%s: the prices run from %s to %s, but the readings from %s to %s; use files for the same days", path,
			prices.formatTime(priced.from), prices.formatTime(priced.until), prices.formatTime(measured.from), prices.formatTime(measured.until))
	}
	// How far the prices reach is decided before filling, which must not invent a forecast.
	until := t.grid.pricedUntil(prices)
	return t.loader.newTariff(prices, hasExport, t.grid, until)
}

// loader holds the settings with which files are put into slots.
type loader struct {
	ctx      context.Context
	slot     time.Duration
	zone     *time.Location
	fillGaps bool
}

func (l loader) slotSeconds() int64 { return int64(l.slot / time.Second) }

func (l loader) load(readingsPath, pricesPath string) (*Table, error) {
	table, err := l.loadReadings(readingsPath)
	if err != nil {
		return nil, err
	}
	if pricesPath == "" {
		return table, nil
	}
	table.Tariff, err = table.LoadTariff(pricesPath)
	if err != nil {
		return nil, err
	}
	return table, nil
}

func (l loader) loadReadings(path string) (*Table, error) {
	households, hasMinLoad, err := readReadings(l.ctx, path, l.zone)
	if err != nil {
		return nil, err
	}
	for _, household := range households {
		if err := cmp.Or(l.ctx.Err(), household.sort()); err != nil {
			return nil, err
		}
		if err := household.setReadingIntervals(l.slotSeconds()); err != nil {
			return nil, err
		}
	}
	return l.newTable(households, hasMinLoad)
}

// newTable puts sorted readings on a grid that holds them all.
func (l loader) newTable(households []*track, hasMinLoad bool) (*Table, error) {
	g := newGrid(households, l.slotSeconds())
	budget := memory.Available()
	if err := checkRowCount(rowsOnceFilled(households, g.measured), budget); err != nil && l.fillGaps {
		return nil, fmt.Errorf("%s: with the gaps filled, %w", households[0].path, err)
	}
	filled, err := fillOrRefuseGaps(households, g.measured, l.fillGaps)
	if err != nil {
		return nil, err
	}
	if !g.fits(households, budget) {
		return nil, fmt.Errorf("%s: the readings are too many for slots of %s within %s; lengthen site.slot, or shorten the file",
			households[0].path, l.slot, budget)
	}
	table := &Table{
		Tariff:         Tariff{Start: time.Unix(g.start, 0).In(l.zone), Slot: l.slot},
		LoadKWh:        g.spreadEnergy(households, loadKWh),
		SolarKWh:       g.spreadEnergy(households, solarKWh),
		FilledReadings: filled,
		loader:         l,
		grid:           g,
	}
	for _, h := range households {
		table.Households = append(table.Households, h.household)
	}
	table.TwoWayKWh, table.TwoWayInterval = g.twoWayEnergy(households)
	if hasMinLoad {
		table.MinLoadKWh = g.spreadEnergy(households, minLoadKWh)
		capAt(table.MinLoadKWh, table.LoadKWh) // an estimated minimum may exceed a measured load
	}
	if filled > 0 {
		table.Estimated = g.estimatedSlots(households)
	}
	return table, nil
}

func capAt(values, limits [][]float64) {
	for i, row := range values {
		for j := range row {
			row[j] = min(row[j], limits[i][j])
		}
	}
}

func (l loader) loadPrices(path string) (prices *track, hasExport bool, err error) {
	prices, hasExport, err = readPrices(l.ctx, path, l.zone)
	if err != nil {
		return nil, false, err
	}
	if err := prices.sort(); err != nil {
		return nil, false, err
	}
	prices.setPriceIntervals(l.slotSeconds())
	return prices, hasExport, nil
}

// newTariff puts sorted prices on a grid, up to a Unix time.
func (l loader) newTariff(prices *track, hasExport bool, g grid, until int64) (Tariff, error) {
	filled, err := fillOrRefuseGaps([]*track{prices}, g.measured, l.fillGaps)
	if err != nil {
		return Tariff{}, err
	}
	if !g.fits([]*track{prices}, memory.Available()) {
		return Tariff{}, fmt.Errorf("%s: the prices are too many for slots of %s within %s; check the dates", prices.path, l.slot, memory.Available())
	}
	return Tariff{
		Start:          time.Unix(g.start, 0).In(l.zone),
		Slot:           l.slot,
		Prices:         g.meanPrices(prices, span{g.measured.from, until}),
		HasExportPrice: hasExport,
		FilledPrices:   filled,
	}, nil
}

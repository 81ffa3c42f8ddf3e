package series

import (
	"context"
	"fmt"
	"time"
)

// Load reads both files, or the readings alone if there is no pricesPath. Energy is split or summed into slots without loss, and prices are
// weighted by time. Times without an offset are taken to be in zone. A gap gives an [ErrGap].
func Load(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	return LoadContext(context.Background(), readingsPath, pricesPath, slot, zone, false)
}

// LoadFillingGaps is like [Load], but estimates what is missing, from the past where there is one.
func LoadFillingGaps(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	return LoadContext(context.Background(), readingsPath, pricesPath, slot, zone, true)
}

// LoadContext is [Load] or [LoadFillingGaps] that gives up when the context ends, as does the table's [Table.LoadTariff].
func LoadContext(ctx context.Context, readingsPath, pricesPath string, slot time.Duration, zone *time.Location, fillGaps bool) (*Table, error) {
	return loader{ctx, slot, zone, fillGaps}.load(readingsPath, pricesPath)
}

// LoadReadings is like [LoadFillingGaps], for a table without prices.
func LoadReadings(path string, slot time.Duration, zone *time.Location) (*Table, error) {
	return LoadFillingGaps(path, "", slot, zone)
}

// LoadTariff reads prices by themselves, into those slots aligned in UTC that they cover whole.
func LoadTariff(path string, slot time.Duration, zone *time.Location) (Tariff, error) {
	l, seconds := loader{ctx: context.Background(), slot: slot, zone: zone}, int64(slot/time.Second)
	prices, hasExport, err := l.readPrices(path)
	if err != nil {
		return Tariff{}, err
	}
	priced := prices.extent()
	priced = span{priced.from + modulo(-priced.from, seconds), priced.until - modulo(priced.until, seconds)}
	if priced.seconds() <= 0 {
		return Tariff{}, fmt.Errorf("%s: the prices cover no whole slot of %s", path, slot)
	}
	return l.align(prices, hasExport, grid{start: priced.from, slotSeconds: seconds, measured: priced}, priced.until)
}

// LoadTariff reads more prices for the table's slots, and treats gaps as the table's own were.
func (t *Table) LoadTariff(path string) (Tariff, error) {
	prices, hasExport, err := t.loader.readPrices(path)
	if err != nil {
		return Tariff{}, err
	}
	if priced, measured := prices.extent(), t.grid.measured; priced.within(measured).seconds() <= 0 {
		return Tariff{}, fmt.Errorf("%s: the prices run from %s to %s, but the readings from %s to %s; use files for the same days", path,
			prices.stamp(priced.from), prices.stamp(priced.until), prices.stamp(measured.from), prices.stamp(measured.until))
	}
	// How far they reach is settled before filling, which must not invent a forecast.
	return t.loader.align(prices, hasExport, t.grid, t.grid.pricedAhead(prices))
}

type loader struct {
	ctx      context.Context
	slot     time.Duration
	zone     *time.Location
	fillGaps bool
}

func (l loader) load(readingsPath, pricesPath string) (*Table, error) {
	t, err := l.loadReadings(readingsPath)
	if err != nil || pricesPath == "" {
		return t, err
	}
	if t.Tariff, err = t.LoadTariff(pricesPath); err != nil {
		return nil, err
	}
	return t, nil
}

func (l loader) loadReadings(path string) (*Table, error) {
	households, hasMinLoad, err := readReadings(l.ctx, path, l.zone)
	if err != nil {
		return nil, err
	}
	slotSeconds := int64(l.slot / time.Second)
	for _, h := range households {
		if err := h.order(); err != nil {
			return nil, err
		}
		if err := h.measureReadings(slotSeconds); err != nil {
			return nil, err
		}
	}
	return l.tabulate(households, hasMinLoad)
}

func (l loader) tabulate(households []*track, hasMinLoad bool) (t *Table, err error) {
	t = &Table{loader: l}
	for _, h := range households {
		t.Households = append(t.Households, h.household)
	}
	g := newGrid(households, int64(l.slot/time.Second))
	if t.FilledReadings, err = closeGaps(households, g.measured, l.fillGaps); err != nil {
		return nil, err
	}
	if g.slots()*len(households) > maxCells {
		return nil, fmt.Errorf("%s: the readings are too many for slots of %s; lengthen site.slot, or shorten the file", households[0].path, l.slot)
	}
	t.Start, t.Slot, t.grid = time.Unix(g.start, 0).In(l.zone), l.slot, g
	t.LoadKWh, t.SolarKWh = g.spread(households, loadKWh), g.spread(households, solarKWh)
	if hasMinLoad {
		t.MinLoadKWh = g.spread(households, minLoadKWh)
		capAt(t.MinLoadKWh, t.LoadKWh) // an estimated minimum may exceed a measured load
	}
	if t.FilledReadings > 0 {
		t.Estimated = g.markEstimated(households)
	}
	return t, nil
}

func capAt(values, limits [][]float64) {
	for i, row := range values {
		for j := range row {
			row[j] = min(row[j], limits[i][j])
		}
	}
}

func (l loader) readPrices(path string) (prices *track, hasExport bool, err error) {
	if prices, hasExport, err = readPrices(l.ctx, path, l.zone); err != nil {
		return nil, false, err
	}
	if err := prices.order(); err != nil {
		return nil, false, err
	}
	prices.measurePrices(int64(l.slot / time.Second))
	return prices, hasExport, nil
}

// align puts prices on a grid, up to a time.
func (l loader) align(prices *track, hasExport bool, g grid, until int64) (t Tariff, err error) {
	if t.FilledPrices, err = closeGaps([]*track{prices}, g.measured, l.fillGaps); err != nil {
		return Tariff{}, err
	}
	if g.slots() > maxCells {
		return Tariff{}, fmt.Errorf("%s: the prices are too many for slots of %s; check the dates", prices.path, l.slot)
	}
	t.Start, t.Slot = time.Unix(g.start, 0).In(l.zone), l.slot
	t.Prices, t.HasExportPrice = g.weigh(prices, span{g.measured.from, until}), hasExport
	return t, nil
}

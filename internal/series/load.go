package series

import (
	"fmt"
	"time"
)

// Load reads both files. Energy is split or summed into slots without loss, and prices are
// weighted by time. Times without an offset are taken to be in zone. A gap gives an [ErrGap].
func Load(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	return loader{slot: slot, zone: zone}.load(readingsPath, pricesPath)
}

// LoadFillingGaps is like [Load], but estimates what is missing, from the past where there is one.
func LoadFillingGaps(readingsPath, pricesPath string, slot time.Duration, zone *time.Location) (*Table, error) {
	return loader{slot: slot, zone: zone, fillGaps: true}.load(readingsPath, pricesPath)
}

type loader struct {
	slot     time.Duration
	zone     *time.Location
	fillGaps bool
}

func (l loader) load(readingsPath, pricesPath string) (*Table, error) {
	t := &Table{Slot: l.slot}
	g, err := l.loadReadings(t, readingsPath)
	if err != nil {
		return nil, err
	}
	if err := l.loadPrices(t, g, pricesPath); err != nil {
		return nil, err
	}
	return t, nil
}

func (l loader) loadReadings(t *Table, path string) (grid, error) {
	households, hasMinLoad, err := readReadings(path, l.zone)
	if err != nil {
		return grid{}, err
	}
	slotSeconds := int64(l.slot / time.Second)
	for _, h := range households {
		if err := h.order(); err != nil {
			return grid{}, err
		}
		if err := h.measureReadings(slotSeconds); err != nil {
			return grid{}, err
		}
		t.Households = append(t.Households, h.household)
	}
	g := newGrid(households, slotSeconds)
	if t.FilledReadings, err = closeGaps(households, g.measured, l.fillGaps); err != nil {
		return grid{}, err
	}
	if g.slots()*len(households) > maxCells {
		return grid{}, fmt.Errorf("%s: the readings are too many for slots of %s; lengthen site.slot, or shorten the file", path, l.slot)
	}
	t.Start = time.Unix(g.start, 0).In(l.zone)
	t.LoadKWh, t.SolarKWh = g.spread(households, loadKWh), g.spread(households, solarKWh)
	if hasMinLoad {
		t.MinLoadKWh = g.spread(households, minLoadKWh)
		capAt(t.MinLoadKWh, t.LoadKWh) // an estimated minimum may exceed a measured load
	}
	if t.FilledReadings > 0 {
		t.Estimated = g.markEstimated(households)
	}
	return g, nil
}

func capAt(values, limits [][]float64) {
	for i, row := range values {
		for j := range row {
			row[j] = min(row[j], limits[i][j])
		}
	}
}

func (l loader) loadPrices(t *Table, g grid, path string) error {
	prices, hasExport, err := readPrices(path, l.zone)
	if err != nil {
		return err
	}
	if err := prices.order(); err != nil {
		return err
	}
	prices.measurePrices(g.slotSeconds)
	if priced := prices.extent(); priced.within(g.measured).seconds() <= 0 {
		return fmt.Errorf("%s: the prices run from %s to %s, but the readings from %s to %s; use files for the same days", path,
			prices.stamp(priced.from), prices.stamp(priced.until), prices.stamp(g.measured.from), prices.stamp(g.measured.until))
	}
	ahead := g.pricedAhead(prices) // before filling, which must not invent a forecast
	if t.FilledPrices, err = closeGaps([]*track{prices}, g.measured, l.fillGaps); err != nil {
		return err
	}
	t.Prices, t.HasExportPrice = g.weigh(prices, span{g.measured.from, ahead}), hasExport
	return nil
}

// Package tariff turns a site's configured tariffs into prices, live and for recorded readings.
package tariff

import (
	"fmt"
	"maps"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/series"
	"essd/ledger"
)

// Set is a site's tariffs by id. The site's own has the empty id.
type Set map[string]controller.Tariff

// Site is the site's own tariff.
func (s Set) Site() controller.Tariff { return s[""] }

// NewSlot is a slot with its prices and a meter for each household, but no energy yet. Where
// a price is not known but can be estimated, the slot is marked.
func (s Set) NewSlot(cfg *config.Config, start, end time.Time) (ledger.Slot, error) {
	prices := make(map[string]*controller.Price, len(s))
	slot := ledger.Slot{Start: start, End: end, Individual: cfg.Individual, Meters: make([]ledger.Meter, len(cfg.Households))}
	priceOf := func(id string) (*controller.Price, error) {
		if prices[id] == nil {
			price, known := s[id].At(start)
			if f, isFile := s[id].(*file); !known && isFile {
				price, known, slot.PriceEstimated = f.estimate(start), true, true
			}
			if !known {
				return nil, fmt.Errorf("%s has no price for %s", describe(id), start.In(cfg.Zone).Format(time.RFC3339))
			}
			prices[id] = &price
		}
		return prices[id], nil
	}
	price, err := priceOf("")
	if err != nil {
		return slot, err
	}
	slot.Price = *price
	for i, h := range cfg.Households {
		slot.Meters[i].Household = h.ID
		if slot.Meters[i].Price, err = priceOf(h.Tariff); err != nil {
			return slot, err
		}
	}
	return slot, nil
}

// Estimating is the set with an estimate for each price that a file lacks.
func (s Set) Estimating() Set {
	all := maps.Clone(s)
	for id, t := range s {
		if f, isFile := t.(*file); isFile {
			all[id] = estimating{f}
		}
	}
	return all
}

// Known says whether all of the tariffs have a real price for a slot.
func (s Set) Known(start time.Time) bool {
	for _, t := range s {
		if _, known := t.At(start); !known {
			return false
		}
	}
	return true
}

func describe(id string) string {
	if id == "" {
		return "the site's tariff"
	}
	return fmt.Sprintf("tariff %q", id)
}

func flat(t config.Tariff) controller.Price {
	return controller.Price{Import: *t.ImportPrice, Export: *t.ExportPrice}
}

// addExportPrice gives a file of import prices the configured export price, if there is one.
func addExportPrice(prices *series.Tariff, t config.Tariff) error {
	if prices.HasExportPrice {
		return nil
	}
	if t.ExportPrice == nil {
		return fmt.Errorf("%s: the file has no export_price; add that column, or give the tariff an export_price", t.File)
	}
	for i := range prices.Prices {
		prices.Prices[i].Export = *t.ExportPrice
	}
	return nil
}

// Recorded gives the tariffs for a table of readings: its own prices as the site's, and those that
// households name. It says how many of their prices it had to estimate.
func Recorded(cfg *config.Config, table *series.Table) (set Set, filled int, err error) {
	set = Set{"": &table.Tariff}
	if cfg.Tariff.ExportPrice != nil {
		err = addExportPrice(&table.Tariff, cfg.Tariff)
	}
	for i := 0; i < len(cfg.Tariffs) && err == nil; i++ {
		t := cfg.Tariffs[i]
		if t.File == "" {
			set[t.ID] = flat(t)
			continue
		}
		var prices series.Tariff
		if prices, err = table.LoadTariff(t.File); err == nil {
			err = addExportPrice(&prices, t)
		}
		set[t.ID], filled = &prices, filled+prices.FilledPrices
	}
	return set, table.FilledPrices + filled, err
}

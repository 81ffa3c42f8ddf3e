package tariff

import (
	"errors"
	"fmt"
	"time"

	"essd/internal/data/series"
	"essd/internal/site"
)

// ErrNoPast means that a tariff cannot price recorded readings.
var ErrNoPast = errors.New("no prices for the past")

// Recorded gives the tariffs for a table of readings, and how many gaps in their prices were filled. If the
// table has prices, they take the place of the site's source or fixed prices. Any other tariff needs a file,
// of which the first in a list serves, or fixed prices, or else the error is [ErrNoPast].
func Recorded(cfg *site.Config, table *series.Table) (set Set, filled int, err error) {
	set = Set{}
	remaining := cfg.AllTariffs()
	if table.Prices != nil {
		set[siteTariffID] = withTerms(cfg, forTablePrices(cfg.Tariff), withMeans(cfg, cfg.Tariff, recordedSource{&table.Tariff}))
		filled = table.FilledPrices
		remaining = cfg.Tariffs
	}
	for _, t := range remaining {
		switch path := t.FirstFile(); {
		case path != "":
			prices, err := table.LoadTariff(path)
			if err != nil {
				return nil, 0, err
			}
			if err := checkExport(prices, t, path); err != nil {
				return nil, 0, err
			}
			set[t.ID] = withTerms(cfg, t, withMeans(cfg, t, recordedSource{&prices}))
			filled += prices.FilledPrices
		case t.HasSource() || !hasFixedPrices(t) || t.WatchesNegativeSpot():
			return nil, 0, fmt.Errorf("%s has %w; give it a file or fixed prices, or pass the site's with --prices", describe(t.ID), ErrNoPast)
		default:
			set[t.ID] = withTerms(cfg, t, nil)
		}
	}
	return set, filled, nil
}

// forTablePrices gives the site's tariff with those of its terms that apply to a table's own prices.
func forTablePrices(t site.Tariff) site.Tariff {
	if t.ImportPrice != nil && !t.WatchesNegativeSpot() { // with that rule, the table has the spot price beside the fixed one
		t.ImportPrice = nil
		t.Periods = nil // they vary the fixed price, which the table's prices replace
	}
	if needsExport(t) {
		t.ExportPrice = site.Always(0.0) // the caller tells the user so, if the table has no export prices
	}
	return t
}

// recordedSource is a [source] of prices that have been read whole. It makes no estimates.
type recordedSource struct{ prices *series.Tariff }

func (r recordedSource) quote(start time.Time) (quote, bool) {
	price, known := r.prices.At(start)
	return quote{Price: price, hasExport: r.prices.HasExportPrice}, known
}

func (r recordedSource) provisional(start time.Time) (quote, bool) { return r.quote(start) }

func (recordedSource) estimate(time.Time) (quote, bool) { return quote{}, false }

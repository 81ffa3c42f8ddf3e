// Package tariff turns a site's configured tariffs into prices, live and for recorded readings.
package tariff

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/data/series"
	"essd/ledger"
)

// Set is a site's tariffs by id. The site's own has the empty id.
type Set map[string]controller.Tariff

// Site is the site's own tariff.
func (s Set) Site() controller.Tariff { return s[""] }

// NewSlot is a slot with its prices and terms, and a meter for each of [site.Config.Accounts], but
// no energy yet. Where a price is not known but can be estimated, the slot is marked.
func (s Set) NewSlot(cfg *site.Config, start, end time.Time) (ledger.Slot, error) {
	prices := make(map[string]*controller.Price, len(s))
	slot := ledger.Slot{Start: start, End: end, Individual: cfg.Individual, Meters: cfg.Accounts(start, end)}
	slot.StandingChargePerDay, slot.FixedCostPerYear = cfg.Billing.StandingChargePerDay, cfg.Billing.FixedCostPerYear
	slot.Settlement, slot.Terms = cfg.Settlement, cfg.SharingTerms
	priceOf := func(id string) (*controller.Price, error) {
		if prices[id] == nil {
			price, known := s[id].At(start)
			if p, varies := s[id].(*priced); !known && varies {
				price, known = p.estimate(start)
				slot.PriceEstimated = true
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
		if slot.Meters[i].Price, err = priceOf(h.Tariff); err != nil {
			return slot, err
		}
	}
	return slot, nil
}

// Estimating is the set with an estimate for each price that a source lacks.
func (s Set) Estimating() Set {
	all := maps.Clone(s)
	for id, t := range s {
		if p, varies := t.(*priced); varies {
			all[id] = estimating{p}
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

// ErrNoPast means that a tariff cannot price recorded readings.
var ErrNoPast = errors.New("no prices for the past")

// Recorded gives the tariffs for a table of readings. If that has prices, they take the place of the
// site's source or fixed prices. It says how many prices it had to estimate.
func Recorded(cfg *site.Config, table *series.Table) (set Set, filled int, err error) {
	set, own := Set{}, append([]site.Tariff{cfg.Tariff}, cfg.Tariffs...)
	if site := cfg.Tariff; table.Prices != nil {
		if site.ImportPrice != nil { // its periods are then those of other prices
			site.ImportPrice, site.Periods = nil, nil
		}
		if needsExport(site) {
			site.ExportPrice = new(0.0) // of which the caller gives notice
		}
		set[""], own, filled = withTerms(cfg, site, recorded{&table.Tariff}), own[1:], table.FilledPrices
	}
	for _, t := range own {
		switch {
		case t.File != "":
			prices, err := table.LoadTariff(t.File)
			if err = cmp.Or(err, checkExport(prices, t)); err != nil {
				return nil, 0, err
			}
			set[t.ID], filled = withTerms(cfg, t, recorded{&prices}), filled+prices.FilledPrices
		case t.HasSource() || t.ImportPrice == nil || t.ExportPrice == nil:
			return nil, 0, fmt.Errorf("%s has %w; give it a file or fixed prices, or pass the site's with --prices", describe(t.ID), ErrNoPast)
		default:
			set[t.ID] = withTerms(cfg, t, nil)
		}
	}
	return set, filled, nil
}

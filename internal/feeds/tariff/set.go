// Package tariff turns a site's configured tariffs into prices, live and for recorded readings.
//
// Start at [Open], which gives the daemon a [Set] of tariffs and the [Sources] that keep them up to date,
// or at [Recorded], which gives a backtest its Set. [Set.NewSlot] prices a slot for the ledger.
//
// A price is made in two steps. A source gives the spot price: a file (file.go), an MQTT topic (topic.go)
// or a price service (service.go), or the first in a list of these that has it (list.go). Then the tariff's
// terms add fees and VAT, or put a fixed price in its place (terms.go); calendar.go says which terms apply
// when. A price that every source lacks is unknown. An estimate can stand in for it, and a slot that is
// billed at one is marked.
package tariff

import (
	"fmt"
	"maps"
	"time"

	"essd/controller"
	"essd/internal/site"
	"essd/ledger"
)

// Set is a site's tariffs by id. The site's own has the empty id.
type Set map[string]controller.Tariff

const siteTariffID = ""

// Site gives the site's own tariff.
func (s Set) Site() controller.Tariff { return s[siteTariffID] }

// NewSlot gives a slot with the prices and terms that hold then, and a meter for each of [site.Config.Accounts], but
// no energy yet. If it has to estimate a price, it sets [ledger.Slot.PriceEstimated]. It fails if a
// tariff has neither a price nor an estimate.
//
// From then on, the slot stays with the source that has priced it, and the sources are asked for a price that it lacks.
func (s Set) NewSlot(cfg *site.Config, start, end time.Time) (ledger.Slot, error) {
	slot := ledger.Slot{
		Start:                start,
		End:                  end,
		Individual:           cfg.Individual,
		Meters:               cfg.Accounts(start, end),
		StandingChargePerDay: cfg.Billing.StandingChargePerDay.At(start),
		FixedCostPerYear:     cfg.Billing.FixedCostPerYear.At(start),
		DemandChargePerKW:    new(cfg.DemandChargePerKW.At(start)),
		Settlement:           cfg.Settlement,
		Common:               cfg.Billing.Common,
		Terms:                cfg.SharingTerms.At(start),
	}
	// Many households share a tariff, so each tariff is asked once.
	prices := make(map[string]*controller.Price, len(s))
	priceOf := func(id string) (*controller.Price, error) {
		if price := prices[id]; price != nil {
			return price, nil
		}
		if s[id] == nil {
			return nil, fmt.Errorf("%s is not complete; give it an import_price and an export_price, or a source of prices", describe(id))
		}
		finalPrice := s[id].At
		varying, varies := s[id].(*varyingTariff)
		if varies {
			finalPrice = varying.settle
		}
		price, known := finalPrice(start)
		if !known && varies {
			price, known = varying.estimate(start)
			slot.PriceEstimated = true
		}
		if !known {
			return nil, fmt.Errorf("%s has no price for %s", describe(id), start.In(cfg.Zone).Format(time.RFC3339))
		}
		prices[id] = &price
		return &price, nil
	}

	sitePrice, err := priceOf(siteTariffID)
	if err != nil {
		return slot, err
	}
	slot.Price = *sitePrice
	for i, h := range cfg.Households {
		slot.Meters[i].Price, err = priceOf(h.Tariff)
		if err != nil {
			return slot, err
		}
	}
	return slot, nil
}

// Estimating gives a copy of the set whose tariffs answer with an estimate where their source has no
// price. It is for planning, since its prices do not show that they are estimates.
func (s Set) Estimating() Set {
	all := maps.Clone(s)
	for id, t := range s {
		if varying, varies := t.(*varyingTariff); varies {
			all[id] = estimatingTariff{varying}
		}
	}
	return all
}

// Known says whether all of the set's tariffs have a price for the slot that begins at start.
func (s Set) Known(start time.Time) bool {
	for _, t := range s {
		if _, known := t.At(start); !known {
			return false
		}
	}
	return true
}

// describe names a tariff in a message.
func describe(id string) string {
	if id == siteTariffID {
		return "the site's tariff"
	}
	return fmt.Sprintf("tariff %q", id)
}

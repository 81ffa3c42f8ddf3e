package tariff

import (
	"reflect"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/site"
	"essd/ledger"
)

// Repriced finds the days between two times to which a site's new configuration gives other prices or
// charges than its old one. It gives the start of the first and of the last of them. What a file, a topic
// or a service supplies is not compared.
func Repriced(before, after *site.Config, from, until time.Time) (first, last time.Time, found bool) {
	choices := tariffChoices(before, after)
	start := from.In(after.Zone)
	for days := 0; ; days++ {
		// Noon is on its date however the clocks change.
		noon := time.Date(start.Year(), start.Month(), start.Day()+days, 12, 0, 0, 0, after.Zone)
		midnight := time.Date(noon.Year(), noon.Month(), noon.Day(), 0, 0, 0, 0, after.Zone)
		if !midnight.Before(until) {
			return first, last, found
		}
		tariffDiffers := func(c tariffChoice) bool { return !slices.Equal(bandsOn(c.before, noon), bandsOn(c.after, noon)) }
		if reflect.DeepEqual(chargesOn(before, noon), chargesOn(after, noon)) && !slices.ContainsFunc(choices, tariffDiffers) {
			continue
		}
		if !found {
			first = midnight
		}
		last = midnight
		found = true
	}
}

// tariffChoice is somebody's tariff in an old and in a new configuration.
type tariffChoice struct{ before, after *site.Tariff }

// tariffChoices lists the different choices of the site, and of the households that are in both configurations.
func tariffChoices(before, after *site.Config) []tariffChoice {
	earlierIDs := map[string]string{} // of the tariffs, by household
	for _, h := range before.Households {
		earlierIDs[h.ID] = h.Tariff
	}
	choices := []tariffChoice{{&before.Tariff, &after.Tariff}}
	for _, h := range after.Households {
		earlierID, wasThere := earlierIDs[h.ID]
		choice := tariffChoice{tariffByID(before, earlierID), tariffByID(after, h.Tariff)}
		if wasThere && !slices.Contains(choices, choice) {
			choices = append(choices, choice)
		}
	}
	return choices
}

// charges is what a day costs beside its tariffs.
type charges struct {
	terms                                         ledger.Terms
	standingPerDay, fixedCostPerYear, demandPerKW float64
}

func chargesOn(cfg *site.Config, t time.Time) charges {
	c := charges{
		terms:            cfg.SharingTerms.At(t),
		standingPerDay:   cfg.Billing.StandingChargePerDay.At(t),
		fixedCostPerYear: cfg.Billing.FixedCostPerYear.At(t),
		demandPerKW:      cfg.DemandChargePerKW.At(t),
	}
	if c.terms.FeePerKWh == 0 {
		c.terms.FeeAccount = ""
	}
	return c
}

// band is a part of a day with one set of terms. It lasts until the next band begins.
type band struct {
	from time.Duration
	pricing
}

// pricing is all that there is to a band's terms.
type pricing struct {
	// These are the prices at three spot prices.
	atMinusOne, atZero, atOne controller.Price
	hourlyMean                bool
}

// bandsOn gives a tariff's bands on the day of a local time, in the order of the day. Neighbours differ in price.
func bandsOn(t *site.Tariff, local time.Time) []band {
	starts := []time.Duration{0}
	for _, p := range t.Periods {
		starts = append(starts, p.From, p.Until)
	}
	slices.Sort(starts)
	dayIndex := dayIndexOf(t, local)
	var bands []band
	for _, from := range slices.Compact(starts) {
		terms := termsOf(t, periodOnDay(t, local, dayIndex, from))
		bands = append(bands, band{from, pricing{
			hourlyMean: t.HourlyMean,
			atMinusOne: applyTerms(terms, local, quote{Price: controller.Price{Import: -1}}),
			atZero:     applyTerms(terms, local, quote{}),
			atOne:      applyTerms(terms, local, quote{Price: controller.Price{Import: 1}}),
		}})
	}
	return slices.CompactFunc(bands, func(a, b band) bool { return a.pricing == b.pricing })
}

package tariff

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/site"
)

// BandName says what to call the band of a household's tariff in which a time lies. An id that is no
// household's, such as an owner's, has the site's tariff. A band without a name is called by its hours,
// such as "22:00–06:00", or else by its place among the periods, such as "#2", so that the result
// suits any language. Outside all periods it is the tariff's own name, which may be empty.
func BandName(cfg *site.Config, householdID string, t time.Time) string {
	tariff := tariffOf(cfg, householdID)
	index := periodAt(tariff, t.In(cfg.Zone))
	if index == noPeriod {
		return tariff.Name
	}
	period := &tariff.Periods[index]
	switch {
	case period.Name != "":
		return period.Name
	case period.From != period.Until:
		return clockTime(period.From) + "–" + clockTime(period.Until)
	case period.Spans != nil && !slices.Contains(period.Days[:], false):
		return tariff.Name // it is the tariff's price for some dates, and no band
	}
	return fmt.Sprintf("#%d", index+1)
}

// tariffOf gives the tariff that a household has chosen, or else the site's.
func tariffOf(cfg *site.Config, householdID string) *site.Tariff {
	household := slices.IndexFunc(cfg.Households, func(h site.Household) bool { return h.ID == householdID })
	if household < 0 {
		return &cfg.Tariff
	}
	return tariffByID(cfg, cfg.Households[household].Tariff)
}

// tariffByID gives the one of the households' tariffs that has an id, or else the site's.
func tariffByID(cfg *site.Config, id string) *site.Tariff {
	chosen := slices.IndexFunc(cfg.Tariffs, func(t site.Tariff) bool { return t.ID == id })
	if chosen < 0 {
		return &cfg.Tariff
	}
	return &cfg.Tariffs[chosen]
}

func clockTime(sinceMidnight time.Duration) string {
	return time.Time{}.Add(sinceMidnight).Format("15:04")
}

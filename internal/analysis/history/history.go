// Package history teaches a controller from recorded readings, so that it need not start from nothing,
// and gives a ledger's past as such readings.
package history

import (
	"fmt"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
)

const (
	week = 7 * 24 * time.Hour
	// A recording that ended within stillFresh is taken as it is.
	stillFresh = 2 * week
	// season is how much of an earlier year must be there for it to stand in for this one.
	season = 4 * week
)

// Before is what a controller would have learnt from a table's slots before end.
func Before(cfg *site.Config, table *series.Table, tariffs tariff.Set, end int) (controller.Memory, error) {
	return learn(cfg, table, tariffs, end, 0)
}

// learn moves each slot on by some weeks, to the same weekday and local time.
func learn(site *site.Config, table *series.Table, tariffs tariff.Set, end, weeks int) (controller.Memory, error) {
	cfg := site.WithHouseholds(table.Households).Virtual(nil)
	cfg.Policy = controller.DefaultPolicy // every policy learns alike
	c, err := cfg.NewController(controller.Memory{}, nil)
	if err != nil {
		return controller.Memory{}, err
	}
	last := table.Time(end)
	shift := last.AddDate(0, 0, 7*weeks).Sub(last)
	s := controller.Snapshot{Tariff: tariffs.Site(), Tariffs: tariffs, Households: make([]controller.HouseholdState, len(table.Households))}
	for i := range end {
		s.SlotStart = table.Time(i).Add(shift)
		for h, kw := range NetKW(cfg, table, i) {
			s.Households[h].NetKW = controller.Known(kw)
		}
		c.Learn(s)
	}
	return c.Memory(), nil
}

// Primer is the history in the configured readings file, with a note on how it was used. An old
// file lends the same season of an earlier year if it has that, or else its last weeks.
func Primer(cfg *site.Config, now time.Time) (memory controller.Memory, note string, err error) {
	table, err := series.LoadReadings(cfg.PrimeFrom, cfg.Slot, cfg.Zone)
	if err != nil {
		return memory, "", fmt.Errorf("controller.prime_from: %w", err)
	}
	for _, a := range cfg.Solar {
		if len(table.Households) > 1 { // a file of nothing but an array still teaches the site's net load
			table.MakeArray(a.ID, a.Owners)
		}
	}
	end, weeks := table.Len(), 0
	if age := now.Sub(table.Time(end)); age > stillFresh {
		weeks = int(age / week)
		for years := 1; now.AddDate(-years, 0, 0).Sub(table.Start) >= season; years++ {
			if then := now.AddDate(-years, 0, 0); then.Before(table.Time(end)) {
				weeks = int(now.Sub(then).Round(week) / week)
				break
			}
		}
	}
	last, _ := table.Index(now.In(cfg.Zone).AddDate(0, 0, -7*weeks))
	if end = min(end, last); end <= 0 {
		return memory, "", fmt.Errorf("controller.prime_from: %s: the readings start at %s, which is still to come; check the dates and the clock",
			cfg.PrimeFrom, table.Start.Format(time.RFC3339))
	}
	if memory, err = learn(cfg, table, nil, end, weeks); err != nil {
		return memory, "", fmt.Errorf("controller.prime_from: %s: %w", cfg.PrimeFrom, err)
	}
	return memory, fmt.Sprintf("primed from the readings of %d households up to %s, moved on by %d weeks; %d missing readings were estimated",
		len(table.Households), table.Time(end).Format(time.RFC3339), weeks, table.FilledReadings), nil
}

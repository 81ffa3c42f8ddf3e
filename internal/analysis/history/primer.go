package history

import (
	"fmt"
	"time"

	"essd/controller"
	"essd/internal/data/series"
	"essd/internal/site"
)

const (
	week = 7 * 24 * time.Hour
	// A recording that ended within stillFresh is taken as it is.
	stillFresh = 2 * week
	// season is how much of an earlier year must be there for it to stand in for this one.
	season = 4 * week
)

// Primer gives what a controller learns from the configured readings file, with a note on how the file
// was used. An old file lends the same season of an earlier year if it has that, or else its last weeks.
// Primer fails if the file cannot be read, or has no readings from before now.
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
	weeks := weeksToMove(table, now)
	standsForNow, _ := table.Index(now.In(cfg.Zone).AddDate(0, 0, -7*weeks))
	end := min(table.Len(), standsForNow)
	if end <= 0 {
		return memory, "", fmt.Errorf("controller.prime_from: %s: the readings start at %s, which is still to come; check the dates and the clock",
			cfg.PrimeFrom, table.Start.Format(time.RFC3339))
	}
	memory, err = learn(cfg, table, nil, end, weeks)
	if err != nil {
		return memory, "", fmt.Errorf("controller.prime_from: %s: %w", cfg.PrimeFrom, err)
	}
	note = fmt.Sprintf("primed from the readings of %d households up to %s, moved on by %d weeks; %d missing readings were estimated",
		len(table.Households), table.Time(end).Format(time.RFC3339), weeks, table.FilledReadings)
	return memory, note, nil
}

// weeksToMove gives by how many weeks a table's readings are moved on, so that they lead up to now.
func weeksToMove(table *series.Table, now time.Time) int {
	end := table.Time(table.Len())
	age := now.Sub(end)
	if age <= stillFresh {
		return 0
	}
	for years := 1; ; years++ {
		sameDate := now.AddDate(-years, 0, 0)
		if sameDate.Sub(table.Start) < season { // no earlier year has this season
			return int(age / week)
		}
		if sameDate.Before(end) {
			return int(now.Sub(sameDate).Round(week) / week)
		}
	}
}

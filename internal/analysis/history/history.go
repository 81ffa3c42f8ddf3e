// Package history turns the past into what a controller or a plan can use.
//
// Start with [Before], which gives what a controller would have learnt from recorded readings, so that
// it need not start from nothing; [Primer] does that for a daemon, from the configured file. [Arrange]
// makes a table of readings what the site's daemon would have metered. [FromLedger] gives a ledger's
// past as readings.
package history

import (
	"time"

	"essd/controller"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// Before gives what a controller would have learnt from a table's slots before end. It fails if the
// configuration makes no controller.
func Before(cfg *site.Config, table *series.Table, tariffs tariff.Set, end int) (controller.Memory, error) {
	return learn(cfg, table, tariffs, end, 0)
}

// learn is [Before] with each slot moved on by some weeks, to the same weekday and local time.
func learn(configured *site.Config, table *series.Table, tariffs tariff.Set, end, weeks int) (controller.Memory, error) {
	cfg := configured.WithHouseholds(table.Households).Virtual(nil)
	cfg.Policy = controller.DefaultPolicy // every policy learns alike
	c, err := cfg.NewController(controller.Memory{}, nil)
	if err != nil {
		return controller.Memory{}, err
	}
	shift := wholeWeeks(table.Time(end), weeks)
	s := controller.Snapshot{
		Tariff:     tariffs.Site(),
		Tariffs:    tariffs,
		Households: make([]controller.HouseholdState, len(table.Households)),
	}
	for i := range end {
		s.SlotStart = table.Time(i).Add(shift)
		for h, kW := range NetKW(cfg, table, i) {
			s.Households[h].NetKW = controller.Known(kW)
		}
		c.Learn(s)
	}
	return c.Memory(), nil
}

// wholeWeeks gives the time until the same local time some weeks later, across any change of the clock.
func wholeWeeks(from time.Time, weeks int) time.Duration {
	return from.AddDate(0, 0, 7*weeks).Sub(from)
}

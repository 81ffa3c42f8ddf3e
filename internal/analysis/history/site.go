package history

import (
	"errors"
	"fmt"
	"slices"

	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/site"
)

// Arrange makes a table of readings what the site's daemon would have metered: it sets the shared
// arrays apart from the households, and follows the moves. The notes say what is configured but has
// no readings. An id that the configuration needs and the readings lack gives a [*yamlfile.Error].
func Arrange(cfg *site.Config, table *series.Table) (notes []string, err error) {
	for _, a := range cfg.Solar {
		if !table.MakeArray(a.ID, a.Owners) {
			notes = append(notes, fmt.Sprintf("array %q is configured but has no readings, so it is left out", a.ID))
		}
	}
	if len(table.Households) == 0 {
		return nil, errors.New("the readings have shared arrays, and no household")
	}
	recorded := site.Stay{From: table.Start, Until: table.Time(table.Len())}
	addPredecessors(cfg, table, recorded)
	eraseUnmetered(cfg, table)
	for _, id := range cfg.HouseholdIDs() {
		if !slices.Contains(table.Households, id) {
			notes = append(notes, fmt.Sprintf("household %q is configured but has no readings, so it is left out", id))
		}
	}
	return notes, config.CheckAccounts(cfg, table.Households, recorded)
}

// addPredecessors gives a household that has no readings those of the last one in its home, by whose
// id their meter goes.
func addPredecessors(cfg *site.Config, table *series.Table, recorded site.Stay) {
	for _, home := range cfg.Households {
		hasReadings := slices.Contains(table.Households, home.ID)
		if hasReadings || home.Successor == "" || !home.HasMeter.Overlaps(recorded) {
			continue
		}
		successor := slices.Index(table.Households, home.Successor)
		if successor >= 0 {
			table.Duplicate(successor, home.ID)
		}
	}
}

// eraseUnmetered removes a household's energy while another has its meter, and any that was only
// estimated for a time at which it did not live at the site.
func eraseUnmetered(cfg *site.Config, table *series.Table) {
	for h, home := range cfg.WithHouseholds(table.Households).Households {
		if home.Stay == (site.Stay{}) {
			continue
		}
		for i := range table.Len() {
			start := table.Time(i)
			estimatedWhileAway := !home.Stay.Holds(start) && table.IsEstimated(i, h)
			if estimatedWhileAway || !home.HasMeter.Holds(start) {
				table.Erase(i, h)
			}
		}
	}
}

// SharedSolarKW gives each household's part of the table's arrays in slot i, as the controller counts it.
// The configuration must have the table's households.
func SharedSolarKW(cfg *site.Config, table *series.Table, i int) []float64 {
	solarKW := make([]float64, len(table.Households))
	for _, a := range table.Arrays {
		givenKW := a.GivenKWh(i) / table.Slot.Hours()
		if givenKW == 0 {
			continue
		}
		for h, fraction := range cfg.HouseholdFractions(a.Owners, table.Time(i)) {
			solarKW[h] += fraction * givenKW
		}
	}
	return solarKW
}

// NetKW gives each household's net load in slot i, less its [SharedSolarKW]. The configuration must
// have the table's households.
func NetKW(cfg *site.Config, table *series.Table, i int) []float64 {
	netKW := table.NetKW(i)
	for h, solarKW := range SharedSolarKW(cfg, table, i) {
		netKW[h] -= solarKW
	}
	return netKW
}

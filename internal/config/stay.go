package config

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// readStay takes both days as part of it.
func readStay(c *site.Config, s *yamlfile.Section) (stay site.Stay) {
	midnight := func(key string, daysLater int) (t time.Time) {
		s.Text(key, "", func(text string) error {
			date, err := time.Parse(time.DateOnly, text)
			if err != nil {
				return fmt.Errorf("%q is no date; write one such as 2025-03-31", text)
			}
			t = time.Date(date.Year(), date.Month(), date.Day()+daysLater, 0, 0, 0, 0, c.Zone).UTC()
			return nil
		})
		return t
	}
	if stay = (site.Stay{From: midnight("moves_in", 0), Until: midnight("moves_out", 1)}); !stay.Holds(stay.From) {
		s.Fail("moves_out", "this is before moves_in; correct one of them")
	}
	return stay
}

// handOverMeters lets households that follow each other in one home name the same meter. Each has
// it until the next moves in.
func handOverMeters(c *site.Config) {
	last := map[string]*site.Household{}
	order := make([]*site.Household, len(c.Households))
	for i := range order {
		order[i] = &c.Households[i]
	}
	slices.SortStableFunc(order, func(a, b *site.Household) int { return a.Stay.From.Compare(b.Stay.From) })
	for _, h := range order {
		source := h.Meter.Source()
		if before := last[source]; before != nil && h.Meter.HasSource() && !before.Stay.Until.IsZero() && !h.Stay.From.Before(before.Stay.Until) {
			before.HasMeter.Until, h.HasMeter.From = h.Stay.From, h.Stay.From
		}
		last[source] = h
	}
	for _, h := range order {
		if !h.HasMeter.Until.IsZero() {
			h.Successor = last[h.Meter.Source()].ID
		}
	}
}

package config

import (
	"fmt"
	"slices"
	"time"

	"essd/ledger"
)

// Stay is a time at the site. A zero bound is none.
type Stay struct{ From, Until time.Time }

// Holds says whether a time lies in it.
func (s Stay) Holds(t time.Time) bool {
	return !t.Before(s.From) && (s.Until.IsZero() || t.Before(s.Until))
}

// Overlaps says whether two stays have some time in common.
func (s Stay) Overlaps(other Stay) bool { return s.Holds(other.From) || other.Holds(s.From) }

// In says how it stands in a slot, which belongs to whoever lives there at its start.
func (s Stay) In(start, end time.Time) ledger.Residence {
	switch {
	case !s.Holds(start):
		return ledger.Away
	case !s.Holds(end):
		return ledger.Leaving
	}
	return ledger.Resident
}

// readStay takes both days as part of it.
func (c *Config) readStay(s *section) (stay Stay) {
	midnight := func(key string, daysLater int) (t time.Time) {
		s.text(key, "", func(text string) error {
			date, err := time.Parse(time.DateOnly, text)
			if err != nil {
				return fmt.Errorf("%q is no date; write one such as 2025-03-31", text)
			}
			t = time.Date(date.Year(), date.Month(), date.Day()+daysLater, 0, 0, 0, 0, c.Zone).UTC()
			return nil
		})
		return t
	}
	if stay = (Stay{midnight("moves_in", 0), midnight("moves_out", 1)}); !stay.Holds(stay.From) {
		s.fail("moves_out", "this is before moves_in; correct one of them")
	}
	return stay
}

// handOverMeters lets households that follow each other in one home name the same meter. Each has
// it until the next moves in.
func (c *Config) handOverMeters() {
	last := map[string]*Household{}
	order := make([]*Household, len(c.Households))
	for i := range order {
		order[i] = &c.Households[i]
	}
	slices.SortStableFunc(order, func(a, b *Household) int { return a.Stay.From.Compare(b.Stay.From) })
	for _, h := range order {
		source := h.Meter.Source()
		if before := last[source]; before != nil && h.Meter.hasSource() && !before.Stay.Until.IsZero() && !h.Stay.From.Before(before.Stay.Until) {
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

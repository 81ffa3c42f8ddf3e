package site

import (
	"slices"
	"time"

	"essd/ledger"
)

// Stay is a span of time at the site, from From up to but not including Until. A bound that is zero is open.
type Stay struct{ From, Until time.Time }

// Holds says whether the stay contains the time t.
func (s Stay) Holds(t time.Time) bool {
	return !t.Before(s.From) && (s.Until.IsZero() || t.Before(s.Until))
}

// Overlaps says whether two stays have some time in common.
func (s Stay) Overlaps(other Stay) bool { return s.Holds(other.From) || other.Holds(s.From) }

// Residence says whether a household with this stay is resident, leaving or away in the slot from start
// to end. A slot belongs to whoever lives there at its start.
func (s Stay) Residence(start, end time.Time) ledger.Residence {
	switch {
	case !s.Holds(start):
		return ledger.Away
	case !s.Holds(end):
		return ledger.Leaving
	}
	return ledger.Resident
}

// endsBefore says whether the stay is over when the other begins.
func (s Stay) endsBefore(other Stay) bool { return !s.Until.IsZero() && !other.From.Before(s.Until) }

// HandOverMeters sets [Household.HasMeter] and [Household.Successor] where households that follow each
// other in one home name the same meter. Each has the meter until the next moves in. Call it once, when
// all households have been added.
func (c *Config) HandOverMeters() {
	byMoveIn := make([]*Household, len(c.Households))
	for i := range c.Households {
		byMoveIn[i] = &c.Households[i]
	}
	slices.SortStableFunc(byMoveIn, func(a, b *Household) int { return a.Stay.From.Compare(b.Stay.From) })

	latest := map[string]*Household{} // by the meter's source
	for _, h := range byMoveIn {
		source := h.Meter.Source()
		previous := latest[source]
		if previous != nil && h.Meter.HasSource() && previous.Stay.endsBefore(h.Stay) {
			previous.HasMeter.Until = h.Stay.From
			h.HasMeter.From = h.Stay.From
		}
		latest[source] = h
	}
	for _, h := range byMoveIn {
		if !h.HasMeter.Until.IsZero() {
			h.Successor = latest[h.Meter.Source()].ID
		}
	}
}

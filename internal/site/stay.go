package site

import (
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

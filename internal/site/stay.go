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
// other in one home name the same meter. Each has the meter until the next moves in. It sets
// [Household.HasHome] in the same way for those, and for households that name the same home. Call it
// once, when all households have been added.
func (c *Config) HandOverMeters() {
	byMoveIn := make([]*Household, len(c.Households))
	for i := range c.Households {
		byMoveIn[i] = &c.Households[i]
	}
	slices.SortStableFunc(byMoveIn, func(a, b *Household) int { return a.Stay.From.Compare(b.Stay.From) })

	latest := map[string]*Household{} // by the meter's source
	latestInHome := map[string]*Household{}
	for _, h := range byMoveIn {
		source := h.Meter.Source()
		previous := latest[source]
		if previous != nil && h.Meter.HasSource() && previous.Stay.endsBefore(h.Stay) {
			previous.HasMeter.Until = h.Stay.From
			h.HasMeter.From = h.Stay.From
			previous.handHomeTo(h)
		}
		latest[source] = h

		previous = latestInHome[h.Home]
		if previous != nil && h.Home != "" && previous.Stay.endsBefore(h.Stay) {
			previous.handHomeTo(h)
		}
		latestInHome[h.Home] = h
	}
	for _, h := range byMoveIn {
		if !h.HasMeter.Until.IsZero() {
			h.Successor = latest[h.Meter.Source()].ID
		}
	}
}

// handHomeTo lets the household's home go by the next one from when that moves in.
func (h *Household) handHomeTo(next *Household) {
	if h.HasHome.Until.IsZero() {
		h.HasHome.Until = next.Stay.From
	}
	next.HasHome.From = next.Stay.From
}

// markEmptyHomes gives the owner the homes that are empty in the slot that begins at start. The meters are the households'.
func (c *Config) markEmptyHomes(meters []ledger.Meter, start time.Time) {
	emptyAfter := map[string]string{} // the household by which each named home goes
	for i := range c.Households {
		if h := &c.Households[i]; !h.Stay.Holds(start) && h.HasHome.Holds(start) {
			meters[i].VacancyOwner = c.Billing.VacancyOwner
			emptyAfter[h.Home] = h.ID
		}
	}
	for i := range c.Households {
		if h := &c.Households[i]; h.Home != "" && !h.HasHome.Holds(start) {
			meters[i].SameHomeAs = emptyAfter[h.Home]
		}
	}
}

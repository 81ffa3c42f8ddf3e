package counter

import (
	"slices"
	"time"

	"essd/internal/data/instant"
)

// reachesInto says whether some of the span's energy lies between two times.
func (s Span) reachesInto(from, until time.Time) bool {
	return s.From.Before(until) && (s.To.After(from) || !s.From.Before(from))
}

// HasNewsOf says whether the counter has energy to book, or to take back, between two times.
func (c *Counter) HasNewsOf(from, until time.Time) bool {
	reaches := func(s Span) bool { return s.reachesInto(from, until) }
	return slices.ContainsFunc(c.Pending, reaches) || slices.ContainsFunc(c.Retracted, reaches)
}

// Drop gives up the counter's news of the time between from and until, whose energy is known from elsewhere:
// knownWh gives that for any part of the time. A pending span that reaches beyond keeps what that leaves
// of its energy. Drop gives the energy that will not be booked, and that which will not be taken back.
func (c *Counter) Drop(from, until time.Time, knownWh func(from, until time.Time) int64) (pendingWh, retractedWh int64) {
	c.Pending, pendingWh = without(c.Pending, from, until, func(s, inside Span) int64 {
		return min(s.Wh, knownWh(inside.From, inside.To))
	})
	c.Retracted, retractedWh = without(c.Retracted, from, until, func(s, inside Span) int64 {
		_, rest := s.split(inside.From)
		part, _ := rest.split(inside.To)
		return part.Wh
	})
	return pendingWh, retractedWh
}

// without cuts a time out of some spans, and gives the energy that goes with it. insideWh gives that for a span
// which reaches beyond the time.
func without(spans []Span, from, until time.Time, insideWh func(s, inside Span) int64) (kept []Span, droppedWh int64) {
	for _, s := range spans {
		if !s.reachesInto(from, until) {
			kept = append(kept, s)
			continue
		}
		before, after := s, s
		before.To, after.From = from, until
		outside := slices.DeleteFunc([]Span{before, after}, func(part Span) bool { return !part.To.After(part.From) })
		wh := s.Wh
		if len(outside) > 0 {
			wh = insideWh(s, Span{From: instant.Later(s.From, from), To: instant.Earlier(s.To, until)})
		}
		droppedWh += wh
		kept = append(kept, spreadEvenly(s.Wh-wh, outside...)...)
	}
	kept = slices.DeleteFunc(kept, func(s Span) bool { return s.Wh == 0 })
	sortByStart(kept)
	return kept, droppedWh
}

package counter

import (
	"math"
	"slices"
	"time"

	"essd/internal/data/instant"
)

// Span is energy that flowed between two times.
type Span struct {
	From      time.Time `json:"from"`
	To        time.Time `json:"to"`
	Wh        int64     `json:"wh"`
	Estimated bool      `json:"estimated,omitempty"`
	// Jump is the ID of the [Jump] that counted the energy, or zero if that is no longer in question.
	Jump int `json:"jump,omitempty"`
	// Placed marks a part of a gap that has been given its slot.
	Placed bool `json:"placed,omitempty"`
}

// split divides a span evenly at a time within it.
func (s Span) split(at time.Time) (before, after Span) {
	before, after = s, s
	before.To, after.From = at, at
	before.Wh = int64(math.Round(float64(s.Wh) * float64(at.Sub(s.From)) / float64(s.To.Sub(s.From))))
	after.Wh = s.Wh - before.Wh
	return before, after
}

// endsInSlotOf says whether the span is over by the end of the slot in which a time lies.
func (s Span) endsInSlotOf(t time.Time, rules Rules) bool {
	return !s.To.After(t.Truncate(rules.Slot).Add(rules.Slot))
}

// absorb adds the next span to this one if both lie in one slot and belong to the same jump, or to none.
func (s *Span) absorb(next Span, rules Rules) bool {
	if s.Jump != next.Jump || !next.endsInSlotOf(s.From, rules) || !s.endsInSlotOf(s.From, rules) {
		return false
	}
	s.To = instant.Later(s.To, next.To)
	s.Wh += next.Wh
	s.Estimated = s.Estimated || next.Estimated
	return true
}

// add makes a span pending.
func (c *Counter) add(s Span, rules Rules) {
	if s.Wh == 0 {
		return
	}
	spreadOverSlots := !s.endsInSlotOf(s.From, rules) && s.To.Sub(s.From) > rules.Grace
	s.Estimated = s.Estimated || spreadOverSlots
	if j := c.jump(s.Jump); j != nil {
		j.CountedWh += s.Wh
	}
	at := len(c.Pending)
	for at > 0 && c.Pending[at-1].From.After(s.From) {
		at--
	}
	c.Pending = slices.Insert(c.Pending, at, s)
	// The span before may have been kept apart as a jump that has since been forgotten.
	for i := at; i >= max(at-1, 1); i-- {
		absorbed := c.Pending[i-1].absorb(c.Pending[i], rules)
		if absorbed {
			c.Pending = slices.Delete(c.Pending, i, i+1)
		}
	}
}

func sortByStart(spans []Span) {
	slices.SortStableFunc(spans, func(a, b Span) int { return a.From.Compare(b.From) })
}

func totalWh(spans []Span) (wh int64) {
	for _, s := range spans {
		wh += s.Wh
	}
	return wh
}

// spreadEvenly gives some spans a total, in proportion to their lengths, and marks them estimated.
func spreadEvenly(wh int64, spans ...Span) []Span {
	lengths := make([]float64, len(spans))
	for i, s := range spans {
		lengths[i] = s.To.Sub(s.From).Seconds()
	}
	for i, part := range divide(wh, lengths) {
		spans[i].Wh = part
		spans[i].Estimated = true
	}
	return spans
}

// resize gives some spans another total, in proportion to the energy that they have.
func resize(spans []Span, wh int64) {
	if totalWh(spans) == wh && !slices.ContainsFunc(spans, func(s Span) bool { return s.Wh < 0 }) {
		return
	}
	weights := make([]float64, len(spans))
	for i, s := range spans {
		weights[i] = float64(max(s.Wh, 0))
	}
	for i, part := range divide(wh, weights) {
		spans[i].Wh = part
	}
}

// divide gives whole parts that add up to a total, in proportion to weights that are not negative.
// If all weights are zero, the last part has the total.
func divide(total int64, weights []float64) []int64 {
	parts := make([]int64, len(weights))
	if len(parts) == 0 {
		return parts
	}
	var whole float64
	for _, w := range weights {
		whole += w
	}
	var passed float64
	var given int64
	for i, w := range weights {
		if w > 0 {
			passed += w
			parts[i] = int64(math.Round(float64(total)*(passed/whole))) - given
			given += parts[i]
		}
	}
	parts[len(parts)-1] += total - given
	return parts
}

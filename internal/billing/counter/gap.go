package counter

import (
	"slices"
	"time"
)

// slowestReports is the longest time between readings that is a meter's ordinary pace, and no gap.
const slowestReports = 5 * time.Minute

// isGap reports whether the way a span is divided matters: the span is long, and reaches well into two slots.
func (s Span) isGap(rules Rules) bool {
	if s.Placed || s.To.Sub(s.From) <= min(rules.Slot, slowestReports)+rules.Grace {
		return false
	}
	boundary := s.From.Add(rules.Grace).Truncate(rules.Slot).Add(rules.Slot)
	return s.To.Sub(boundary) > rules.Grace
}

// Gaps gives the pending spans of the times in which the counter was not read, as far as those
// times lie in settled slots.
func (c *Counter) Gaps(settledUntil time.Time, rules Rules) (gaps []Span) {
	for _, s := range c.Pending {
		if !s.From.Before(settledUntil) {
			break
		}
		if s.isGap(rules) && s.To.Sub(settledUntil) <= rules.Grace {
			gaps = append(gaps, s)
		}
	}
	return gaps
}

// Part is a stretch of a gap. Its weight, which is not negative, sets its share of the energy.
type Part struct {
	From, To time.Time
	Weight   float64
}

// Place divides a gap from [Counter.Gaps] into parts, to the Wh, and returns each part's energy.
func (c *Counter) Place(gap Span, parts []Part) (partWh []int64) {
	weights := make([]float64, len(parts))
	for i, p := range parts {
		weights[i] = p.Weight
	}
	partWh = divide(gap.Wh, weights)
	at := slices.Index(c.Pending, gap)
	c.Pending = slices.Delete(c.Pending, at, at+1)
	for i, p := range parts {
		if partWh[i] > 0 {
			placed := Span{From: p.From, To: p.To, Wh: partWh[i], Estimated: true, Jump: gap.Jump, Placed: true}
			c.Pending = append(c.Pending, placed)
		}
	}
	sortByStart(c.Pending)
	return partWh
}

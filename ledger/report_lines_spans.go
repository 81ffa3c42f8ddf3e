package ledger

import (
	"cmp"
	"slices"
)

// priceSpans says when each price held in a period. A tally's span only ever grows, so this is what shows that a
// price ended earlier once a correction has priced some slots again.
type priceSpans struct {
	// runs has the times of each price without its sign, in order, with a gap between any two.
	runs map[unitPrice][]span
	// tooMany means that the prices changed too often to follow, as spot prices do. The spans then stay as they grew.
	tooMany bool
}

// These bounds allow a year of daily bands, and keep a checkpoint small.
const (
	maxFollowedPrices = 8 * maxPrices
	maxFollowedRuns   = 4096
)

func (p unitPrice) unsigned() unitPrice { return max(p, -p) }

// statedPrices are the distinct prices of some parts, without their signs.
func statedPrices(parts []part) []unitPrice {
	prices := make([]unitPrice, 0, len(parts))
	for _, p := range parts {
		if p.stated && !lineKinds[p.kind].Free && !slices.Contains(prices, p.price.unsigned()) {
			prices = append(prices, p.price.unsigned())
		}
	}
	return prices
}

// note records the prices of a slot. Those of a correction replace the ones that the slot had.
func (s *priceSpans) note(slot span, prices []unitPrice, correction bool) {
	if s.tooMany {
		return
	}
	if s.runs == nil {
		s.runs = map[unitPrice][]span{}
	}
	for _, price := range prices {
		s.runs[price] = withSpan(s.runs[price], slot)
	}
	all := 0
	for price, runs := range s.runs {
		if correction && !slices.Contains(prices, price) {
			runs = withoutSpan(runs, slot)
			s.runs[price] = runs
		}
		if len(runs) == 0 {
			delete(s.runs, price)
		}
		all += len(runs)
	}
	if len(s.runs) > maxFollowedPrices || all > maxFollowedRuns {
		*s = priceSpans{tooMany: true}
	}
}

// touching gives the bounds, in some runs, of those that overlap a span or are next to it.
func touching(runs []span, s span) (first, end int) {
	first, _ = slices.BinarySearchFunc(runs, s[0], func(run span, from int64) int { return cmp.Compare(run[1], from) })
	end = first
	for end < len(runs) && runs[end][0] <= s[1] {
		end++
	}
	return first, end
}

func withSpan(runs []span, s span) []span {
	first, end := touching(runs, s)
	if first < end {
		s = span{min(s[0], runs[first][0]), max(s[1], runs[end-1][1])}
	}
	return slices.Replace(runs, first, end, s)
}

func withoutSpan(runs []span, s span) []span {
	first, end := touching(runs, s)
	if first == end {
		return runs
	}
	left := []span{{runs[first][0], s[0]}, {s[1], runs[end-1][1]}}
	left = slices.DeleteFunc(left, func(run span) bool { return run[0] >= run[1] })
	return slices.Replace(runs, first, end, left...)
}

// narrowed is a tally that begins and ends at times when its price held.
func (s *priceSpans) narrowed(t tally) tally {
	if !t.stated || t.earlier || lineKinds[t.kind].Free {
		return t
	}
	runs := s.runs[t.price.unsigned()]
	if first, end := touching(runs, span{t.span[0] + 1, t.span[1] - 1}); first < end {
		t.span = span{max(t.span[0], runs[first][0]), min(t.span[1], runs[end-1][1])}
	}
	return t
}

func (s *priceSpans) clone() priceSpans {
	c := priceSpans{runs: make(map[unitPrice][]span, len(s.runs)), tooMany: s.tooMany}
	for price, runs := range s.runs {
		c.runs[price] = slices.Clone(runs)
	}
	return c
}

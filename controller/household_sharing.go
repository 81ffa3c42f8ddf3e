package controller

import (
	"cmp"
	"slices"
)

// Sharing is a rule for dividing scarce power or space between households.
type Sharing int

const (
	// ByCredit serves higher credit first. It lowers a water level over the credits and grants
	// each household what stands above it, up to its request. A low or negative credit only
	// comes later in the queue, so nothing is stranded.
	ByCredit Sharing = iota
	// ByRequest grants every household the same fraction of its request.
	ByRequest
)

// Share divides supply between requests, none of which is negative. Credits are in the same unit.
// No grant exceeds its request, and the grants add up to the supply or to all that was requested.
func (s Sharing) Share(supply float64, requests, credits []float64) []float64 {
	grants := slices.Clone(requests)
	var wanted float64
	for _, r := range requests {
		wanted += r
	}
	switch {
	case wanted <= supply:
	case supply <= 0:
		clear(grants)
	case s == ByRequest:
		for i := range grants {
			grants[i] *= supply / wanted
		}
	default:
		level := waterLevel(supply, requests, credits)
		for i := range grants {
			grants[i] = clamp(credits[i]-level, 0, requests[i])
		}
	}
	return grants
}

// waterLevel is the level at which the grants use up a supply that is short of the requests.
func waterLevel(supply float64, requests, credits []float64) float64 {
	// As the level falls, a household starts to take at its credit and stops when it is served.
	type mark struct{ level, takers float64 }
	marks := make([]mark, 0, 2*len(requests))
	for i, r := range requests {
		if r > 0 {
			marks = append(marks, mark{credits[i], 1}, mark{credits[i] - r, -1})
		}
	}
	slices.SortFunc(marks, func(a, b mark) int { return cmp.Compare(b.level, a.level) })
	level, takers := marks[0].level, 0.0
	for _, m := range marks {
		taken := takers * (level - m.level)
		if taken >= supply {
			return level - supply/takers
		}
		supply, level, takers = supply-taken, m.level, takers+m.takers
	}
	return level
}

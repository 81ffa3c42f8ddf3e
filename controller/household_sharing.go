package controller

import (
	"cmp"
	"slices"

	"essd/controller/internal/numeric"
)

// Sharing is a rule for dividing scarce power or space between households.
type Sharing int

const (
	// ByCredit serves higher credit first. It lowers a water level over the credits and grants
	// each household what stands above the level, up to its request. A low or negative credit only
	// comes later in the queue, so nothing is stranded.
	ByCredit Sharing = iota
	// ByRequest grants every household the same fraction of its request.
	ByRequest
)

// Share divides supply between requests, none of which is negative, and returns a grant for each.
// credits has an entry for each request, in the same unit. No grant exceeds its request, and the
// grants add up to the supply or to all that was requested.
func (s Sharing) Share(supply float64, requests, credits []float64) []float64 {
	grants := slices.Clone(requests)
	var requested float64
	for _, request := range requests {
		requested += request
	}
	switch {
	case requested <= supply:
		// Every request is granted in full.
	case supply <= 0:
		clear(grants)
	case s == ByRequest:
		for i := range grants {
			grants[i] *= supply / requested
		}
	default:
		level := waterLevel(supply, requests, credits)
		for i := range grants {
			grants[i] = numeric.Clamp(credits[i]-level, 0, requests[i])
		}
	}
	return grants
}

// waterLevel returns the level at which the grants use up a supply that is short of the requests.
func waterLevel(supply float64, requests, credits []float64) float64 {
	// As the level falls, a household starts to take at its credit and stops when it is served.
	type breakpoint struct{ level, takersChange float64 }
	breakpoints := make([]breakpoint, 0, 2*len(requests))
	for i, request := range requests {
		if request > 0 {
			starts := breakpoint{level: credits[i], takersChange: 1}
			stops := breakpoint{level: credits[i] - request, takersChange: -1}
			breakpoints = append(breakpoints, starts, stops)
		}
	}
	slices.SortFunc(breakpoints, func(a, b breakpoint) int { return cmp.Compare(b.level, a.level) })

	level := breakpoints[0].level
	var takers float64
	for _, next := range breakpoints {
		taken := takers * (level - next.level)
		if taken >= supply {
			return level - supply/takers
		}
		supply -= taken
		level = next.level
		takers += next.takersChange
	}
	return level
}

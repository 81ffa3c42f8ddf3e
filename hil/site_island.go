package hil

import "time"

// islandSlackW is the shortfall that an island rides through. It covers the rounding of a setpoint.
const islandSlackW = 1

// supply is how much of the loads' wanted power can flow.
type supply struct {
	// dark means that the island has collapsed, and nothing flows.
	dark bool
	// generation is the fraction of their surplus that generating loads can deliver.
	generation float64
}

var fullSupply = supply{generation: 1}

// scale gives the power that flows for a load that wants some.
func (s supply) scale(wantedW float64) float64 {
	switch {
	case s.dark:
		return 0
	case wantedW < 0:
		return wantedW * s.generation
	}
	return wantedW
}

// balanceIsland makes the flows add up to zero, at once and without ramps. If they cannot cover the
// homes, the island collapses and nothing flows.
func (s *Site) balanceIsland() {
	s.supply = fullSupply
	shortfallW := s.shareOut(s.shortfallW())
	if shortfallW <= islandSlackW {
		s.shed(max(-shortfallW, 0))
		return
	}
	s.supply = supply{dark: true}
	for _, b := range s.batteries {
		b.flow.powerW = 0
		b.flow.solarW = 0
	}
}

// shed removes a surplus that has nowhere to go: first from discharging batteries, then from the
// panels of hybrids, and last from all generating loads alike.
func (s *Site) shed(surplusW float64) {
	for _, b := range s.batteries {
		cutW := clamp(b.flow.powerW, 0, surplusW)
		b.flow.powerW -= cutW
		surplusW -= cutW
	}
	for _, b := range s.batteries {
		cutW := min(b.flow.solarW, surplusW)
		b.flow.solarW -= cutW
		surplusW -= cutW
	}
	var generationW float64
	for _, l := range s.loads {
		generationW += max(-l.limitedW(s.at), 0)
	}
	if generationW > 0 {
		s.supply.generation = max(1-surplusW/generationW, 0)
	}
}

// countIsland counts a time step of a power cut.
func (s *Site) countIsland(step time.Duration) {
	var demandWh float64
	for _, l := range s.loads {
		demandWh += max(l.wantedW, 0) * step.Hours()
	}
	s.state.IslandFor += step
	s.state.IslandDemandWh += demandWh
	if s.supply.dark {
		s.state.DarkFor += step
		s.state.UnservedWh += demandWh
	}
}

package hil

import (
	"math"
	"slices"
	"time"
)

// advance brings the site up to a time, in steps within which every power is steady.
func (s *Site) advance(now time.Time) {
	s.handleEvents()
	if !s.at.Before(now) {
		return
	}
	for s.at.Before(now) {
		untilNextEvent := s.nextEvent(now).Sub(s.at)
		s.step(untilNextEvent)
		s.handleEvents()
	}
	s.sample()
}

// sample looks at the loads and the sun.
func (s *Site) sample() {
	for _, l := range s.loads {
		l.wantedW = l.netW(s.at)
	}
	for _, b := range s.batteries {
		b.sampleSun()
	}
}

// handleEvents applies the faults and time-outs that are due, and the return of the grid.
func (s *Site) handleEvents() {
	for _, b := range s.batteries {
		b.handleEvents()
	}
	if !s.islanded() {
		s.supply = fullSupply
	}
}

// nextEvent is when a fault, a command or an output limit next changes, or else the latest time.
func (s *Site) nextEvent(latest time.Time) time.Time {
	for _, b := range s.batteries {
		latest = b.nextEvent(latest)
	}
	for _, l := range s.loads {
		latest = firstAfter(s.at, l.limit.until, latest)
	}
	return latest
}

// step decides every power, and holds it for as long as it can stay steady, up to the longest time.
func (s *Site) step(longest time.Duration) {
	for _, b := range s.batteries {
		b.planFlow()
	}
	island := s.islanded()
	if island {
		s.balanceIsland()
	} else {
		longest = s.balanceOnGrid(longest)
	}
	for _, b := range s.batteries {
		hours := b.hoursUntilLimit(b.flow.powerW)
		nanoseconds := math.Ceil(hours * float64(time.Hour)) // a float, since it may be infinite
		if nanoseconds < float64(longest) {
			longest = max(time.Duration(nanoseconds), 1)
		}
	}
	s.run(longest, island)
}

// balanceOnGrid lets the batteries that self-consume make up the rest, and applies the ramps. It
// returns how long the step may be.
func (s *Site) balanceOnGrid(longest time.Duration) time.Duration {
	for _, b := range s.batteries {
		b.fitSolarToSetpoint()
	}
	s.shareOut(s.shortfallW())
	if slices.ContainsFunc(s.batteries, (*Battery).ramping) {
		longest = min(longest, rampStep)
	}
	for _, b := range s.batteries {
		b.ramp(longest)
		b.fitSolarToSetpoint()
	}
	return longest
}

// shortfallW is what the loads want beyond the batteries' planned flows.
func (s *Site) shortfallW() (shortfallW float64) {
	for _, l := range s.loads {
		shortfallW += l.limitedW(s.at)
	}
	for _, b := range s.batteries {
		shortfallW -= b.flow.powerW + b.flow.solarW
	}
	return shortfallW
}

// shareOut gives a shortfall to the balancing batteries in turn, and returns what they leave.
func (s *Site) shareOut(shortfallW float64) (restW float64) {
	for _, b := range s.batteries {
		if b.flow.mode == balancing {
			shortfallW = b.flow.shift(shortfallW)
		}
	}
	return shortfallW
}

// run holds the flows for a time, and counts the energy.
func (s *Site) run(step time.Duration, island bool) {
	hours := step.Hours()
	if island {
		s.countIsland(step)
		s.state.GridW = 0
	} else {
		s.state.GridW = s.shortfallW()
	}
	s.state.GridWh += s.state.GridW * hours
	for _, l := range s.loads {
		powerW := s.supply.scale(l.limitedW(s.at))
		l.netWh += powerW * hours
		s.state.CurtailedWh += max(powerW-l.wantedW, 0) * hours
	}
	s.at = s.at.Add(step)
	for _, b := range s.batteries {
		b.run(hours)
		b.at = s.at
	}
}

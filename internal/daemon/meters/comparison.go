package meters

import (
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/crosscheck"
)

// From duskHour to dawnHour in the site's zone, a silent array is taken to be asleep.
const (
	duskHour = 21
	dawnHour = 5
)

// crossCheck compares the grid meter with the other meters, and says whether they disagree. The lock
// must be held, and every meter must have given its load for this tick.
func (s *Set) crossCheck(now time.Time, households []controller.HouseholdState, batteries []battery.Sample) (disputed bool) {
	watch := &s.grid.crossCheck
	island := slices.ContainsFunc(batteries, func(b battery.Sample) bool { return b.Island })
	if !s.grid.usable(now) || island {
		watch.Interrupt(now)
		return false
	}
	c := crosscheck.Comparison{Time: now, MeasuredAfter: s.grid.measuredAfter()}
	c.Grid = crosscheck.Load{LatestKW: s.grid.powerW / 1e3, DampedKW: s.grid.loadW / 1e3}
	s.compareHouseholds(&c, households)
	s.compareArrays(&c)
	s.compareBatteries(&c, batteries)
	wasDisputed := watch.Disputed()
	watch.Observe(c, crosscheck.AllowanceOf(s.cfg))
	if wasDisputed && !watch.Disputed() {
		s.grid.loadAt = time.Time{} // the estimate still has a part of the error, and starts afresh at the next tick
	}
	return wasDisputed || watch.Disputed()
}

func (s *Set) compareHouseholds(c *crosscheck.Comparison, households []controller.HouseholdState) {
	slotStart := c.Time.Truncate(s.cfg.Slot)
	for i, member := range s.cfg.Households {
		m := s.households[member.ID].meter
		switch {
		case !households[i].NetKW.Known:
			c.UnseenLoad = true
			c.UnseenSolar = true
		case m.usable(c.Time) && member.HasMeter.Holds(slotStart):
			m.addToOthers(c)
		}
	}
}

func (s *Set) compareArrays(c *crosscheck.Comparison) {
	hour := c.Time.In(s.cfg.Zone).Hour()
	daytime := hour >= dawnHour && hour < duskHour
	for _, a := range s.arrays {
		switch {
		case a.usable(c.Time):
			a.addToOthers(c)
		case daytime:
			c.UnseenSolar = true
		}
	}
}

// compareBatteries takes the batteries out of the latest readings. The damped ones have that done already.
func (s *Set) compareBatteries(c *crosscheck.Comparison, batteries []battery.Sample) {
	for i, sample := range batteries {
		central := s.cfg.Batteries[i].Household == ""
		if sample.PowerW == nil {
			if central {
				c.UnseenLoad = true
				c.UnseenSolar = true
			}
			continue
		}
		powerKW := *sample.PowerW / 1e3
		c.BatteriesKW += powerKW
		c.Grid.LatestKW += powerKW
		if central {
			c.HybridSolarKW += sample.SolarW / 1e3
		} else {
			c.Others.LatestKW += powerKW
		}
	}
}

// addToOthers counts the meter among those that the grid meter is compared with.
func (m *meter) addToOthers(c *crosscheck.Comparison) {
	c.Others.LatestKW += m.powerW / 1e3
	c.Others.DampedKW += m.loadW / 1e3
	c.GrossKW += math.Abs(m.powerW) / 1e3
	if at := m.measuredAfter(); at.Before(c.MeasuredAfter) {
		c.MeasuredAfter = at
	}
}

// measuredAfter is the earliest time that can have a part in the meter's power. It allows for twice
// the configured lag, which is often a guess.
func (m *meter) measuredAfter() time.Time { return m.powerAt.Add(-2*m.lag - m.window) }

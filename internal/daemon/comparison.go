package daemon

import (
	"math"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/crosscheck"
)

// From duskHour to dawnHour in the site's zone, a silent array is taken to be asleep.
const duskHour, dawnHour = 21, 5

// crossCheck compares the grid meter with the other meters, and says whether they disagree. The lock
// must be held, and every meter must have given its load for this tick.
func (in *inputs) crossCheck(now time.Time, households []controller.HouseholdState, batteries []battery.Sample) (disputed bool) {
	watch := &in.grid.watch
	if !in.grid.usable(now) || anyIsland(batteries) {
		watch.Interrupt(now)
		return false
	}
	c := crosscheck.Comparison{Time: now, MeasuredAfter: in.grid.measuredAfter()}
	c.Grid = crosscheck.Load{LatestKW: in.grid.powerW / 1e3, DampedKW: in.grid.loadW / 1e3}
	in.addHouseholds(&c, households)
	in.addArrays(&c)
	in.addBatteries(&c, batteries)
	wasDisputed := watch.Disputed()
	watch.Observe(c, crosscheck.AllowanceOf(in.cfg))
	if wasDisputed && !watch.Disputed() {
		in.grid.loadAt = time.Time{} // the estimate still has a part of the error, and starts afresh at the next tick
	}
	return wasDisputed || watch.Disputed()
}

func (in *inputs) addHouseholds(c *crosscheck.Comparison, households []controller.HouseholdState) {
	slotStart := c.Time.Truncate(in.cfg.Slot)
	for i, member := range in.cfg.Households {
		switch m := in.homes[member.ID].meter; {
		case !households[i].NetKW.Known:
			c.UnseenLoad = true
			c.UnseenSolar = true
		case m.usable(c.Time) && member.HasMeter.Holds(slotStart):
			m.addTo(c)
		}
	}
}

func (in *inputs) addArrays(c *crosscheck.Comparison) {
	hour := c.Time.In(in.cfg.Zone).Hour()
	for _, a := range in.arrays {
		switch {
		case a.usable(c.Time):
			a.addTo(c)
		case hour >= dawnHour && hour < duskHour:
			c.UnseenSolar = true
		}
	}
}

// addBatteries takes the batteries out of the latest readings. The damped ones have that done already.
func (in *inputs) addBatteries(c *crosscheck.Comparison, batteries []battery.Sample) {
	for i, s := range batteries {
		central := in.cfg.Batteries[i].Household == ""
		if s.PowerW == nil {
			c.UnseenLoad = c.UnseenLoad || central
			c.UnseenSolar = c.UnseenSolar || central
			continue
		}
		powerKW := *s.PowerW / 1e3
		c.BatteriesKW += powerKW
		c.Grid.LatestKW += powerKW
		if central {
			c.HybridSolarKW += s.SolarW / 1e3
		} else {
			c.Others.LatestKW += powerKW
		}
	}
}

func (m *meter) addTo(c *crosscheck.Comparison) {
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

// disputeAlarm is empty unless the grid meter and the other meters disagree. A grid meter that is
// silent or frozen has an alarm of its own.
func (in *inputs) disputeAlarm(now time.Time) string {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.grid == nil || !in.grid.usable(now) {
		return ""
	}
	return in.grid.watch.Alarm()
}

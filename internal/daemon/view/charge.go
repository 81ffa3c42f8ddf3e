package view

import (
	"math"
	"time"
)

// ChargeMark is the state of charge of all batteries together at a time, from 0 to 1.
type ChargeMark struct {
	Time time.Time `json:"time"`
	SoC  float64   `json:"soc"`
}

// Charge returns the last day's state of charge, one mark in each quarter of an hour. The caller must not change the slice.
func (c *Cache) Charge() []ChargeMark { return *c.charge.Load() }

// markCharge keeps the first state of charge of each step. It drops the marks that are too old, and
// those that a step back of the clock has left in the future.
func (c *Cache) markCharge(now time.Time, soc float64) {
	marks := c.Charge()
	if len(marks) > 0 {
		lastStep := marks[len(marks)-1].Time.Truncate(pastStep)
		if lastStep.Equal(now.Truncate(pastStep)) {
			return
		}
	}
	var kept []ChargeMark
	for _, mark := range marks {
		if now.Sub(mark.Time) <= pastLength && !mark.Time.After(now) {
			kept = append(kept, mark)
		}
	}
	kept = append(kept, ChargeMark{Time: now.Truncate(time.Second), SoC: math.Round(soc*1e3) / 1e3})
	c.charge.Store(&kept)
}

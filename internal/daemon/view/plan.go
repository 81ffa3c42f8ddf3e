package view

import (
	"time"

	"essd/controller"
	"essd/internal/billing/rental"
)

// planLifetime is how long a plan is shown before it is worked out again.
const planLifetime = time.Minute

// Plan returns what the batteries are expected to do over the day after the last tick, or nothing
// where that cannot be told. It simulates a controller that starts from memory. tenants is nil where
// the site shares by credits.
func (c *Cache) Plan(memory controller.Memory, tenants *rental.Tenants) []controller.Foreseen {
	l := c.Live()
	c.planMu.Lock()
	defer c.planMu.Unlock()
	if l == nil || c.planHoldsAt(l) {
		return c.plan
	}
	var overrideUntil, limitUntil time.Time
	if l.Override != nil {
		overrideUntil = l.Override.Until
	}
	if l.ImportLimit != nil {
		limitUntil = l.ImportLimit.Until
	}
	// The same configuration has made the daemon's own controller, so this cannot fail.
	c.plan, _ = rental.Rehearse(l.Config, tenants, memory, l.Seen, overrideUntil, limitUntil)
	c.plannedFrom = l
	return c.plan
}

// planHoldsAt says whether the cached plan will do for a tick. planMu must be held.
func (c *Cache) planHoldsAt(l *Live) bool {
	if c.plan == nil {
		return false
	}
	from := c.plannedFrom
	sameTerms := from.Config == l.Config && from.Override == l.Override
	return sameTerms && l.Time.Sub(from.Time).Abs() < planLifetime
}

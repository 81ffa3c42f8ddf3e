package rental

import (
	"slices"
	"time"

	"essd/internal/site"

	"essd/controller"
)

// Rehearse is [controller.Controller.Rehearse] for a site under either way of sharing. Rented
// batteries are taken to keep today's size and to follow the policy.
func Rehearse(cfg *site.Config, tenants *Tenants, memory controller.Memory, s controller.Snapshot, overrideUntil, limitUntil time.Time) ([]controller.Foreseen, error) {
	if cfg.Renting == nil {
		c, err := cfg.NewController(memory, nil)
		if err != nil {
			return nil, err
		}
		return c.Rehearse(s, overrideUntil, limitUntil), nil
	}
	if slices.ContainsFunc(s.Batteries, func(b controller.BatteryState) bool { return !b.StoredKWh.Known }) {
		return nil, nil
	}
	bookedKWh, states := tenants.survey(cfg, s)
	c, err := cfg.Virtual(bookedKWh).NewController(memory, nil)
	if err != nil {
		return nil, err
	}
	site, err := carrier(cfg, memory)
	if err != nil {
		return nil, err
	}
	seen := s
	seen.Batteries, seen.Connection, seen.Override = states, nil, nil
	seen.ExportLimitKW, seen.HeldBackKW = nil, 0
	steps := c.Rehearse(seen, time.Time{}, time.Time{})
	return site.Carry(s, steps, overrideUntil, limitUntil), nil
}

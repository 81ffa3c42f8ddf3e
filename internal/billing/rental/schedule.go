package rental

import (
	"slices"
	"time"

	"essd/controller"
	"essd/internal/site"
)

// Rehearse simulates the coming day for display, as [controller.Controller.Rehearse] does, under
// either way of sharing. Rented batteries are taken to keep today's size and to follow the policy.
// Rehearse fails if no controller can be made for the site.
func Rehearse(
	cfg *site.Config, tenants *Tenants, memory controller.Memory, s controller.Snapshot, overrideUntil, limitUntil time.Time,
) ([]controller.Foreseen, error) {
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
	bookedKWh, states := tenants.batteryStates(cfg, s)
	virtual, err := cfg.Virtual(bookedKWh).NewController(memory, nil)
	if err != nil {
		return nil, err
	}
	carrier, err := newCarrier(cfg, memory)
	if err != nil {
		return nil, err
	}
	wanted := virtual.Rehearse(virtualSnapshot(s, states), time.Time{}, time.Time{})
	return carrier.Carry(s, wanted, overrideUntil, limitUntil), nil
}

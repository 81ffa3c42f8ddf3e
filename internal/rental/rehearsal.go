package rental

import (
	"time"

	"essd/controller"
	"essd/internal/config"
)

// Rehearse is [controller.Controller.Rehearse] for a site under either way of sharing. Rented
// batteries are taken to keep today's size and to follow the policy.
func Rehearse(cfg *config.Config, tenants *Tenants, memory controller.Memory, s controller.Snapshot, overrideUntil, limitUntil time.Time) ([]controller.Foreseen, error) {
	if cfg.Renting == nil {
		c, err := cfg.NewController(memory, nil)
		if err != nil {
			return nil, err
		}
		return c.Rehearse(s, overrideUntil, limitUntil), nil
	}
	bookedKWh, states := tenants.survey(cfg, s)
	c, err := cfg.Virtual(bookedKWh).NewController(memory, nil)
	if err != nil {
		return nil, err
	}
	var storedKWh, lowestKWh, highestKWh float64
	for i, b := range cfg.Batteries {
		storedKWh += s.Batteries[i].StoredKWh.Value
		lowestKWh, highestKWh = lowestKWh+b.MinSoC*b.CapacityKWh+b.ReserveKWh, highestKWh+b.MaxSoC*b.CapacityKWh
	}
	s.Batteries = states
	steps := c.Rehearse(s, time.Time{}, time.Time{})
	for i, f := range steps {
		hours := f.End.Sub(f.Start).Hours()
		wantedKWh := cfg.Batteries[0].StockKW(f.PowerKW) * hours
		if movedKWh := max(min(wantedKWh, max(highestKWh-storedKWh, 0)), min(lowestKWh-storedKWh, 0)); wantedKWh != 0 {
			steps[i].PowerKW, storedKWh = f.PowerKW*movedKWh/wantedKWh, storedKWh+movedKWh
		}
		steps[i].StoredKWh = storedKWh
	}
	return steps, nil
}

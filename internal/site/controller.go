package site

import (
	"slices"

	"essd/controller"
)

// NewController makes the site's controller, which resumes from memory. Only a backtest has a future.
func (c *Config) NewController(memory controller.Memory, future *controller.Future) (*controller.Controller, error) {
	site := controller.Site{Grid: c.Grid, Slot: c.Slot, Tick: c.Tick, DemandChargePerKW: c.DemandChargePerKW, Individual: c.Individual}
	for _, b := range c.Batteries {
		site.Batteries = append(site.Batteries, b.Battery)
	}
	// The controller counts a share of zero as one, so a household with no slice gets a negligible one.
	const negligibleFraction = 1e-9
	for i, fraction := range c.SliceFractions() {
		member := c.Households[i].Household
		member.Share = max(fraction, negligibleFraction)
		site.Households = append(site.Households, member)
	}
	return controller.New(site, controller.Options{Policy: c.Policy, Lyapunov: c.Lyapunov, Memory: memory, Future: future})
}

// WithCentralBattery is a copy with one central battery under the lookahead policy, behind a shared connection.
func (c *Config) WithCentralBattery(battery Battery) *Config {
	plain := *c
	plain.Batteries, plain.Policy, plain.Individual, plain.Households = []Battery{battery}, "lookahead", nil, slices.Clone(c.Households)
	plain.Renting = nil
	for i := range plain.Households {
		plain.Households[i].Tariff = ""
	}
	return &plain
}

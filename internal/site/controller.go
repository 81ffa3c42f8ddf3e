package site

import (
	"slices"

	"essd/controller"
)

// NewController makes the site's controller, which resumes from memory. Only a backtest knows the
// future; anything else passes nil.
func (c *Config) NewController(memory controller.Memory, future *controller.Future) (*controller.Controller, error) {
	site := controller.Site{
		Grid:              c.Grid,
		Slot:              c.Slot,
		Tick:              c.Tick,
		DemandChargePerKW: c.HighestDemandChargePerKW(),
		Individual:        c.Individual,
	}
	if c.DemandChargePerKW.Changes() != nil {
		site.DemandCharge = c.DemandChargePerKW
	}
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

// WithCentralBattery gives a copy of the site with only this battery, under the lookahead policy, behind a
// shared connection, and not rented out.
func (c *Config) WithCentralBattery(battery Battery) *Config {
	with := *c
	with.Batteries = []Battery{battery}
	with.Policy = "lookahead"
	with.Individual = nil
	with.Renting = nil
	with.Households = slices.Clone(c.Households)
	for i := range with.Households {
		with.Households[i].Tariff = ""
	}
	return &with
}

package config

import (
	"fmt"
	"slices"

	"essd/ledger"
)

// Billing is what is charged by time, and not by energy.
type Billing struct {
	StandingChargePerDay, FixedCostPerYear float64
	// FixedCostShares has the weights by account. It is nil where the cost is not set apart.
	FixedCostShares map[string]float64
}

func (c *Config) readBilling(s *section, use Use) {
	c.Period = ledger.Period(s.text("period", "month", oneOf("day", "week", "month", "year")))
	c.Billing = Billing{StandingChargePerDay: s.number("standing_charge_per_day", 0, charge), FixedCostPerYear: s.number("fixed_cost_per_year", 0, notNegative)}
	shares := s.child("fixed_cost_shares")
	if !s.has("fixed_cost_shares") {
		return
	}
	c.Billing.FixedCostShares = map[string]float64{}
	accounts := c.AccountIDs()
	for _, id := range shares.keys {
		c.Billing.FixedCostShares[id] = shares.number(id, 0, notNegative)
		if use == ForRun && !slices.Contains(accounts, id) {
			shares.fail(id, unknownAccount)
		}
	}
	// Where an owner bears some of the cost, a household that is left out is a tenant, and was not forgotten.
	if use != ForRun || slices.ContainsFunc(shares.keys, c.IsOwner) {
		return
	}
	for _, h := range c.Households {
		if !shares.has(h.ID) {
			s.fail("fixed_cost_shares", fmt.Sprintf("%q has no share; give every household one, which may be 0", h.ID))
			return
		}
	}
}

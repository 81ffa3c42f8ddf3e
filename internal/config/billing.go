package config

import (
	"fmt"
	"slices"

	"essd/ledger"
)

// Billing is what is charged by time, and not by energy.
type Billing struct {
	StandingChargePerDay, FixedCostPerYear float64
	// FixedCostShares is nil for equal shares.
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
	ids := c.HouseholdIDs()
	for _, id := range shares.keys {
		if c.Billing.FixedCostShares[id] = shares.number(id, 0, notNegative); use == ForRun && !slices.Contains(ids, id) {
			shares.fail(id, "no household has this id")
		}
	}
	if i := slices.IndexFunc(ids, func(id string) bool { return !shares.has(id) }); i >= 0 && use == ForRun {
		s.fail("fixed_cost_shares", fmt.Sprintf("%q has no share; give every household one, which may be 0", ids[i]))
	}
}

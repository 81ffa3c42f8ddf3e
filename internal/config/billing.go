package config

import (
	"fmt"
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/ledger"
)

// readBilling reads the section `billing`: the period, the charges that go by time, and who bears what is no household's.
func readBilling(c *site.Config, s *yamlfile.Section, use Use) {
	c.Period = ledger.Period(s.Text("period", "month", yamlfile.OneOf("day", "week", "month", "quarter", "year")))
	c.Billing.StandingChargePerDay = readDatedNumber(s, "standing_charge_per_day", c.Zone, moneyBounds)
	c.Billing.FixedCostPerYear = readDatedNumber(s, "fixed_cost_per_year", c.Zone, yamlfile.NotNegative)
	readCommon(c, s, use)
	readVacancy(c, s, use)
	shares := s.Child("fixed_cost_shares")
	if !s.Has("fixed_cost_shares") {
		return
	}
	c.Billing.FixedCostShares = map[string]float64{}
	accounts := c.AccountIDs()
	for _, id := range shares.Keys() {
		c.Billing.FixedCostShares[id] = shares.Number(id, 0, yamlfile.NotNegative)
		if use.knowsAccounts(c) && !slices.Contains(accounts, id) {
			shares.Fail(id, unknownAccount)
		}
	}
	// Where an owner bears some of the cost, a household that is left out is a tenant, and was not forgotten.
	if !use.knowsAccounts(c) || slices.ContainsFunc(shares.Keys(), c.IsOwner) {
		return
	}
	for _, h := range c.Households {
		if !shares.Has(h.ID) {
			s.Fail("fixed_cost_shares", fmt.Sprintf("%q has no share; give every household one, which may be 0", h.ID))
			return
		}
	}
}

package site

import (
	"time"

	"essd/controller"
	"essd/ledger"
)

// Billing is what is charged by time, and not by energy, and who bears what is no household's.
type Billing struct {
	StandingChargePerDay Dated[float64]
	FixedCostPerYear     Dated[float64]
	// FixedCostShares weighs each account's part of the fixed cost. It is nil unless the configuration sets it.
	FixedCostShares map[string]float64
	// Common says who bears the common account. It is zero if nobody does.
	Common ledger.CommonKey
	// VacancyOwner is the account that bears the empty homes, or empty.
	VacancyOwner string
}

// Rules gives the rules by which the ledger keeps the site's accounts.
func (c *Config) Rules() ledger.Rules {
	return ledger.Rules{
		Sharing:           controller.SharingOf(c.Policy),
		Period:            c.Period,
		Zone:              c.Zone,
		DemandChargePerKW: c.HighestDemandChargePerKW(), // each slot says its own
	}
}

// Accounts lists who takes part in the slot from start to end, each with its terms and with no
// energy yet. The households come first and the owners after them, both in their configured order.
func (c *Config) Accounts(start, end time.Time) []ledger.Meter {
	meters := make([]ledger.Meter, 0, len(c.Households)+len(c.Owners))
	for _, h := range c.Households {
		m := ledger.Meter{Household: h.ID, Residence: h.Stay.Residence(start, end), Share: h.Share}
		m.Vacant = m.Residence == ledger.Away && h.HasMeter.Holds(start)
		meters = append(meters, m)
	}
	if c.Billing.VacancyOwner != "" {
		c.markEmptyHomes(meters, start)
	}
	for _, o := range c.Owners {
		meters = append(meters, ledger.Meter{Household: o.ID, Owner: true, Share: o.Share})
	}
	// Under at-close the ledger would divide the cost equally between a landlord's tenants.
	costFollowsShares := c.Billing.FixedCostShares == nil && c.OwnersShare() > 0
	for i, m := range meters {
		meters[i].FixedCostShare = c.Billing.FixedCostShares[m.Household]
		if costFollowsShares {
			meters[i].FixedCostShare = m.Share
		}
	}
	return meters
}

// AccountIDs lists the households and then the owners, in the order of [Config.Accounts].
func (c *Config) AccountIDs() []string {
	ids := c.HouseholdIDs()
	for _, o := range c.Owners {
		ids = append(ids, o.ID)
	}
	return ids
}

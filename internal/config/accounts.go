package config

import (
	"time"

	"essd/ledger"
)

// Accounts lists who takes part in the slot from start to end, each with its terms and with no
// energy yet. The households come first, in their configured order.
func (c *Config) Accounts(start, end time.Time) []ledger.Meter {
	meters := make([]ledger.Meter, len(c.Households))
	for i, h := range c.Households {
		meters[i] = ledger.Meter{Household: h.ID, Residence: h.Stay.In(start, end), FixedCostShare: c.Billing.FixedCostShares[h.ID]}
	}
	return meters
}

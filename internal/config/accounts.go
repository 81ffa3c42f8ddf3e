package config

import (
	"fmt"
	"maps"
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// unknownAccount is the mistake of a key that names neither a household nor an owner.
const unknownAccount = "no household has this id, and no owner; correct it, or add it to households or, if it has no meter, to owners"

// CheckAccounts checks the ids that the configuration names against the households of a simulation,
// which take the place of the configured ones for the simulated time. Any error is a [*yamlfile.Error].
func CheckAccounts(c *site.Config, households []string, simulated site.Stay) error {
	var mistakes []string
	known := map[string]bool{}
	for _, id := range households {
		known[id] = true
	}
	for i, o := range c.Owners {
		if known[o.ID] {
			mistakes = append(mistakes, fmt.Sprintf("owners[%d].id: %q has readings, and an owner has no meter; list it under households, or give the owner another id", i, o.ID))
		}
		known[o.ID] = true
	}
	need := func(key, id string) {
		if !known[id] {
			mistakes = append(mistakes, fmt.Sprintf("%s: %q is no household of the simulation, and no owner; correct it, give it readings, or add it to owners if it has no meter", key, id))
		}
	}
	// A household that is away all the time has no energy, so it needs no readings.
	for _, h := range c.Households {
		known[h.ID] = known[h.ID] || !h.Stay.Overlaps(simulated)
	}
	for i, a := range c.Solar {
		for _, id := range slices.Sorted(maps.Keys(a.Owners)) {
			need(fmt.Sprintf("solar[%d].owners", i), id)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(c.Billing.FixedCostShares)) {
		need("billing.fixed_cost_shares", id)
	}
	if account := c.SharingTerms.FeeAccount; account != "" {
		need("sharing.fee.account", account)
	}
	if len(mistakes) > 0 {
		return &yamlfile.Error{Mistakes: mistakes}
	}
	return nil
}

package config

import (
	"fmt"
	"maps"
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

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
			mistakes = append(mistakes, fmt.Sprintf("owners[%d].id: %q has readings, and an owner has no meter; "+
				"list it under households, or give the owner another id", i, o.ID))
		}
		known[o.ID] = true
	}
	requireKnown := func(key, id string) {
		if !known[id] {
			mistakes = append(mistakes, fmt.Sprintf("%s: %q is no household of the simulation, and no owner; "+
				"correct it, give it readings, or add it to owners if it has no meter", key, id))
		}
	}
	// A household that is away all the time has no energy, so it needs no readings.
	for _, h := range c.Households {
		if !h.Stay.Overlaps(simulated) {
			known[h.ID] = true
		}
	}
	for i, a := range c.Solar {
		for _, id := range slices.Sorted(maps.Keys(a.Owners)) {
			requireKnown(fmt.Sprintf("solar[%d].owners", i), id)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(c.Billing.FixedCostShares)) {
		requireKnown("billing.fixed_cost_shares", id)
	}
	if account := c.SharingTerms.FeeAccount; account != "" {
		requireKnown("sharing.fee.account", account)
	}
	if account := c.Billing.Common.Account; account != "" {
		requireKnown("billing.common.account", account)
	}
	if account := c.Billing.VacancyOwner; account != "" {
		requireKnown("billing.vacancy.account", account)
	}
	if weights := c.Billing.Common.Weights; weights != nil {
		for _, id := range slices.Sorted(maps.Keys(weights)) {
			requireKnown("billing.common.weights", id)
		}
		if id, found := firstWithoutWeight(households, weights); found {
			mistakes = append(mistakes, "billing.common.weights: "+noWeight(id))
		}
	}
	if len(mistakes) > 0 {
		return &yamlfile.Error{Mistakes: mistakes}
	}
	return nil
}

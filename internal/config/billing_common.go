package config

import (
	"fmt"
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/ledger"
)

// readCommon reads `billing.common`: who bears the common account.
func readCommon(c *site.Config, billing *yamlfile.Section, use Use) {
	s := billing.Child("common")
	if !billing.IsMapping("common") {
		return
	}
	key := ledger.CommonKey{
		Divide:  yamlfile.Choice(s, "divide", "", ledger.Equally, ledger.ByUse, ledger.ByWeights),
		Account: readBearer(c, s, use),
	}
	weights := s.Child("weights")
	if s.Has("weights") {
		key.Weights = readWeights(c, weights, use)
	}
	switch {
	case s.Has("account") && s.Has("divide"):
		s.Fail("account", "divide is set too; keep divide to share the common account between the households, or account to give it to one")
	case s.Has("weights") && key.Divide != ledger.ByWeights:
		s.Fail("weights", "these count only with `divide: weights`; write that, or remove them")
	case s.Has("account"):
		key.Divide = ledger.ToAccount
	case key.Divide == ledger.ByWeights:
		checkWeights(c, s, key.Weights, use)
	case !s.Has("divide"):
		s.Fail("", "this does not say who bears the common account; write `divide: equal`, `use` or `weights`, or `account: landlord`")
	}
	c.Billing.Common = key
}

// readBearer reads the key `account`, which names a household or an owner.
func readBearer(c *site.Config, s *yamlfile.Section, use Use) string {
	id := s.Text("account", "", yamlfile.NotEmpty)
	if id != "" && use == ForRun && !slices.Contains(c.AccountIDs(), id) {
		s.Fail("account", unknownAccount)
	}
	return id
}

func readWeights(c *site.Config, s *yamlfile.Section, use Use) map[string]float64 {
	weights := map[string]float64{}
	isHousehold := map[string]bool{}
	for _, h := range c.Households {
		isHousehold[h.ID] = true
	}
	for _, id := range s.Keys() {
		weights[id] = s.Number(id, 0, yamlfile.NotNegative)
		switch {
		case c.IsOwner(id):
			s.Fail(id, "an owner has no home, and so no weight; to give it the part of an empty home, set billing.vacancy")
		case use == ForRun && !isHousehold[id]:
			s.Fail(id, "no household has this id; correct it, or remove it")
		}
	}
	return weights
}

// checkWeights checks the section `billing.common` of a site that divides by weights.
func checkWeights(c *site.Config, s *yamlfile.Section, weights map[string]float64, use Use) {
	if !s.Has("weights") {
		s.Require("weights: {flat1: 80, flat2: 65}")
		return
	}
	var total float64
	for _, weight := range weights {
		total += weight
	}
	if total == 0 {
		s.Fail("weights", "no weight is above 0, so nobody would bear the common account")
	}
	if id, found := firstWithoutWeight(c.HouseholdIDs(), weights); found && use == ForRun {
		s.Fail("weights", noWeight(id))
	}
}

func firstWithoutWeight(households []string, weights map[string]float64) (id string, found bool) {
	for _, id := range households {
		if _, named := weights[id]; !named {
			return id, true
		}
	}
	return "", false
}

func noWeight(id string) string {
	return fmt.Sprintf("%q has no weight; give every household one, which may be 0", id)
}

// readVacancy reads `billing.vacancy`: who bears the empty homes.
func readVacancy(c *site.Config, billing *yamlfile.Section, use Use) {
	s := billing.Child("vacancy")
	if !billing.IsMapping("vacancy") {
		return
	}
	s.Require("account: landlord")
	c.Billing.VacancyOwner = readBearer(c, s, use)
}

// checkHomes refuses households that live in one home at the same time. It takes the section of each household.
func checkHomes(c *site.Config, households []*yamlfile.Section) {
	earlier := map[string][]site.Household{}
	for i, h := range c.Households {
		if h.Home == "" {
			continue
		}
		for _, other := range earlier[h.Home] {
			if h.Stay.Overlaps(other.Stay) {
				households[i].Fail("home", fmt.Sprintf("%q lives in this home at the same time; correct moves_out and moves_in, "+
					"or give each home its own name", other.ID))
				break
			}
		}
		earlier[h.Home] = append(earlier[h.Home], h)
	}
}

// recommendBearers points out costs that nobody, or the wrong account, would bear. The grid meter must have been read.
func recommendBearers(c *site.Config) {
	recommend := func(text string) {
		c.Recommendations = append(c.Recommendations, text+"; see docs/reference/accounts.md")
	}
	nobodyBearsCommon := c.Billing.Common.Divide == "" && c.Individual == nil
	if nobodyBearsCommon && c.GridMeter != nil {
		recommend("billing.common is unset, so nobody pays for what the grid meter shows beyond the other meters. " +
			"We recommend `billing: {common: {divide: equal}}`, or another key")
	}
	if c.Billing.VacancyOwner != "" {
		if leaver, newcomer, found := unlinkedMove(c.Households); found {
			recommend(fmt.Sprintf("%q moves out and %q moves in, with different meters, so the owner bears two empty homes. "+
				"If it is one home, give both the same `home`; if not, give each its own", leaver, newcomer))
		}
		return
	}
	leavesHomeEmpty := func(h site.Household) bool { return h.Stay != h.HasHome }
	at := slices.IndexFunc(c.Households, leavesHomeEmpty)
	if nobodyBearsCommon && at >= 0 {
		recommend(fmt.Sprintf("billing.vacancy and billing.common are unset, so while the home of %q is empty nobody pays for its energy, "+
			"and the neighbours pay its fixed charges. We recommend `billing: {vacancy: {account: landlord}}`, "+
			"or `billing: {common: {divide: equal}}`", c.Households[at].ID))
	}
}

// unlinkedMove finds a household that nobody follows and a later one that follows nobody, which may well have one home.
func unlinkedMove(households []site.Household) (leaver, newcomer string, found bool) {
	var first *site.Household
	for i, h := range households {
		leavesForGood := h.Home == "" && !h.Stay.Until.IsZero() && h.HasHome.Until.IsZero()
		if leavesForGood && (first == nil || h.Stay.Until.Before(first.Stay.Until)) {
			first = &households[i]
		}
	}
	if first == nil {
		return "", "", false
	}
	for _, h := range households {
		if h.Home == "" && h.HasHome.From.IsZero() && !h.Stay.From.Before(first.Stay.Until) {
			return first.ID, h.ID, true
		}
	}
	return "", "", false
}

package config

import (
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// maxArrays is far above any one site.
const maxArrays = 100

// readSolar reads the list `solar`: the arrays that the site shares.
func readSolar(c *site.Config, root *yamlfile.Section, use Use) {
	ids := map[string]bool{}
	for _, s := range listOfAtMost(root, "solar", maxArrays) {
		a := site.Array{
			ID:     readID(s, ids),
			Meter:  readMeter(c, s.Child("meter"), solarMeter, use),
			Owners: readArrayOwners(c, s.Child("owners"), use),
		}
		if slices.Contains(c.HouseholdIDs(), a.ID) {
			s.Fail("id", "a household has this id; give the array its own")
		}
		if a.ID != "" && c.IsOwner(a.ID) {
			s.Fail("id", "an owner has this id; give the array its own")
		}
		c.Solar = append(c.Solar, a)
	}
	if root.Has("solar") && c.Individual != nil {
		root.Fail("solar", needsSharedMetering)
	}
}

// readArrayOwners gives each account's share of an array, or nil if the section names nobody.
func readArrayOwners(c *site.Config, s *yamlfile.Section, use Use) map[string]float64 {
	if len(s.Keys()) == 0 {
		return nil
	}
	accounts := c.AccountIDs()
	shares := map[string]float64{}
	for _, id := range s.Keys() {
		shares[id] = s.Number(id, 1, yamlfile.Positive)
		if use == ForRun && !slices.Contains(accounts, id) {
			s.Fail(id, unknownAccount)
		}
	}
	return shares
}

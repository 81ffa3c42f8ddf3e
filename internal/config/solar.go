package config

import (
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

func readSolar(c *site.Config, root *yamlfile.Section, use Use) {
	ids := map[string]bool{}
	accounts := c.AccountIDs()
	for _, s := range listOfAtMost(root, "solar", maxBatteries) {
		a := site.Array{ID: readID(s, ids), Meter: readMeter(c, s.Child("meter"), slowPoll, true, use)}
		owners := s.Child("owners")
		for _, id := range owners.Keys() {
			if a.Owners == nil {
				a.Owners = map[string]float64{}
			}
			a.Owners[id] = owners.Number(id, 1, yamlfile.Positive)
			if use == ForRun && !slices.Contains(accounts, id) {
				owners.Fail(id, unknownAccount)
			}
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
		root.Fail("solar", needsShared)
	}
}

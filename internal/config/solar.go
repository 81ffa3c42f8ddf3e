package config

import (
	"slices"
)

// Array is solar panels on the shared side of the households' meters.
type Array struct {
	ID    string
	Meter Meter
	// Owners has each one's share, in any unit. Nil is equal shares for all.
	Owners map[string]float64
}

// Fractions gives each household's part of the array, in the order of the households.
func (a Array) Fractions(households []string) []float64 {
	fractions, total := make([]float64, len(households)), 0.0
	for i, id := range households {
		fractions[i], total = a.Owners[id], total+a.Owners[id]
	}
	for i := range fractions {
		if fractions[i] /= total; total == 0 {
			fractions[i] = 1 / float64(len(households))
		}
	}
	return fractions
}

func (c *Config) readSolar(root *section, use Use) {
	ids := map[string]bool{}
	for _, s := range root.listOfAtMost("solar", maxBatteries) {
		a := Array{ID: readID(s, ids), Meter: c.readMeter(s.child("meter"), slowPoll, true, use)}
		owners := s.child("owners")
		for _, id := range owners.keys {
			if a.Owners == nil {
				a.Owners = map[string]float64{}
			}
			if a.Owners[id] = owners.number(id, 1, positive); use == ForRun && !slices.Contains(c.HouseholdIDs(), id) {
				owners.fail(id, "no household has this id")
			}
		}
		if slices.Contains(c.HouseholdIDs(), a.ID) {
			s.fail("id", "a household has this id; give the array its own")
		}
		c.Solar = append(c.Solar, a)
	}
	if root.has("solar") && c.Individual != nil {
		root.fail("solar", needsShared)
	}
}

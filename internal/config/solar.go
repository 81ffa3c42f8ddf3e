package config

import (
	"slices"
	"time"

	"essd/ledger"
)

// Array is solar panels on the shared side of the households' meters.
type Array struct {
	ID    string
	Meter Meter
	// Owners has the share of each household or owner, in any unit. Nil is equal shares for the households.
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

// ArrayFractions says how the controller counts the arrays in the slot that begins at start. For each
// of c.Solar, it gives each household's fraction of the array's power, and these add up to one.
//
// They follow the ledger's division. The controller knows no owners, so an owner's part, which is on
// offer to all, is spread equally over the households that live at the site.
func (c *Config) ArrayFractions(start time.Time) [][]float64 {
	const wholeWh = 1e9
	accounts := c.Accounts(start, start.Add(c.Slot))
	fractions := make([][]float64, len(c.Solar))
	for n, a := range c.Solar {
		meters := slices.Clone(accounts)
		ledger.ShareSolar(meters, wholeWh, a.Owners, false)
		homes, owners := meters[:len(c.Households)], meters[len(c.Households):]
		for _, o := range owners {
			if o.SolarWh > 0 && len(homes) > 0 {
				ledger.ShareSolar(homes, o.SolarWh, nil, false)
			}
		}
		for _, m := range homes {
			fractions[n] = append(fractions[n], float64(m.SolarWh)/wholeWh)
		}
	}
	return fractions
}

func (c *Config) readSolar(root *section, use Use) {
	ids := map[string]bool{}
	accounts := c.AccountIDs()
	for _, s := range root.listOfAtMost("solar", maxBatteries) {
		a := Array{ID: readID(s, ids), Meter: c.readMeter(s.child("meter"), slowPoll, true, use)}
		owners := s.child("owners")
		for _, id := range owners.keys {
			if a.Owners == nil {
				a.Owners = map[string]float64{}
			}
			a.Owners[id] = owners.number(id, 1, positive)
			if use == ForRun && !slices.Contains(accounts, id) {
				owners.fail(id, unknownAccount)
			}
		}
		if slices.Contains(c.HouseholdIDs(), a.ID) {
			s.fail("id", "a household has this id; give the array its own")
		}
		if a.ID != "" && c.IsOwner(a.ID) {
			s.fail("id", "an owner has this id; give the array its own")
		}
		c.Solar = append(c.Solar, a)
	}
	if root.has("solar") && c.Individual != nil {
		root.fail("solar", needsShared)
	}
}

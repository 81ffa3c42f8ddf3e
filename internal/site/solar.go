package site

import (
	"time"

	"essd/ledger"
)

// Array is a set of solar panels on the shared side of the households' meters.
type Array struct {
	ID    string
	Meter Meter
	// Owners has the share of each household or owner, in any unit. Nil is equal shares for the households.
	Owners map[string]float64
}

// ArrayFractions gives the [Config.HouseholdFractions] of each of c.Solar, in the slot that begins at start.
func (c *Config) ArrayFractions(start time.Time) [][]float64 {
	fractions := make([][]float64, len(c.Solar))
	for n, a := range c.Solar {
		fractions[n] = c.HouseholdFractions(a.Owners, start)
	}
	return fractions
}

// HouseholdFractions says how the controller counts an array with some owners, in the slot that begins
// at start. It gives each household's fraction of the array's power, and these add up to one.
//
// They follow the ledger's division. The controller knows only households, so an owner account's part,
// which is on offer to all, is spread equally over those that live at the site.
func (c *Config) HouseholdFractions(owners map[string]float64, start time.Time) []float64 {
	meters := c.divideArray(owners, start)
	homes := meters[:len(c.Households)]
	var ownersWh ledger.Wh
	for _, m := range meters[len(homes):] {
		ownersWh += m.SolarWh
	}
	if ownersWh > 0 && len(homes) > 0 {
		ledger.ShareSolar(homes, ownersWh, nil, false)
	}
	return solarFractions(homes)
}

// AccountFractions gives the fraction of an array with some owners that the ledger books to each of
// [Config.Accounts], in the slot that begins at start.
func (c *Config) AccountFractions(owners map[string]float64, start time.Time) []float64 {
	return solarFractions(c.divideArray(owners, start))
}

// wholeArrayWh is so much energy that the ledger's whole Wh are fine fractions of it.
const wholeArrayWh = 1e9

func (c *Config) divideArray(owners map[string]float64, start time.Time) []ledger.Meter {
	meters := c.Accounts(start, start.Add(c.Slot))
	ledger.ShareSolar(meters, wholeArrayWh, owners, false)
	return meters
}

func solarFractions(meters []ledger.Meter) []float64 {
	fractions := make([]float64, len(meters))
	for i, m := range meters {
		fractions[i] = float64(m.SolarWh) / wholeArrayWh
	}
	return fractions
}

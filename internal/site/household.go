package site

import (
	"essd/controller"
	"essd/telemetry"
)

// Household is a member of the site.
type Household struct {
	controller.Household
	// MinFraction is the part of its load that a backtest may not shed.
	MinFraction float64
	Password    telemetry.Secret
	Meter       Meter
	// Name is for its statements, and may be empty.
	Name string
	// Stay is when it lives at the site, and HasMeter when no other household has its meter.
	Stay, HasMeter Stay
	// Successor is the last household to take its meter over, by whose id that goes, or empty.
	Successor string
	// BookingKWh is nil for that of the site's [Renting].
	BookingKWh *float64
	// Agent means that it runs `essd agent`, and keeps its demand and its flexibility at home.
	Agent bool
}

// HouseholdIDs lists the households in order.
func (c *Config) HouseholdIDs() []string {
	ids := make([]string, len(c.Households))
	for i, h := range c.Households {
		ids[i] = h.ID
	}
	return ids
}

// WithHouseholds is a copy with exactly these households, each with its settings if it has any.
func (c *Config) WithHouseholds(ids []string) *Config {
	configured := map[string]Household{}
	for _, h := range c.Households {
		configured[h.ID] = h
	}
	with := *c
	with.Households = make([]Household, len(ids))
	for i, id := range ids {
		h, known := configured[id]
		if !known {
			h.ID, h.Share = id, c.DefaultShare()
		}
		with.Households[i] = h
	}
	return &with
}

package site

import (
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Household is a member of the site.
type Household struct {
	controller.Household
	// MinFraction is the part of the household's load that a backtest may not shed.
	MinFraction float64
	// Password is the household's at the MQTT broker.
	Password telemetry.Secret
	Meter    Meter
	// Name is for its statements, and may be empty.
	Name string
	Recipient
	// MeterNumber is the number on the meter, for invoices. It may be empty.
	MeterNumber string
	// AdvancePerMonth is what the household pays each month ahead of its invoice, with any VAT. It is nil for none.
	AdvancePerMonth Dated[float64]
	// Stay is when the household lives at the site.
	Stay Stay
	// HasMeter is when the meter counts for this household, and not for one before or after it in the same home.
	HasMeter Stay
	// Home names the flat or house, for households that follow each other in it with different meters. It may be empty.
	Home string
	// HasHome is the stay, with the times before and after it in which the home is empty and goes by this household.
	HasHome Stay
	// Successor is the id of the last household to take the meter over, or empty. The meter goes by that id.
	Successor string
	// BookingKWh is the capacity that the household rents, or nil for [Renting.BookingKWh].
	BookingKWh *float64
	// Agent means that the household runs `essd agent`, and keeps its demand and its flexibility at home.
	Agent bool
}

// MeterChangesHands says whether another household has this one's meter before or after it.
func (h Household) MeterChangesHands() bool { return h.HasMeter != (Stay{}) }

// MoveInOf returns when the household with an id moves in. It is zero if none is configured with a `moves_in`.
// What ends by then under that id is a former resident's.
func (c *Config) MoveInOf(id string) time.Time {
	for _, h := range c.Households {
		if h.ID == id {
			return h.Stay.From
		}
	}
	return time.Time{}
}

// HouseholdIDs lists the ids of the households, in their configured order.
func (c *Config) HouseholdIDs() []string {
	ids := make([]string, len(c.Households))
	for i, h := range c.Households {
		ids[i] = h.ID
	}
	return ids
}

// WithHouseholds gives a copy of the site with exactly these households. One that is configured keeps
// its settings, and any other has the defaults.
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
			h.ID = id
			h.Share = c.DefaultShare()
		}
		with.Households[i] = h
	}
	return &with
}

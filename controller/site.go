package controller

import (
	"errors"
	"fmt"
	"time"
)

// Site is what does not change from one decision to the next.
type Site struct {
	Batteries  []Battery
	Households []Household
	Grid       Grid

	// Slot is the period of planning and settlement.
	Slot time.Duration
	// Tick is how long a decision stays in force. It is Slot where there is one decision a slot.
	Tick time.Duration
	// NoNetting means that one household's surplus cannot serve another except through the battery.
	NoNetting bool
}

// Household is a member of the site.
type Household struct {
	ID string
	// Share weighs its slice of the battery under the separate policy. Zero counts as one.
	Share float64
	// Comfort is nil for a household that never sheds load.
	Comfort *Comfort
}

// Comfort is how a household weighs shedding load against money.
type Comfort struct {
	// Alpha prices discomfort: shedding x kW for h hours costs Alpha·x²·h.
	Alpha float64
	// Beta bounds the share of its flexible load that is shed in the long run.
	Beta float64
}

// Grid is the connection agreement. The zero value has no limits and forbids nothing.
type Grid struct {
	MaxImportKW, MaxExportKW *float64
	// NoCharging forbids charging the battery from the grid.
	NoCharging bool
	// NoBatteryExport forbids discharging it into the grid.
	NoBatteryExport bool
}

// Price is what a kWh costs to import and earns when exported. Either may be negative.
type Price struct {
	Import, Export float64
}

// Tariff gives the price of the slot that starts at a time, if it is known.
type Tariff interface {
	At(start time.Time) (price Price, known bool)
}

// At makes a Price the flat tariff.
func (p Price) At(time.Time) (Price, bool) { return p, true }

// Cost prices a flow at the grid connection: per hour for kW, outright for kWh.
func (p Price) Cost(grid float64) float64 {
	if grid > 0 {
		return grid * p.Import
	}
	return grid * p.Export
}

func (h Household) share() float64 {
	if h.Share > 0 {
		return h.Share
	}
	return 1
}

func (s Site) check() error {
	if s.Tick <= 0 || s.Slot < s.Tick {
		return fmt.Errorf("a tick of %s does not fit a slot of %s", s.Tick, s.Slot)
	}
	if len(s.Batteries) == 0 {
		return errors.New("the site has no battery")
	}
	for _, b := range s.Batteries {
		if err := b.check(); err != nil {
			return fmt.Errorf("battery %q: %w", b.ID, err)
		}
	}
	for _, h := range s.Households {
		if c := h.Comfort; c != nil && !(c.Alpha > 0 && c.Beta >= 0 && c.Beta <= 1) {
			return fmt.Errorf("household %q: alpha must be positive and beta between 0 and 1", h.ID)
		}
	}
	return nil
}

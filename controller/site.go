package controller

import (
	"errors"
	"fmt"
	"slices"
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
	// DemandChargePerKW is paid on each month's highest mean import over a slot.
	DemandChargePerKW float64
	// Individual is set where each household has a supplier of its own, and nil where they share
	// one connection.
	Individual *Transfers
}

// Transfers are the terms on which individually metered households send each other energy.
type Transfers struct {
	// Forbidden leaves each household to itself.
	Forbidden bool
	// FeeFraction, from 0 to 1, is φ of Leithon, Werner and Koivunen, "Cost-aware renewable
	// energy management: Centralized vs. distributed generation".
	FeeFraction float64
}

// FeePerKWh is the grid operator's part of what a kWh gains by moving to a dearer tariff. Unlike
// in the paper's eq. 19 it is never negative, or shuttling energy would earn money.
func (t Transfers) FeePerKWh(from, to Price) float64 {
	return t.FeeFraction * max(0, to.Import-from.Import)
}

// Household is a member of the site.
type Household struct {
	ID string
	// Tariff is its key in [Snapshot.Tariffs] under individual metering, or empty for the site's.
	Tariff string
	// Phase, from 1 to 3, is the only one that it draws on. Zero is all of them, or unknown.
	Phase int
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
	// MaxPhaseImportKW is what one phase's fuse allows. Only charging yields to it.
	MaxPhaseImportKW *float64
	// NoCharging forbids charging the battery from the grid.
	NoCharging bool
	// NoBatteryExport forbids discharging it into the grid.
	NoBatteryExport bool
	// AllowCurtailment means that solar power may be turned down. Nothing is then exported while that costs money.
	AllowCurtailment bool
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

// householdAt is the place of the household at which a battery stands, or -1.
func (s Site) householdAt(b Battery) int {
	return slices.IndexFunc(s.Households, func(h Household) bool { return b.Household != "" && h.ID == b.Household })
}

func (s Site) check() error {
	if s.Tick <= 0 || s.Slot < s.Tick {
		return fmt.Errorf("a tick of %s does not fit a slot of %s", s.Tick, s.Slot)
	}
	if len(s.Batteries) == 0 {
		return errors.New("the site has no battery")
	}
	switch t := s.Individual; {
	case !(s.DemandChargePerKW >= 0):
		return errors.New("the demand charge must not be negative")
	case t != nil && s.DemandChargePerKW > 0:
		return errors.New("a demand charge needs one shared connection")
	case t != nil && !(t.FeeFraction >= 0 && t.FeeFraction <= 1):
		return errors.New("the transfer fee must be a fraction from 0 to 1")
	}
	for _, b := range s.Batteries {
		err := b.check()
		if b.Household != "" && s.householdAt(b) < 0 {
			err = fmt.Errorf("it is at household %q, which the site does not have", b.Household)
		} else if b.Household == "" && s.Individual != nil && s.Individual.Forbidden {
			err = errors.New("a central battery needs transfers")
		}
		if err != nil {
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

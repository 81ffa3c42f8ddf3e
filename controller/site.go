package controller

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Site describes the batteries, households and grid connection that a [Controller] decides for. It
// has all that does not change from one decision to the next.
type Site struct {
	Batteries  []Battery
	Households []Household
	Grid       Grid

	// Slot is the period of planning and settlement.
	Slot time.Duration
	// Tick is how long a decision stays in force. It equals Slot where there is one decision a slot.
	Tick time.Duration
	// NoNetting means that one household's surplus cannot serve another except through the battery.
	NoNetting bool
	// DemandChargePerKW is paid on each month's highest mean import over a slot.
	DemandChargePerKW float64
	// DemandCharge is nil unless that charge changes over time. DemandChargePerKW is then its highest value.
	DemandCharge DemandCharge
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

// FeePerKWh returns the grid operator's part of what a kWh gains by moving to a more expensive
// tariff. Unlike in the paper's eq. 19 the fee is never negative, or shuttling energy would earn money.
func (t Transfers) FeePerKWh(from, to Price) float64 {
	return t.FeeFraction * max(0, to.Import-from.Import)
}

// Household is a member of a [Site].
type Household struct {
	ID string
	// Tariff is the household's key in [Snapshot.Tariffs] under individual metering, or empty for the site's tariff.
	Tariff string
	// Phase, from 1 to 3, is the only phase that the household draws on. Zero is all of them, or unknown.
	Phase int
	// Share weighs the household's slice of the battery under the separate policy. Zero counts as one.
	Share float64
	// Comfort is nil for a household that never sheds load.
	Comfort *Comfort
}

// Comfort is how a household weighs shedding load against money.
type Comfort struct {
	// Alpha prices discomfort: shedding x kW for h hours costs Alpha·x²·h.
	Alpha float64
	// Beta bounds the share of the household's flexible load that is shed in the long run.
	Beta float64
}

// Grid is a site's connection agreement. The zero value has no limits and forbids nothing.
type Grid struct {
	// MaxImportKW and MaxExportKW bound the power at the grid connection. Nil is no limit.
	MaxImportKW, MaxExportKW *float64
	// MaxPhaseImportKW is what one phase's fuse allows. Only charging yields to it.
	MaxPhaseImportKW *float64
	// NoCharging forbids charging the battery from the grid.
	NoCharging bool
	// NoBatteryExport forbids discharging the battery into the grid.
	NoBatteryExport bool
	// AllowCurtailment means that solar power may be turned down. Nothing is then exported while export costs money.
	AllowCurtailment bool
}

// Price is what a kWh costs to import and earns when exported. Either may be negative.
type Price struct {
	Import, Export float64
}

// Tariff is a source of prices.
type Tariff interface {
	// At returns the price of the slot that begins at start, and whether that price is known.
	At(start time.Time) (price Price, known bool)
}

// At returns the price itself at any time, which makes a Price a flat [Tariff].
func (p Price) At(time.Time) (Price, bool) { return p, true }

// Cost returns the cost of a flow at the grid connection, which is positive for import. For a flow
// in kW the cost is per hour, and for one in kWh it is outright.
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

// hasTransfers reports whether the site has groups that can send each other energy.
func (s Site) hasTransfers() bool { return s.Individual != nil && !s.Individual.Forbidden }

// hostIndex returns the index of the household at which a battery stands, or -1 if there is none.
func (s Site) hostIndex(b Battery) int {
	if b.Household == "" {
		return -1
	}
	return slices.IndexFunc(s.Households, func(h Household) bool { return h.ID == b.Household })
}

// check returns an error for a site that cannot be controlled. Its tests are written so that NaN fails them.
func (s Site) check() error {
	transfers := s.Individual
	switch {
	case s.Tick <= 0 || s.Slot < s.Tick:
		return fmt.Errorf("a tick of %s does not fit a slot of %s", s.Tick, s.Slot)
	case len(s.Batteries) == 0:
		return errors.New("the site has no battery")
	case !(s.DemandChargePerKW >= 0):
		return errors.New("the demand charge must not be negative")
	case transfers != nil && s.DemandChargePerKW > 0:
		return errors.New("a demand charge needs one shared connection")
	case transfers != nil && !isFraction(transfers.FeeFraction):
		return errors.New("the transfer fee must be a fraction from 0 to 1")
	}
	for _, b := range s.Batteries {
		if err := s.checkBattery(b); err != nil {
			return fmt.Errorf("battery %q: %w", b.ID, err)
		}
	}
	for _, h := range s.Households {
		if h.Comfort != nil && !h.Comfort.valid() {
			return fmt.Errorf("household %q: alpha must be positive and beta between 0 and 1", h.ID)
		}
	}
	return nil
}

func (s Site) checkBattery(b Battery) error {
	central := b.Household == ""
	switch {
	case !central && s.hostIndex(b) < 0:
		return fmt.Errorf("it is at household %q, which the site does not have", b.Household)
	case central && s.Individual != nil && s.Individual.Forbidden:
		return errors.New("a central battery needs transfers")
	}
	return b.check()
}

func (c Comfort) valid() bool { return c.Alpha > 0 && isFraction(c.Beta) }

func isFraction(x float64) bool { return x >= 0 && x <= 1 }

// DemandCharge is a demand charge that changes from one month to another.
type DemandCharge interface {
	// At returns the charge for a kW of the peak of the month in which t lies.
	At(t time.Time) float64
}

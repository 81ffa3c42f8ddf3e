package ledger

import (
	"errors"
	"fmt"
	"math"
	"time"

	"essd/controller"
)

// Slot is what was measured in one slot, from Start up to but not including End.
type Slot struct {
	Start, End time.Time
	Price      controller.Price
	// PriceEstimated marks prices that stand in for some that are not known yet.
	PriceEstimated bool
	// Meters lists every present member, also those that used nothing or were silent.
	Meters []Meter
	// Battery is the central batteries, which the households share.
	Battery BatteryFlow
	// GridImportWh and GridExportWh are the flows at a shared grid connection. Both can occur in a slot.
	GridImportWh, GridExportWh Wh
	// GridMetered means that a meter measured those. What the others do not explain then goes to [CommonAccount].
	GridMetered, GridEstimated bool
	// Individual is set where each household has a supplier of its own.
	Individual *controller.Transfers
	// StandingChargePerDay is the supplier's, and FixedCostPerYear the battery's.
	StandingChargePerDay, FixedCostPerYear float64
	// RentPerKWhDay is set where households rent virtual capacity. The central batteries then belong to [OperatorAccount].
	RentPerKWhDay *float64
	// Settlement is the rule that the site has chosen. The first slot of a billing period sets the
	// rule for all of it, so a change takes effect at the next close.
	Settlement Settlement
	// Terms price the energy that accounts get from each other.
	Terms Terms
}

// Meter is one household's energy in a slot.
type Meter struct {
	Household          string
	ImportWh, ExportWh Wh
	// Estimated marks energy that was spread over a gap, integrated from power, or is still missing.
	Estimated bool
	// OwnChargeWh and OwnDischargeWh are the energy of a battery behind the meter, which ImportWh
	// and ExportWh include. They only serve to tell what the household would have paid without it.
	OwnChargeWh, OwnDischargeWh Wh
	HasBattery                  bool
	// SolarWh is its share of what the shared arrays gave. It counts as if it were behind the meter.
	SolarWh Wh
	// Price is its own tariff under individual metering, or nil for the slot's.
	Price *controller.Price
	// Share weighs its part of the central batteries under [AtUse]. If nobody has one, the households' parts are equal.
	Share float64
	// FixedCostShare weighs its part of the battery's fixed cost. If nobody has one, the parts are
	// equal, or under [AtUse] go by Share.
	FixedCostShare float64
	// Owner marks an account that has no meter and no home at the site. It can hold shares of the
	// battery and of the arrays, bear the fixed cost and receive the fee.
	Owner     bool
	Residence Residence
	Virtual   Virtual
}

// HasEnergy says whether it has anything to book or, in a correction, to take back.
func (m Meter) HasEnergy() bool {
	energies := [...]Wh{m.ImportWh, m.ExportWh, m.OwnChargeWh, m.OwnDischargeWh, m.SolarWh, m.Virtual.ChargeWh, m.Virtual.DischargeWh}
	return energies != [len(energies)]Wh{}
}

// solar divides its share of the arrays into what it used and what was spare.
func (m Meter) solar() (usedWh, spareWh Wh) {
	usedWh = min(m.SolarWh, m.ImportWh)
	return usedWh, m.SolarWh - usedWh
}

// withSolar is what the meter would have shown with that share behind it.
func (m Meter) withSolar() (importWh, exportWh Wh) {
	usedWh, spareWh := m.solar()
	return m.ImportWh - usedWh, m.ExportWh + spareWh
}

// withoutBattery is the same with no battery behind it.
func (m Meter) withoutBattery() (importWh, exportWh int64) {
	m.ImportWh, m.ExportWh = m.withSolar()
	net := m.ImportWh - m.ExportWh + m.OwnDischargeWh - m.OwnChargeWh
	// Energy that went both ways counts only as far as the battery cannot have caused it, so this errs low.
	bothWays := max(min(m.ImportWh, m.ExportWh)-max(m.OwnChargeWh, m.OwnDischargeWh), 0)
	return int64(max(net, 0) + bothWays), int64(max(-net, 0) + bothWays)
}

// priceOf is the tariff that a meter is billed at.
func (s Slot) priceOf(m Meter) controller.Price {
	if s.Individual != nil && m.Price != nil {
		return *m.Price
	}
	return s.Price
}

// BatteryFlow is the energy of some batteries in a slot.
type BatteryFlow struct {
	// ChargeWh and DischargeWh are on the AC side.
	ChargeWh, DischargeWh Wh
	// CellsInWh and CellsOutWh are the same after, and before, the ordinary losses.
	CellsInWh, CellsOutWh Wh
	// PeukertWh is the further loss to a high rate, and LossFreeWh the discharge that would have had none.
	PeukertWh, LossFreeWh Wh
	// StoredWh is the stored energy at the slot's end, or nil if it is unknown.
	StoredWh  *Wh
	Estimated bool
}

// These bounds are far above any real slot, and keep centuries of sums inside 64 bits.
const (
	maxSlotWh      = 1e10
	maxPricePerKWh = 1e5
	maxAmount      = 1e9
)

func (s Slot) check() error {
	if !s.Start.Before(s.End) || s.Start.Nanosecond() != 0 || s.End.Nanosecond() != 0 {
		return errors.New("a slot must last whole seconds")
	}
	if err := checkPrice(s.Price); err != nil {
		return err
	}
	if s.Settlement != "" && s.Settlement != AtClose && s.Settlement != AtUse {
		return fmt.Errorf("%q is no rule of settlement", s.Settlement)
	}
	if err := s.Terms.check(); err != nil {
		return err
	}
	if t := s.Individual; t != nil && !(t.FeeFraction >= 0 && t.FeeFraction <= 1) {
		return fmt.Errorf("a transfer fee of %g is no fraction", t.FeeFraction)
	}
	if s.GridMetered && s.Individual != nil {
		return errors.New("households with suppliers of their own have no common grid meter")
	}
	if s.RentPerKWhDay != nil && s.Individual != nil {
		return errors.New("renting needs one shared connection")
	}
	for _, amount := range []float64{s.StandingChargePerDay, s.FixedCostPerYear} {
		if !(amount >= 0 && amount <= maxAmount) {
			return fmt.Errorf("a fixed charge of %g is out of range", amount)
		}
	}
	if rent := s.RentPerKWhDay; rent != nil && !(*rent >= 0 && *rent <= maxPricePerKWh) {
		return fmt.Errorf("a rent of %g is out of range", *rent)
	}
	if onlyOwners(s.Meters) {
		return errors.New("it has no household")
	}
	for _, m := range s.Meters {
		if err := checkPrice(s.priceOf(m)); err != nil {
			return fmt.Errorf("household %q: %w", m.Household, err)
		}
		if p := s.Terms.LocalPrice; p != nil && math.Abs(p.At(s.priceOf(m))) > maxPricePerKWh {
			return fmt.Errorf("household %q: an agreed price of %g a kWh is out of range", m.Household, p.At(s.priceOf(m)))
		}
		if !plausible(m.OwnChargeWh, m.OwnDischargeWh, max(m.SolarWh, -m.SolarWh), m.Virtual.BookedWh, m.Virtual.ChargeWh, m.Virtual.DischargeWh) {
			return fmt.Errorf("household %q: its battery's or solar energy is out of range", m.Household)
		}
		if !(m.Share >= 0 && m.Share <= math.MaxFloat64/largestWeight) {
			return fmt.Errorf("household %q: a share of %g is out of range", m.Household, m.Share)
		}
		if !plausible(m.ImportWh, m.ExportWh) {
			return fmt.Errorf("household %q: %d Wh in and %d Wh out are out of range", m.Household, m.ImportWh, m.ExportWh)
		}
	}
	b := s.Battery
	if !plausible(b.ChargeWh, b.DischargeWh, b.CellsInWh, b.CellsOutWh, b.PeukertWh, b.LossFreeWh, s.GridImportWh, s.GridExportWh) {
		return errors.New("the battery's or the grid's energy is out of range")
	}
	return nil
}

func checkPrice(p controller.Price) error {
	if !(math.Abs(p.Import) <= maxPricePerKWh && math.Abs(p.Export) <= maxPricePerKWh) {
		return fmt.Errorf("prices of %g and %g a kWh are out of range", p.Import, p.Export)
	}
	return nil
}

func plausible(energies ...Wh) bool {
	for _, wh := range energies {
		if wh < 0 || wh > maxSlotWh {
			return false
		}
	}
	return true
}

// flows is where a slot's energy went, for the site as a whole.
type flows struct {
	neighbours                       int64
	homesToBattery, homesToGrid      int64
	batteryToHomes, gridToHomes      int64
	gridToBattery, batteryToGrid     int64
	importExplained, exportExplained int64
}

// route sends surplus to neighbours first, then to the battery, then to the grid, and serves
// deficits in the same order, as far as the four measured totals allow. Energy that was stored
// early in a slot and drawn late in it, or exported and then imported, cannot have gone
// straight to a neighbour.
func route(deficit, surplus, charge, discharge, imported, exported int64) flows {
	net := deficit - surplus + charge - discharge
	in, out := max(net, 0), max(-net, 0)
	// What crossed the connection both ways must have come from, and gone to, something metered.
	bothWays := min(max(min(imported, exported), discharge-deficit-out), deficit+charge-in)
	f := flows{importExplained: in + bothWays, exportExplained: out + bothWays}

	f.neighbours = min(surplus, deficit, deficit+charge-f.importExplained, deficit+f.exportExplained-discharge)
	surplus, deficit = surplus-f.neighbours, deficit-f.neighbours
	f.homesToBattery = min(surplus, charge, surplus+discharge-f.exportExplained)
	f.homesToGrid = surplus - f.homesToBattery
	f.gridToBattery = charge - f.homesToBattery
	f.batteryToGrid = f.exportExplained - f.homesToGrid
	f.batteryToHomes = discharge - f.batteryToGrid
	f.gridToHomes = deficit - f.batteryToHomes
	return f
}

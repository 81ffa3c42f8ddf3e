package ledger

import (
	"errors"
	"fmt"
	"math"

	"essd/controller"
)

// These bounds are far above any real slot, and keep centuries of sums inside 64 bits.
const (
	maxSlotWh      = 1e10
	maxPricePerKWh = 1e5
	maxAmount      = 1e9
)

// check finds the first thing in a slot that cannot be booked.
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
	if err := s.checkBearers(); err != nil {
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
	if charge := s.DemandChargePerKW; charge != nil && !(*charge >= 0 && *charge <= maxPricePerKWh) {
		return fmt.Errorf("a demand charge of %g is out of range", *charge)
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
		if !plausible(m.ImportWh, m.ExportWh, m.TwoWayWh) {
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

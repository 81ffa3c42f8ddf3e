package ledger

import (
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
	// DemandChargePerKW, if it is set, takes the place of [Rules.DemandChargePerKW], which must then be above
	// zero for anything to be charged. A month's peak is charged at the rate of its last slot.
	DemandChargePerKW *float64
	// RentPerKWhDay is set where households rent virtual capacity. The central batteries then belong to [OperatorAccount].
	RentPerKWhDay *float64
	// Settlement is the rule that the site has chosen. The first slot of a billing period sets the
	// rule for all of it, so a change takes effect at the next close.
	Settlement Settlement
	// Terms price the energy that accounts get from each other.
	Terms Terms
	// Counters says where the accounts' counters stand at End. An account with none has no meter readings.
	Counters []Counter
	// Common says who bears [CommonAccount]. With the zero key nobody does.
	Common CommonKey

	// empty is the record of the homes that are empty, which [Booked.EmptyHomes] gives.
	empty []Meter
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
	// TwoWayWh is for a backtest on a plain meter's totals, and is not stored. It is the energy that would have
	// passed the meter in each direction with no battery. If any meter of a slot has some, neighbours trade only
	// their net energy. Such a slot takes its grid's flows from [Slot.DeriveGridFromTotals].
	TwoWayWh Wh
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
	// Vacant marks a household that is [Away] while the meter of its empty home counts for it. The slot then
	// records that home's energy even if there is none, which a later correction can tell from energy that is not known.
	Vacant bool
	// VacancyOwner is the account that bears the home while the household is [Away]: see [EmptyHome]. Of the
	// households that follow each other in a home, only one may have it, and only while none lives there.
	VacancyOwner string
	// SameHomeAs names that one for the others. Any energy that their meters show is then the empty home's too.
	SameHomeAs string
}

// HasEnergy says whether the meter has any energy to book or, in a correction, to take back.
func (m Meter) HasEnergy() bool {
	energies := [...]Wh{m.ImportWh, m.ExportWh, m.OwnChargeWh, m.OwnDischargeWh, m.SolarWh, m.Virtual.ChargeWh, m.Virtual.DischargeWh}
	return energies != [len(energies)]Wh{}
}

// solar divides the meter's share of the arrays into what it used and what was spare.
func (m Meter) solar() (usedWh, spareWh Wh) {
	usedWh = min(m.SolarWh, m.ImportWh)
	return usedWh, m.SolarWh - usedWh
}

// withSolar is what the meter would have shown with its share of the arrays behind it.
func (m Meter) withSolar() (importWh, exportWh Wh) {
	usedWh, spareWh := m.solar()
	return m.ImportWh - usedWh, m.ExportWh + spareWh
}

// withoutBattery is what the meter would have shown with its share of the arrays, and no battery, behind it.
func (m Meter) withoutBattery() (importWh, exportWh int64) {
	if m.TwoWayWh > 0 {
		netWh := m.ImportWh - m.ExportWh + m.OwnDischargeWh - m.OwnChargeWh
		m.ImportWh, m.ExportWh = max(netWh, 0)+m.TwoWayWh, max(-netWh, 0)+m.TwoWayWh
		bareImportWh, bareExportWh := m.withSolar()
		return int64(bareImportWh), int64(bareExportWh)
	}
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

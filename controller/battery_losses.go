package controller

import (
	"math"

	"essd/controller/internal/numeric"
)

// This file has the losses that do not grow with the power: [Battery.NoLoadLossKW] and [Battery.StandbyKW].

// plannedLoad is the part of its rated power at which a plan takes a running inverter to work.
const plannedLoad = 1.0 / 3

// converts reports whether an inverter runs at an AC power. Less than that is what rounding leaves of rest.
func converts(powerKW float64) bool { return math.Abs(powerKW) >= minSegmentKW }

// fixedLossKW returns what the inverter takes from the cells for itself at the AC power powerKW.
func (b Battery) fixedLossKW(powerKW float64) float64 {
	if converts(powerKW) {
		return b.NoLoadLossKW
	}
	return b.StandbyKW
}

// startingLossKW returns how much more the inverter loses by running than by resting.
func (b Battery) startingLossKW() float64 { return max(b.NoLoadLossKW-b.StandbyKW, 0) }

// asPlanned returns the member with its no-load loss counted into its efficiencies, as if it always
// ran at plannedLoad. The solver needs losses that grow with the power, and a plan without this loss
// would buy energy for gains that the inverter takes away.
func (m member) asPlanned() member {
	lossKW := m.startingLossKW()
	m.NoLoadLossKW = 0
	if lossKW == 0 {
		return m
	}
	// The bounds are for a battery whose rating in one direction is tiny.
	chargeLoss := min(lossKW/(plannedLoad*m.ratedChargeKW), m.ChargeEfficiency/2)
	dischargeLoss := min(lossKW/(plannedLoad*m.ratedDischargeKW), 1)
	m.ChargeEfficiency -= chargeLoss
	m.DischargeEfficiency = 1 / (1/m.DischargeEfficiency + dischargeLoss)
	return m
}

// ShortfallKWh returns the part of the no-load loss and standby that the cells cannot give, if
// [Battery.StockKW] would take the stored energy from beforeKWh to afterKWh in some hours.
//
// In a model, those losses never take the cells under the lower state-of-charge limit and the
// reserve. The shortfall is drawn on the AC side, at the charging efficiency, so an empty battery
// at rest shows a small charge that stores nothing.
func (b Battery) ShortfallKWh(beforeKWh, afterKWh, hours float64) float64 {
	lowestKWh := min(beforeKWh, b.minKWh())
	mostKWh := max(b.NoLoadLossKW, b.StandbyKW) * hours
	shortfallKWh := numeric.Clamp(lowestKWh-afterKWh, 0, mostKWh)
	if shortfallKWh < minSegmentKW*hours {
		return 0
	}
	return shortfallKWh
}

package controller

import "math"

// This file has the losses that do not grow with the power: [Battery.NoLoadLossKW] and [Battery.StandbyKW].

// converts reports whether an inverter runs at an AC power. Less than that is what rounding leaves of rest.
func converts(powerKW float64) bool { return math.Abs(powerKW) >= minSegmentKW }

// fixedLossKW returns what the inverter takes from the cells for itself at the AC power powerKW.
func (b Battery) fixedLossKW(powerKW float64) float64 {
	if converts(powerKW) {
		return b.NoLoadLossKW
	}
	return b.StandbyKW
}

// Hold returns what a battery that behaves as its model does when it is told to hold powerKW for
// some hours, starting from storedKWh: its mean AC power, and the rate at which its stored energy rises.
//
// The no-load loss and standby never take the cells under the lower state-of-charge limit and the
// reserve. What the cells cannot give is drawn on the AC side, at the charging efficiency, so an
// empty battery at rest shows a small charge that stores nothing.
func (b Battery) Hold(powerKW, storedKWh, hours float64) (acKW, stockKW float64) {
	stockKW = b.StockKW(powerKW)
	availableKW := max(storedKWh-b.minKWh(), 0) / hours
	lackingKW := min(-stockKW-availableKW, b.fixedLossKW(powerKW))
	if lackingKW < minSegmentKW {
		return powerKW, stockKW
	}
	return powerKW - lackingKW/b.ChargeEfficiency, stockKW + lackingKW
}

package daemon

import (
	"essd/internal/daemon/battery"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/daemon/view"
)

// The types that the methods of a [Daemon] take and return, so that a caller needs no other package.
type (
	// Live is all that is known of a site at its last tick.
	Live = view.Live
	// Status is the part of [Live] that `essd status` shows.
	Status = view.Status
	// Power is the flows of a site.
	Power = view.Power
	// Curtailment is what a site does to its solar power.
	Curtailment = view.Curtailment
	// Accounts is the recent part of the ledger.
	Accounts = view.Accounts
	// ChargeMark is the state of charge at a time.
	ChargeMark = view.ChargeMark
	// BatteryStatus is one battery at the last tick.
	BatteryStatus = battery.Status
	// MeterStatus is the state of one meter.
	MeterStatus = meters.Status
	// MetersReport is all that `essd meters` shows.
	MetersReport = meters.Report
	// MeterReport is one meter's part of that.
	MeterReport = meters.MeterReport
	// MeterSwap is a fitter's record of the replacement of a meter.
	MeterSwap = meters.Swap
	// Mode is what an override makes the batteries do.
	Mode = override.Mode
	// Order asks for an override.
	Order = override.Order
	// Override is an order that is in force.
	Override = override.Override
)

// The modes of an [Order].
const (
	Hold      = override.Hold
	Charge    = override.Charge
	Discharge = override.Discharge
	Release   = override.Release
	Clear     = override.Clear
)

// MaxOverride is the longest that an [Order] may last.
const MaxOverride = override.MaxDuration

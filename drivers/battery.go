// Package drivers talks Modbus to batteries and meters. It holds what every device family shares:
// the interfaces that the daemon sees, the one owner of a connection, and tables of registers.
// Each family has a folder.
package drivers

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// Battery is a battery with its inverter. It connects on first use and again after a failure, so
// an error concerns one call only. Calls block for a bounded time and must not overlap.
type Battery interface {
	// Read returns what the device reports now.
	Read() (Reading, error)
	// SetPower commands AC power, positive when discharging, and restarts the device's time-out.
	SetPower(powerW float64) error
	// Release hands the device back to its own control.
	Release() error
	// Close drops the connection. It does not release the device.
	Close() error
}

// Reading is a battery's state. A nil field is unknown, which is never the same as zero.
type Reading struct {
	SoC    *float64 // state of charge, 0 to 1
	PowerW *float64 // AC side, positive when discharging

	// Lifetime counters. Like the power, they are those of the cells' side on a hybrid inverter.
	ChargedWh, DischargedWh *float64

	// What the device allows at present, as magnitudes.
	MaxChargeW, MaxDischargeW *float64
	CapacityWh                *float64
	// Health is the part of its original capacity that the battery still has, where 1 is new. A
	// driver passes on what the device says, so the caller must check it with [PlausibleHealth].
	Health *float64

	// SolarW is what a hybrid inverter's own panels give now, and MaxOutputW the most AC power that
	// the panels and the battery can give together.
	SolarW, MaxOutputW *float64
	// Island means that the grid has failed, and the inverter is cut off from it. It is false where
	// the make has no register that says so.
	Island bool

	// KeepsCommand is how long the device should keep a command that is not repeated. Zero is for good.
	KeepsCommand time.Duration

	// Fault is why the device cannot follow a command, or empty if it can.
	Fault string
	// Caution is a risk that remains although it can, or empty.
	Caution string
	// Writes counts the driver's write requests so far.
	Writes uint64
}

// ErrNoBattery means that the device answers, and has no battery that the driver could command.
var ErrNoBattery = errors.New("no usable battery")

// The cautions that several families share.
const (
	NoTimeout     = "the device has no time-out for commands: if the gateway fails, it keeps its last one"
	TimeoutUnsure = "the device does not keep a setting of its time-out: if the gateway fails, it may keep its last command"
)

// SoCOf turns a percentage into a state of charge. One that cannot be is unknown.
func SoCOf(percent *float64) *float64 {
	if percent == nil || !(*percent >= 0 && *percent <= 100.001) {
		return nil
	}
	return new(min(*percent/100, 1))
}

// Difference is a less b, if both are known.
func Difference(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(*a - *b)
}

// CheckPower refuses a command that is no number.
func CheckPower(powerW float64) error {
	if math.IsNaN(powerW) || math.IsInf(powerW, 0) {
		return fmt.Errorf("%g W is no power", powerW)
	}
	return nil
}

// Bounded keeps a command within the device's limits, as far as they are known. A negative limit is
// unknown: it would reverse the command.
func (r Reading) Bounded(powerW float64) float64 {
	if r.MaxChargeW != nil && *r.MaxChargeW >= 0 {
		powerW = max(powerW, -*r.MaxChargeW)
	}
	if r.MaxDischargeW != nil && *r.MaxDischargeW >= 0 {
		powerW = min(powerW, *r.MaxDischargeW)
	}
	return powerW
}

package drivers

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// Battery is a battery with its inverter. It connects on first use and again after a failure, so
// an error concerns one call only. Calls block for a bounded time and must not overlap.
//
// Read, SetPower and Release fail with [ErrUnreachable] if the host or serial port cannot be opened,
// with [ErrRefused] if the device rejects a request, and with another error if it is busy or silent.
// Under [Options.ReadOnly], a call fails as soon as it would write.
type Battery interface {
	// Read gives what the device reports now, and writes nothing. It fails with [ErrNoBattery] if the
	// device answers and has no battery. A battery in a fault is no error: see [Reading.Fault].
	Read() (Reading, error)
	// SetPower takes an AC power in W, positive when discharging, and commands it. Call it on every
	// tick, even with the same power: that keeps the device's time-out from running out, and the
	// driver leaves out the writes that are not due. It fails if the power is NaN or infinite, and
	// with [ErrNotKept] if the device forgets a setting that the command needs. A command that
	// failed may have been carried out in part.
	SetPower(powerW float64) error
	// Release hands the device back to its own control, even if another process commanded it. If it
	// fails, the last command may still be in force. Some devices take over only after a [ReleaseDelay].
	Release() error
	// Close drops the connection, and gives any error from closing it. It does not release the device.
	Close() error
}

// Reading is a battery's state. A nil field is unknown, which is never the same as zero.
type Reading struct {
	SoC    *float64 // state of charge, 0 to 1
	PowerW *float64 // AC side, positive when discharging

	// InverterACW is the inverter's AC power, with that of any panels, and CellsDCW the power at the
	// battery's terminals. Both are positive when discharging. Without solar power, they differ by the
	// inverter's loss. A driver gives them only where it can also tell whether there is solar power.
	InverterACW, CellsDCW *float64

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
	// OwnTimeout means that the time-out is set on the device and not by the driver, so KeepsCommand
	// is only what is expected of it.
	OwnTimeout bool

	// Fault is why the device cannot follow a command, or empty if it can.
	Fault string
	// Caution is a warning about a device that does follow commands, such as [NoTimeout], or empty.
	Caution string
	// Writes counts the driver's write requests so far.
	Writes uint64
}

// ErrNoBattery means that the device answers, and has no battery that the driver could command.
var ErrNoBattery = errors.New("no usable battery")

// The warnings in [Reading.Caution] that several makes share.
const (
	NoTimeout     = "the device has no time-out for commands: if the gateway fails, it keeps its last one"
	TimeoutUnsure = "the device does not keep a setting of its time-out: if the gateway fails, it may keep its last command"
)

// SoCOf turns a percentage into a state of charge from 0 to 1. It gives nil for a percentage that
// is nil, NaN, or outside 0 to 100.
func SoCOf(percent *float64) *float64 {
	const highestPercent = 100.001 // scaling a count can leave a full battery just above 100
	if percent == nil {
		return nil
	}
	possible := *percent >= 0 && *percent <= highestPercent
	if !possible {
		return nil
	}
	return new(min(*percent/100, 1))
}

// Difference gives a minus b, or nil if either is nil.
func Difference(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(*a - *b)
}

// CheckPower gives an error for a power that is NaN or infinite, which no driver may send.
func CheckPower(powerW float64) error {
	if math.IsNaN(powerW) || math.IsInf(powerW, 0) {
		return fmt.Errorf("%g W is no power", powerW)
	}
	return nil
}

// Bounded gives a power, positive when discharging, cut to the reading's limits as far as they are
// known. A negative limit counts as unknown, since it would reverse the command.
func (r Reading) Bounded(powerW float64) float64 {
	if r.MaxChargeW != nil && *r.MaxChargeW >= 0 {
		powerW = max(powerW, -*r.MaxChargeW)
	}
	if r.MaxDischargeW != nil && *r.MaxDischargeW >= 0 {
		powerW = min(powerW, *r.MaxDischargeW)
	}
	return powerW
}

// Package drivers talks Modbus to batteries. It holds what every device family shares: the
// interface that the daemon sees, and the one owner of a connection. Each family has a folder.
package drivers

import (
	"time"

	"github.com/rs/zerolog"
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

	// Lifetime counters on the AC side.
	ChargedWh, DischargedWh *float64

	// What the device allows at present, as magnitudes.
	MaxChargeW, MaxDischargeW *float64

	// Fault is why the device cannot follow a command, or empty if it can.
	Fault string
	// Caution is a risk that remains although it can, or empty.
	Caution string
	// Writes counts the driver's write requests so far.
	Writes uint64
}

// Options says where a device is and how to command it.
type Options struct {
	URL  string // such as tcp://192.0.2.7:502
	Unit uint8
	// RevertAfter is how long the device keeps a command that is not repeated.
	RevertAfter time.Duration
	Log         zerolog.Logger
	// Now times the pauses between attempts. Nil is the system's clock.
	Now func() time.Time
}

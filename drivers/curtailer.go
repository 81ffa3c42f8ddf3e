package drivers

import (
	"errors"
	"time"
)

// Curtailer limits the AC output of a solar or hybrid inverter. Like a [Battery], it connects on
// first use, and its calls block for a bounded time and must not overlap.
type Curtailer interface {
	// Read returns the inverter's solar power and rating. It fails with [ErrCannotCurtail] if the
	// inverter has no panels or no limit that can be set.
	Read() (SolarReading, error)
	// Limit keeps the AC output, with that of a hybrid's battery, at or under a power. It restarts
	// the device's time-out, after which the device lifts the limit by itself.
	Limit(maxOutputW float64) error
	// Lift ends the limit. It writes nothing if there is none.
	Lift() error
	// Close drops the connection. It does not lift the limit.
	Close() error
}

// SolarReading is the state of an inverter that can be curtailed.
type SolarReading struct {
	// SolarW is what the panels give now, or nil if that is unknown.
	SolarW *float64
	// RatedW is the AC output of which a limit is a part, and StepW the smallest change of a limit.
	RatedW, StepW float64
	// KeepsLimit is how long the device should keep a limit that is not repeated. Zero is for good.
	KeepsLimit time.Duration
}

// ErrCannotCurtail means that the device answers, and has no solar power that the driver could limit.
var ErrCannotCurtail = errors.New("its solar power cannot be limited")

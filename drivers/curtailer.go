package drivers

import (
	"errors"
	"time"
)

// Curtailer limits the AC output of a solar or hybrid inverter. It connects, blocks and fails to
// reach its device as a [Battery] does, and its calls must not overlap.
type Curtailer interface {
	// Read gives the inverter's solar power and rating, and writes nothing. It fails with
	// [ErrCannotCurtail] if the inverter has no panels or no limit that can be set.
	Read() (SolarReading, error)
	// Limit takes a power in W, and keeps the AC output, with that of a hybrid's battery, at or under
	// it. Call it on every tick: once the device's time-out runs out, the device lifts the limit by
	// itself. It fails as Read does, and if the power is NaN or infinite.
	Limit(maxOutputW float64) error
	// Lift ends essd's limit, even if another process set it, and puts back any limit that somebody
	// else had set. It writes nothing if essd has none. If it fails, the limit may still be in force.
	Lift() error
	// Close drops the connection, and gives any error from closing it. It does not lift the limit.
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

package battery

import (
	"math"

	"essd/controller"
)

// deadBand leaves an inverter at rest for very small powers. Running at such a power loses more than it
// moves, and a load that wanders about zero would reverse it all the time.
type deadBand struct {
	// startW is the least power to start for. A running inverter goes on down to half of it.
	startW float64
	lastW  float64
}

func (d *deadBand) apply(powerW float64, limit controller.Limit) float64 {
	leastW := d.startW
	if powerW*d.lastW > 0 {
		leastW /= 2
	}
	if math.Abs(powerW) < leastW && !mustBeExact(limit) {
		powerW = 0
	}
	d.lastW = powerW
	return powerW
}

// mustBeExact says whether a command serves something that resting would break.
func mustBeExact(limit controller.Limit) bool {
	switch limit {
	case controller.LimitImport, controller.LimitGridOperator, controller.LimitExport, controller.LimitOperatorExport,
		controller.LimitPeak, controller.LimitOverride:
		return true
	default:
		return false
	}
}

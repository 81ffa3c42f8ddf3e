package battery

import "essd/controller"

// scale has the powers by which a device's behaviour is judged. They grow with its rating.
type scale struct {
	// noiseW is the error of a measured power. Less than that is no movement.
	noiseW float64
	// toleranceW is how far the power may go against the command before that counts as disobedience.
	toleranceW float64
	// stepW is the least that a probe or a test asks for. It stands well clear of the noise.
	stepW float64
	// deadBandW is the least power that the inverter is started for.
	deadBandW float64
}

// gainError is the part of its command by which a sound device may miss it. A hybrid measures on
// the cells' side, for one.
const gainError = 0.05

func scaleOf(b controller.Battery) scale {
	ratedW := 1e3 * max(b.MaxChargeKW, b.MaxDischargeKW)
	return scale{
		noiseW:     max(100, 0.01*ratedW),
		toleranceW: max(200, 0.03*ratedW),
		stepW:      max(400, 0.05*ratedW),
		deadBandW:  0.005 * ratedW,
	}
}

// direction is the sign of a battery's power.
type direction float64

const (
	charging    direction = -1
	resting     direction = 0
	discharging direction = 1
)

func directionOf(powerW float64) direction {
	switch {
	case powerW < 0:
		return charging
	case powerW > 0:
		return discharging
	}
	return resting
}

// along is the part of a power that runs in the direction. It is negative for one that runs the other way.
func (d direction) along(powerW float64) float64 { return float64(d) * powerW }

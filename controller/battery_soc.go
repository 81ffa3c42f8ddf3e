package controller

import (
	"math"
	"time"

	"essd/controller/internal/numeric"
)

// socToleranceFraction is half of the whole percent in which most devices report.
const socToleranceFraction = 0.005

// Gauge is a state-of-charge estimator, which gives stored energy more finely than a device reports
// it. It integrates measured power through the battery model and keeps the result within half a
// percent of the reported state of charge, so the model cannot drift and a sudden drop is followed at once.
type Gauge struct {
	Battery Battery
	// Stored is the estimate of stored energy, in kWh. It may be set to resume from an earlier estimate.
	Stored Measurement
}

// Flow moves the estimate by an AC power, positive when discharging, that was held for the given time.
func (g *Gauge) Flow(powerKW float64, held time.Duration) {
	b := g.Battery
	lossKW := b.NoLoadLossKW
	// A device at rest reports noise, or its own standby, and seldom exactly zero.
	if math.Abs(powerKW) <= negligibleKW+b.StandbyKW {
		lossKW = b.StandbyKW
	}
	g.Stored.Value += (b.convertedKW(powerKW) - lossKW) * held.Hours()
}

// Observe corrects the estimate with the state of charge that the device reports, from 0 to 1.
func (g *Gauge) Observe(soc float64) {
	capacityKWh := g.Battery.CapacityKWh
	if !g.Stored.Known {
		g.Stored = Known(soc * capacityKWh)
	}
	lowestSoC := max(0, soc-socToleranceFraction)
	highestSoC := min(1, soc+socToleranceFraction)
	g.Stored.Value = numeric.Clamp(g.Stored.Value, lowestSoC*capacityKWh, highestSoC*capacityKWh)
}

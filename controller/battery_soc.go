package controller

import "time"

// socToleranceFraction is half of the whole percent in which most devices report.
const socToleranceFraction = 0.005

// Gauge estimates stored energy more finely than a device reports it. It integrates measured
// power through the battery model and keeps the result within half a percent of the reported
// state of charge, so the model cannot drift and a sudden drop is followed at once.
type Gauge struct {
	Battery Battery
	// Stored is the estimate. It may be set to resume from an earlier one.
	Stored Measurement
}

// Flow accounts for an AC power that was held for a while.
func (g *Gauge) Flow(powerKW float64, held time.Duration) {
	g.Stored.Value += g.Battery.StockKW(powerKW) * held.Hours()
}

// Observe corrects the estimate with a reported state of charge, from 0 to 1.
func (g *Gauge) Observe(soc float64) {
	capacity := g.Battery.CapacityKWh
	if !g.Stored.Known {
		g.Stored = Known(soc * capacity)
	}
	low, high := max(0, soc-socToleranceFraction), min(1, soc+socToleranceFraction)
	g.Stored.Value = clamp(g.Stored.Value, low*capacity, high*capacity)
}

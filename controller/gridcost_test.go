package controller

import (
	"math"
	"testing"
)

func TestTheBillOfAGroupFollowsItsNeighboursNeeds(t *testing.T) {
	own := Price{0.3, 0.05}
	neighbours := []neighbour{{4, Price{0.5, 0}}, {-6, Price{0.3, 0.1}}, {3, Price{0.2, 0}}}
	b := Transfers{FeeFraction: 0.5}.appendTiers(nil, own, neighbours)
	// The spare 6 kW serve the expensive home and two thirds of the cheap one.
	for gridKW, want := range map[float64]float64{-3: -0.2 - 2*0.05, -1: -0.2, 0: 0, 2: 2 * 0.25, 7: 2*0.25 + 5*0.3} {
		if got := b.perHour(gridKW); math.Abs(got-want) > 1e-12 {
			t.Errorf("%g kW cost %g, want %g", gridKW, got, want)
		}
	}
}

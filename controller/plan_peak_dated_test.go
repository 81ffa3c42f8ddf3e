package controller

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// chargeUntil is a [DemandCharge] of 100 a kW that falls to 10 at a time.
type chargeUntil time.Time

func (c chargeUntil) At(t time.Time) float64 {
	if t.Before(time.Time(c)) {
		return 100
	}
	return 10
}

func TestThePeakIsPlannedAtTheDemandChargeThatHoldsThen(t *testing.T) {
	// The peaks are those that the same load has under a constant charge of 100, and of 10.
	for fall, want := range map[time.Time][2]float64{monday.AddDate(1, 0, 0): {5.4, 6}, monday: {18, 24}} {
		site := oneHome(plainBattery())
		site.DemandChargePerKW = 100
		site.DemandCharge = chargeUntil(fall)
		c, today := taught(t, site, 10, eveningPeak)
		gridKW, _ := drive(t, c, today, 72, 30, eveningPeak)
		wantBetween(t, fmt.Sprintf("peak with a fall on %s", fall), slices.Max(gridKW), want[0], want[1])
	}
}

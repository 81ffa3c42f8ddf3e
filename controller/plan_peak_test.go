package controller

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"essd/controller/internal/numeric"
)

// peakSearchKW is how far the search for the best peak may err: a ten-thousandth of a range under 50 kW.
const peakSearchKW = 0.005

func TestADemandChargeFlattensTheImportAsFarAsItPays(t *testing.T) {
	// The day needs 126 kWh, so with losses no peak much under 5.6 kW can be held. Buying all of it
	// in the night takes 19 kW, and in 20 days each kW of that saves 20·6·(0.5·0.81 − 0.1) = 36.6.
	for charge, want := range map[float64][2]float64{100: {5.4, 6}, 10: {18, 24}} {
		site := oneHome(plainBattery())
		site.DemandChargePerKW = charge
		c, today := taught(t, site, 10, eveningPeak)
		gridKW, _ := drive(t, c, today, 72, 30, eveningPeak)
		wantBetween(t, fmt.Sprintf("peak at %g a kW", charge), slices.Max(gridKW), want[0], want[1])
	}
}

func TestWithinASlotAnOvershootIsMadeGood(t *testing.T) {
	site := oneHome(plainBattery())
	site.DemandChargePerKW, site.Tick = 100, time.Minute
	c, today := taught(t, site, 10, func(time.Time) float64 { return 4 })
	var gridKW numeric.Mean
	for minute := range 60 {
		netKW := 8.0
		if minute/10 == 1 {
			netKW = 50 // more than the battery can give
		}
		s := snapshot(today, Price{0.3, 0.1}, stored(40), loadOf(netKW))
		s.Time, s.Peak = today.Add(time.Duration(minute)*time.Minute), Peak{10, today.AddDate(0, 0, 20)}
		gridKW.Add(netKW - c.Decide(s).PowerKW)
	}
	if gridKW.Value() > 10 {
		t.Errorf("the slot's mean import is %.2f kW", gridKW.Value())
	}
}

func TestImportEarlyInASlotCountsAgainstThePeakForTheRestOfIt(t *testing.T) {
	site := oneHome(plainBattery())
	site.Tick = 30 * time.Minute
	site.DemandChargePerKW = 100
	peak := Peak{KW: 10, Until: monday.AddDate(0, 0, 30)}
	// The peak allows a mean of 9.95 kW, so the two halves of the slot may add up to 19.9 kW.
	for firstHalfKW, wantKW := range map[float64]float64{6: 13.9, 15: 4.9} {
		c, today := taught(t, site, 10, eveningPeak)
		s := snapshot(today, Price{0.3, 0.1}, stored(20), loadOf(firstHalfKW))
		s.Peak = peak
		s.Override = &Override{PowerKW: 0}
		c.Decide(s)

		s.Time = today.Add(site.Tick)
		s.Override = nil
		s.Households = loadOf(16)
		s.Batteries[0].Sinking = true // so that it takes all the import that the peak leaves
		d := c.Decide(s)
		wantNear(t, fmt.Sprintf("import after %g kW", firstHalfKW), 16-d.PowerKW, wantKW, 2*peakSearchKW)
	}
}

func TestChargingNeverSetsAPeakThatTheLoadAloneHasNotReached(t *testing.T) {
	// A heat wave has just ended with the month. Even at a small charge, the battery may not charge up to its old peak.
	heatWave := func(at time.Time) float64 { return 3 * eveningPeak(at) }
	mild := func(at time.Time) float64 { return min(eveningPeak(at), 7) }
	for _, charge := range []float64{0.1, 10, 100} {
		site := oneHome(plainBattery())
		site.DemandChargePerKW = charge
		c, today := taught(t, site, 10, heatWave)
		peak := Peak{Until: today.AddDate(0, 1, 0)}
		storedKWh := 10.0
		for hour := range 72 {
			at := today.Add(time.Duration(hour) * time.Hour)
			s := snapshot(at, cheapNights{t, at}, stored(storedKWh), loadOf(mild(at)))
			s.Peak = peak
			powerKW := c.Decide(s).PowerKW
			storedKWh += site.Batteries[0].StockKW(powerKW)
			peak.KW = max(peak.KW, mild(at)-powerKW)
		}
		wantBetween(t, fmt.Sprintf("peak at %g a kW", charge), peak.KW, 4, 7)
	}
}

func TestAnOverrideMayChargeAboveThePeakOfTheLoadAlone(t *testing.T) {
	site := oneHome(plainBattery())
	site.DemandChargePerKW = 100
	c, today := taught(t, site, 10, eveningPeak)
	s := snapshot(today, Price{0.3, 0.1}, stored(20), loadOf(4))
	s.Peak = Peak{Until: today.AddDate(0, 1, 0)}
	s.Override = &Override{PowerKW: -8}
	wantNear(t, "power", c.Decide(s).PowerKW, -8, 1e-9)
}

func TestTheAimFollowsTheLastWeekOnceAHeatWaveIsOver(t *testing.T) {
	site := oneHome(plainBattery())
	site.DemandChargePerKW = 100
	hotThenMild := func(at time.Time) float64 {
		if at.Before(monday.AddDate(0, 0, 5)) {
			return 3 * eveningPeak(at)
		}
		return eveningPeak(at)
	}
	c, today := taught(t, site, 20, hotThenMild)
	s := snapshot(today, cheapNights{t, today}, stored(30), loadOf(4))
	s.Peak = Peak{Until: today.AddDate(0, 0, 20)}
	c.Decide(s)
	wantBetween(t, "aim", c.peak.bestKW, 5.4, 7)
}

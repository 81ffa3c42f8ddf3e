package controller

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestLookaheadBuysJustEnoughToLastUntilTheSunAlsoAfterARestart(t *testing.T) {
	c, today := taught(t, oneHome(plainBattery()), 7, sunnyDay)
	_, storedKWh := drive(t, c, today, 6, 10, sunnyDay)
	// Running short costs five times what a spare kWh does, so the plan rounds up to its bins.
	const neededKWh = 10 + 20/0.9
	wantBetween(t, "energy stored by six", storedKWh, neededKWh, neededKWh+90.0/valueBins)
}

func TestOnItsFirstDayLookaheadStoresSurplusAndServesLoad(t *testing.T) {
	for netKW, wantKW := range map[float64]float64{5: 5, -8: -8} {
		d := mustNew(t, oneHome(plainBattery()), Options{}).Decide(snapshot(monday, Price{0.3, 0.08}, stored(20), loadOf(netKW)))
		if math.Abs(d.PowerKW-wantKW) > 1e-9 {
			t.Errorf("with a load of %g kW it decides %+v", netKW, d)
		}
	}
}

func TestAnEmptyBatteryThatReportsNoDischargePowerIsStillCharged(t *testing.T) {
	c, today := taught(t, oneHome(plainBattery()), 7, sunnyDay)
	five := today.Add(5 * time.Hour)
	if d := c.Decide(snapshot(five, cheapNights{t, five}, []BatteryState{{StoredKWh: Known(10), MaxDischargeKW: Known(0)}}, loadOf(0))); d.PowerKW != -20 {
		t.Errorf("got %+v", d)
	}
}

func TestWearStopsCyclesThatDoNotPayForIt(t *testing.T) {
	steady := func(time.Time) float64 { return 3 }
	// A kWh bought for 0.1 delivers 0.81 kWh, so each one delivered gains 0.5 - 0.1/0.81 = 0.377.
	for wear, cycles := range map[float64]bool{0.36: true, 0.39: false} {
		b := plainBattery()
		b.WearCostPerKWh = wear
		c, today := taught(t, oneHome(b), 3, steady)
		if gridKW, _ := drive(t, c, today, 24, 10, steady); (slices.Min(gridKW) < 3) != cycles {
			t.Errorf("with wear of %g the grid gives %v", wear, gridKW)
		}
	}
}

func TestLookaheadKeepsEnergyForAnOverloadAndRoomForSurplusAboveTheExportLimit(t *testing.T) {
	b := plainBattery()
	b.CapacityKWh = 30
	site := oneHome(b)
	site.Grid.MaxImportKW = new(10.0)
	c, today := taught(t, site, 5, eveningPeak)
	if gridKW, _ := drive(t, c, today, 24, 3, eveningPeak); slices.Max(gridKW) > 10+1e-6 {
		t.Errorf("the grid gives %v", gridKW)
	}

	noonSun := func(at time.Time) float64 { return map[int]float64{9: -10, 10: -10, 11: -22, 12: -22}[at.Hour()] }
	site.Grid = Grid{MaxExportKW: new(10.0)}
	c, today = taught(t, site, 5, noonSun)
	nine := today.Add(9 * time.Hour)
	if d := c.Decide(snapshot(nine, Price{0.3, 0.08}, stored(10), loadOf(-10))); d.PowerKW < 0 {
		t.Errorf("it should leave room for noon, but decides %+v", d)
	}
}

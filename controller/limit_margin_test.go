package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestSlowMetersKeepASteadyMarginFromTheSitesOwnSwings(t *testing.T) {
	site := Site{Slot: time.Hour, Tick: time.Second, Grid: Grid{MaxImportKW: new(40.0)}, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	c := mustNew(t, site, Options{Policy: "self-consumption"})
	at := monday
	// chargeKW is the range of the charging power over a minute in which the meter reports every 10 s.
	chargeKW := func(loadKW float64) (lowest, highest float64) {
		lowest = math.Inf(1)
		for second := range 60 {
			s := snapshot(at, Price{0.3, 0.1}, stored(20), []HouseholdState{{NetKW: Measurement{loadKW, true, time.Duration(second%10) * time.Second}}})
			s.SlotStart, s.Override = at.Truncate(time.Hour), &Override{PowerKW: -20}
			powerKW := c.Decide(s).PowerKW
			lowest, highest = min(lowest, -powerKW), max(highest, -powerKW)
			at = at.Add(time.Second)
		}
		return lowest, highest
	}
	chargeKW(22)
	lowest, highest := chargeKW(22)
	testbed.WantEqual(t, "lowest charge under a steady load", lowest, 14)
	testbed.WantEqual(t, "highest charge under a steady load", highest, 14)
	chargeKW(33)
	lowest, highest = chargeKW(22)
	wantBetween(t, "lowest charge after a rise of 11 kW", lowest, 7, 7.1)
	wantBetween(t, "highest charge after a rise of 11 kW", highest, 7, 7.1)
}

func TestThePhaseMarginCutsChargingFromTheGridAndNotOfSurplus(t *testing.T) {
	site := Site{Slot: time.Hour, Tick: time.Second, Grid: Grid{MaxPhaseImportKW: new(8.0)}, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	c := mustNew(t, site, Options{Policy: "self-consumption"})
	for i, step := range []struct{ loadKW, wantKW float64 }{{-70, -20}, {-15, -15}, {0, 0}} {
		s := snapshot(monday.Add(time.Duration(i)*time.Second), Price{0.3, 0.1}, stored(20), []HouseholdState{{NetKW: Measurement{step.loadKW, true, 9 * time.Second}}})
		s.SlotStart, s.Override = monday, &Override{PowerKW: -20}
		if got := c.Decide(s).PowerKW; got != step.wantKW {
			t.Errorf("at a load of %g kW it gives %g kW, want %g", step.loadKW, got, step.wantKW)
		}
	}
}

func TestAfterAFallOfTheLoadSlowMetersKeepThatMuchOfTheExportLimit(t *testing.T) {
	site := oneHome(plainBattery())
	site.Tick = time.Second
	site.Grid.MaxExportKW = new(10.0)
	c := mustNew(t, site, Options{Policy: "self-consumption"})
	var powerKW float64
	for second, loadKW := range []float64{8, 2} {
		s := snapshot(monday, Price{0.3, 0.1}, stored(90), loadOf(loadKW))
		s.Time = monday.Add(time.Duration(second) * time.Second)
		s.Households[0].NetKW.Age = 9 * time.Second
		s.Override = &Override{PowerKW: 20}
		powerKW = c.Decide(s).PowerKW
	}
	// The load of 2 kW and the limit of 10 kW, less the fall of 6 kW.
	wantNear(t, "power", powerKW, 6, 1e-9)
}

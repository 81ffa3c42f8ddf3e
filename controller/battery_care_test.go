package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestTheReserveIsNeverSpentAndIsRefilledFirst(t *testing.T) {
	b := plainBattery()
	b.ReserveKWh = 20
	for _, policy := range []string{"lookahead", "lyapunov", "self-consumption"} {
		for name, c := range map[string]struct {
			grid                     Grid
			storedKWh, netKW, wantKW float64
		}{
			"it is not spent":         {Grid{}, 32, 15, 1.8},
			"it is bought back":       {Grid{}, 21, 15, -10},
			"within the import limit": {Grid{MaxImportKW: new(18.0)}, 21, 15, -3},
			"or else from surplus":    {Grid{NoCharging: true}, 21, -4, -4},
		} {
			site := oneHome(b)
			site.Grid = c.grid
			noon := monday.Add(12 * time.Hour)
			d := mustNew(t, site, Options{Policy: policy, Lyapunov: Lyapunov{V: new(1000.0), ThetaKWh: new(40.0)}}).
				Decide(snapshot(noon, cheapNights{t, noon}, stored(c.storedKWh), loadOf(c.netKW)))
			if math.Abs(d.PowerKW-c.wantKW) > 1e-6 {
				t.Errorf("%s, %s: got %+v, want %g kW", policy, name, d, c.wantKW)
			}
		}
	}
	d := mustNew(t, oneHome(plainBattery(), b), Options{Policy: "self-consumption"}).Decide(snapshot(monday, Price{0.3, 0.1}, stored(10, 28.2), loadOf(-2)))
	if math.Abs(d.Commands[1].PowerKW+2) > 1e-6 {
		t.Errorf("the surplus should go to the battery that lacks its reserve: %+v", d)
	}
}

func TestAShortReserveThatCannotOrNeedNotBeRefilledLeavesTheOtherBatteryFree(t *testing.T) {
	short := plainBattery()
	short.ReserveKWh = 20
	for storedKWh, grid := range map[float64]Grid{29.9: {}, 20: {NoCharging: true}} {
		site := oneHome(plainBattery(), short)
		site.Grid = grid
		if d := mustNew(t, site, Options{}).Decide(snapshot(monday, Price{0.3, 0.1}, stored(100, storedKWh), loadOf(3))); d.Commands[0].PowerKW != 3 {
			t.Errorf("at %g kWh: %+v", storedKWh, d)
		}
	}
}

func TestABatteryThatStandbyHasDrainedIsRechargedGently(t *testing.T) {
	states := []BatteryState{{StoredKWh: Known(8), Sinking: true}}
	d := decideOnce(t, oneHome(plainBattery()), snapshot(monday, Price{0.3, 0.1}, states, loadOf(3)))
	testbed.WantEqual(t, "power", d.PowerKW, -5)
	testbed.WantEqual(t, "limit", d.Limit, LimitSinking)
}

func TestRefillingTheReserveDoesNotRaiseTheDemandCharge(t *testing.T) {
	b := plainBattery()
	b.ReserveKWh = 20
	site := oneHome(b)
	site.DemandChargePerKW = 100
	c, today := taught(t, site, 10, func(time.Time) float64 { return 4 })
	s := snapshot(today, Price{0.3, 0.1}, stored(10), loadOf(4))
	s.Peak = Peak{KW: 10, Until: today.AddDate(0, 0, 20)}
	wantNear(t, "import", 4-c.Decide(s).PowerKW, 9.95, peakSearchKW)
}

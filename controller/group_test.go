package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestABatteryAtOneHouseholdDealsWithAnotherOnlyWhereItPaysAfterTheFee(t *testing.T) {
	b := plainBattery()
	b.Household = "a"
	for name, c := range map[string]struct {
		terms                     Transfers
		wear, neighbourKW, wantKW float64
	}{ // Its own household pays 0.2, and the neighbour 0.6.
		"it serves the neighbour":                 {Transfers{}, 0.25, 7, 9},
		"also with a modest fee":                  {Transfers{FeeFraction: 0.3}, 0.25, 7, 9},
		"but not when the fee takes all the gain": {Transfers{FeeFraction: 1}, 0.25, 7, 0},
		"nor each for itself":                     {Transfers{Forbidden: true}, 0, 7, 2},
	} {
		b.WearCostPerKWh = c.wear
		site := Site{Slot: time.Hour, Tick: time.Hour, Batteries: []Battery{b}, Households: []Household{{ID: "a"}, {ID: "b", Tariff: "expensive"}}, Individual: &c.terms}
		control := mustNew(t, site, Options{Policy: OraclePolicy, Future: &Future{Start: monday, NetKW: [][]float64{{2, c.neighbourKW}}}})
		s := snapshot(monday, Price{Import: 0.2}, stored(90), []HouseholdState{{NetKW: Known(2)}, {NetKW: Known(c.neighbourKW)}})
		s.Tariffs = map[string]Tariff{"expensive": Price{Import: 0.6}}
		if d := control.Decide(s); math.Abs(d.PowerKW-c.wantKW) > 1e-6 {
			t.Errorf("%s: got %+v, want %g kW", name, d, c.wantKW)
		}
	}
}

func TestEachForItselfASilentMeterReleasesOnlyItsOwnBattery(t *testing.T) {
	first, second := plainBattery(), plainBattery()
	first.Household, second.Household = "a", "b"
	site := Site{Slot: time.Hour, Tick: time.Hour, Batteries: []Battery{first, second}, Households: []Household{{ID: "a"}, {ID: "b"}}, Individual: &Transfers{Forbidden: true}}
	d := mustNew(t, site, Options{}).Decide(snapshot(monday, Price{0.3, 0.1}, stored(50, 50), []HouseholdState{{}, {NetKW: Known(3)}}))
	testbed.WantEqual(t, "the silent household's battery is released", d.Commands[0].Release, true)
	testbed.WantEqual(t, "its reason", d.Commands[0].Reason, "no meter has a usable reading")
	testbed.WantEqual(t, "the other battery is released", d.Commands[1].Release, false)
	testbed.WantEqual(t, "power", d.PowerKW, 3)
}

func TestSolarPowerThatIsHeldBackCountsAsSurplus(t *testing.T) {
	s := snapshot(monday, Price{0.3, 0.1}, stored(50), loadOf(-1))
	s.HeldBackKW = 4
	d := decideOnce(t, oneHome(plainBattery()), s)
	testbed.WantEqual(t, "load", d.NetKW, Known(-5))
	testbed.WantEqual(t, "power", d.PowerKW, -5)
}

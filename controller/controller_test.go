package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestDecisions(t *testing.T) {
	peukert := plainBattery()
	peukert.PeukertExponent, peukert.RatedKW, peukert.MaxDischargeKW = 1.5, 4, 25
	limit := Grid{MaxImportKW: new(60.0)}
	for name, c := range map[string]struct {
		battery   Battery
		grid      Grid
		storedKWh float64
		net       Measurement
		price     Price
		wantKW    float64
		wantLimit Limit
	}{ // At 50 kWh, a stored kWh is worth 0.3.
		"expensive power is served from the battery": {plainBattery(), Grid{}, 50, Known(5), Price{0.5, 0}, 5, LimitNone},
		"a fair price leaves it idle":                {plainBattery(), Grid{}, 50, Known(5), Price{0.3, 0}, 0, LimitNone},
		"a negative price fills it":                  {plainBattery(), Grid{}, 50, Known(5), Price{-0.1, -0.2}, -20, LimitDevice},
		"a high export price sells":                  {plainBattery(), Grid{}, 50, Known(5), Price{0.7, 0.8}, 20, LimitDevice},
		"but not below the cost of buying back":      {plainBattery(), Grid{}, 90, Known(5), Price{0.3, 0.1}, 5, LimitNone},
		"unless export is forbidden":                 {plainBattery(), Grid{NoBatteryExport: true}, 50, Known(5), Price{0.7, 0.8}, 5, LimitNone},
		"charging yields to the import limit":        {plainBattery(), limit, 50, Known(55), Price{0.1, 0}, -5, LimitImport},
		"load over the import limit is served":       {plainBattery(), limit, 50, Known(63), Price{0.1, 0}, 3, LimitImport},
		"an old reading keeps a margin":              {plainBattery(), limit, 50, Measurement{50, true, 6 * time.Second}, Price{0.1, 0}, -4, LimitImport},
		"but is no reason to discharge":              {plainBattery(), limit, 50, Measurement{58, true, 6 * time.Second}, Price{0.1, 0}, 0, LimitNone},
		"a crumb above min_soc is empty":             {plainBattery(), Grid{}, 10 + 1e-9, Known(5), Price{0.7, 0}, 0, LimitChargeWindow},
		"under min_soc it does not discharge":        {plainBattery(), Grid{}, 5, Known(5), Price{5, 0}, 0, LimitChargeWindow},
		"Peukert's marginal loss stops the power":    {peukert, Grid{}, 50, Known(24), Price{1, 0}, 14.4, LimitPeukert},
		"Peukert's loss counts towards the window":   {peukert, Grid{}, 42, Known(24), Price{50, 0}, 14.4, LimitChargeWindow},
	} {
		t.Run(name, func(t *testing.T) {
			site := Site{Slot: time.Hour, Tick: time.Hour, Grid: c.grid, Batteries: []Battery{c.battery}, Households: []Household{{ID: "a"}}}
			d := mustNew(t, site, Options{Policy: "lyapunov", Lyapunov: Lyapunov{V: new(100.0), ThetaKWh: new(80.0)}}).
				Decide(snapshot(monday, c.price, []BatteryState{{StoredKWh: Known(c.storedKWh)}}, []HouseholdState{{NetKW: c.net}}))
			wantNear(t, "power", d.PowerKW, c.wantKW, 0.015*math.Abs(c.wantKW))
			testbed.WantEqual(t, "limit", d.Limit, c.wantLimit)
		})
	}
}

func TestWithoutAReadingOrAStateOfChargeTheBatteryIsReleased(t *testing.T) {
	c := mustNew(t, Site{Slot: time.Hour, Tick: time.Second, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}, {ID: "b"}}}, Options{})
	for _, stored := range []Measurement{{}, Known(50)} {
		for _, net := range []Measurement{{}, Known(3)} {
			d := c.Decide(snapshot(monday, Price{0.3, 0.1}, []BatteryState{{StoredKWh: stored}}, []HouseholdState{{NetKW: net}, {}}))
			if d.Commands[0].Release == (stored.Known && net.Known) {
				t.Errorf("stored %+v and load %+v give %+v", stored, net, d)
			}
		}
	}
}

func TestWithoutAPriceTheBatteryIsReleased(t *testing.T) {
	for name, tariff := range map[string]Tariff{"no tariff": nil, "a tariff that has run out": hourly{}} {
		d := decideOnce(t, oneHome(plainBattery()), snapshot(monday, tariff, stored(50), loadOf(3)))
		testbed.WantEqual(t, name, d.Commands[0], Command{Release: true, Reason: "no price is known"})
	}
}

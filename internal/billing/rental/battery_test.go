package rental

import (
	"math"
	"testing"

	"essd/internal/sim/testbed"

	"essd/controller"
)

func TestAVirtualBatteryKeepsToItsBookingAndItsHouseholdsLoad(t *testing.T) {
	for name, c := range map[string]struct {
		storedKWh, loadKW, wantedW float64
		noGridCharging             bool
		wantW, wantStoredWh        int64
	}{
		"charges from the grid":         {loadKW: 1, wantedW: -2000, wantW: -2000, wantStoredWh: 1600},
		"has 1 kW for each kWh":         {loadKW: 1, wantedW: -9000, wantW: -4000, wantStoredWh: 3200},
		"stops when full":               {storedKWh: 3.2, loadKW: 1, wantedW: -9000, wantW: -1000, wantStoredWh: 4000},
		"stops when empty":              {storedKWh: 1, loadKW: 9, wantedW: 9000, wantW: 500},
		"never exports":                 {storedKWh: 4, loadKW: 0.5, wantedW: 2000, wantW: 500, wantStoredWh: 3000},
		"keeps to the site's grid rule": {loadKW: -1, wantedW: -2000, noGridCharging: true, wantW: -1000, wantStoredWh: 800},
		"rests without a reading":       {storedKWh: 1, loadKW: math.NaN(), wantedW: -2000, wantStoredWh: 1000},
		"uses up what no longer fits":   {storedKWh: 14, loadKW: 9, wantedW: -2000, wantW: 5000, wantStoredWh: 4000},
		"but does not export that":      {storedKWh: 14, loadKW: 1, wantW: 1000, wantStoredWh: 12000},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.cfg.Grid.NoCharging = c.noGridCharging
			s.tenants.of("a").StoredKWh = c.storedKWh
			s.schedule(c.wantedW)
			s.tick(c.loadKW, 0)
			testbed.WantEqual(t, "power", s.a().PowerW, c.wantW)
			testbed.WantEqual(t, "stored energy", s.a().StoredWh, c.wantStoredWh)
		})
	}
}

func TestTheRealBatteryCarriesOnlyTheNetFlow(t *testing.T) {
	s := newSite(t)
	wantKW(t, "both store", s.tick(-3, -1).PowerKW, -4)
	d := s.tick(1, -2.5)
	wantKW(t, "a draws, and b stores", d.PowerKW, -1.5)
	testbed.WantEqual(t, "reason", d.Reason, "carrying the net flow of the rented batteries")
	testbed.WantEqual(t, "limit", d.Limit, controller.LimitNone)
}

func TestAnOverrideMovesTheRealBatteryAndNoVirtualOne(t *testing.T) {
	for _, override := range []controller.Override{{PowerKW: 7}, {Release: true}} {
		s := newSite(t)
		s.override = &override
		d := s.tick(-3, 0)
		wantKW(t, "the real power", d.PowerKW, override.PowerKW)
		testbed.WantEqual(t, "released", d.Commands[0].Release, override.Release)
		testbed.WantEqual(t, "the virtual power", s.a().PowerW, -3000)
	}
}

package catalog_test

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/internal/site/catalog"
)

func TestAnIslandIsReportedForAsLongAsItLasts(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		cutAt := b.Now().Add(time.Minute)
		b.truth.Inject(hil.Fault{Kind: hil.PowerCut, From: cutAt, Until: cutAt.Add(time.Minute)})
		for minute, want := range []bool{false, !b.noIsland, false} {
			if got := b.read().Island; got != want {
				b.Errorf("after %d minutes Island is %v, want %v", minute, got, want)
			}
			testbed.Must(b, b.device.Release())
			b.Sleep(time.Minute)
		}
	})
}

func TestAFaultIsNoIsland(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.truth.Inject(hil.Fault{Kind: hil.InverterFault})
		if b.read().Island {
			b.Error("Island is true, want false")
		}
	})
}

func TestHealthIsReportedAndIsNotInTheCapacity(t *testing.T) {
	forEachPairingWith(t, func(s *hil.BatterySpec) { s.Health = 0.7 }, func(b *bench) {
		r := b.read()
		if r.CapacityWh != nil {
			b.wantNear("the capacity", r.CapacityWh, 2e4, 0)
		}
		switch {
		case !b.noHealth:
			b.wantNear("the health", r.Health, 0.7, 1e-6)
		case r.Health != nil:
			b.Errorf("the health is %g, want unknown", *r.Health)
		}
	})
}

func TestAHybridReportsItsPanelsAndTheLimitThatTheyShare(t *testing.T) {
	forEachPairingWith(t, func(s *hil.BatterySpec) { s.SolarW, s.MaxOutputW = 7000, 1e4 }, func(b *bench) {
		if b.noPanels || b.personality == "sunspec-802" { // which has no model of its panels
			return
		}
		r := b.follows(-2000)
		b.wantNear("the solar power", r.SolarW, 7000, toleranceW)
		b.wantNear("the discharge limit", r.MaxDischargeW, 1e4, 50)
		if b.make() != "victron" {
			b.wantNear("the AC limit", r.MaxOutputW, 1e4, 0)
		}
	})
}

func TestAnInverterWithoutPanelsReportsNoSolarPower(t *testing.T) {
	for _, name := range []string{"SunSpec 704", "Victron mode 3", "SMA", "SolarEdge", "Sungrow", "Huawei", "Deye", "FENECON", "Kostal"} {
		b := newBench(t, pairings[name], "tcp://"+testbed.FreeAddress(t), 0)
		if got := b.follows(2000).SolarW; got != nil {
			t.Errorf("%s reports %g W, want nil", name, *got)
		}
	}
}

func TestAFullHybridsPanelsFollowARisingSun(t *testing.T) {
	forEachPairingWith(t, func(s *hil.BatterySpec) { s.SolarW, s.InitialSoC = 8000, 1 }, func(b *bench) {
		began := b.Now()
		b.truth.SetSun(func(now time.Time) float64 { return 3000 + 5*now.Sub(began).Seconds() })
		b.Sleep(time.Second) // under its own control
		b.hold(-2000, 300, 2*time.Second)
		s := b.truth.State()
		if got, most := s.CurtailedWh/(s.CurtailedWh+s.SolarWh), 0.03; got > most {
			b.Errorf("curtailed %.3f of the solar energy, want at most %g", got, most)
		}
	})
}

func TestAReadOnlyConnectionReadsAndNeverWrites(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.follows(-2000) // so that a release has something to write
		testbed.Must(b, b.device.Close())
		before := b.truth.State()
		b.options.ReadOnly = true
		b.device = b.open()
		b.read()
		if b.device.SetPower(3000) == nil {
			b.Error("SetPower gives no error, want one")
		}
		if b.device.Release() == nil {
			b.Error("Release gives no error, want one")
		}
		if got := b.read().Writes; got != 0 {
			b.Errorf("it sent %d writes, want 0", got)
		}
		if got := b.truth.State().SetpointW; got != before.SetpointW {
			b.Errorf("the setpoint is %g W, want %g W", got, before.SetpointW)
		}
	})
}

func TestAReadOnlyCurtailerReadsAndNeverWrites(t *testing.T) {
	for _, name := range []string{"SunSpec 704", "Fronius"} {
		b := newBench(t, pairings[name], "tcp://"+testbed.FreeAddress(t), 3000)
		battery := b.cfg.Batteries[0]
		family, _ := catalog.Batteries.Find(battery.Driver)
		open := func(readOnly bool) drivers.Curtailer {
			o := b.options
			o.URL, o.Unit = battery.URL, battery.Unit
			o.RevertAfter = time.Minute
			o.ReadOnly = readOnly
			c, err := family.Curtail(o)
			testbed.Must(t, err)
			return c
		}
		observer := open(true)
		if observer.Limit(0) == nil {
			t.Errorf("%s: Limit gives no error, want one", name)
		}
		if b.truth.State().OutputLimited {
			t.Errorf("%s: the output is limited, want it free", name)
		}
		if got := b.truth.State().SettingWrites; got != 0 {
			t.Errorf("%s: %d settings were written, want 0", name, got)
		}
		testbed.Must(t, open(false).Limit(5000))
		if observer.Lift() == nil {
			t.Errorf("%s: Lift gives no error, want one", name)
		}
		if !b.truth.State().OutputLimited {
			t.Errorf("%s: the limit has ended, want it kept", name)
		}
		b.Sleep(time.Second)
		r, err := observer.Read()
		testbed.Must(t, err)
		b.wantNear("the solar power", r.SolarW, 3000, toleranceW)
	}
}

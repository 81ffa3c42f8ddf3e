package catalog_test

import (
	"errors"
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/device"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// newLargeBench has a battery of 500 kWh with a rating, which its driver is told.
func newLargeBench(t *testing.T, name string, ratedW, solarW float64) *bench {
	t.Helper()
	b := newBenchWith(t, pairings[name], "tcp://"+testbed.FreeAddress(t), func(s *hil.BatterySpec) {
		s.CapacityWh = 5e5
		s.MaxChargeW, s.MaxDischargeW = ratedW, ratedW
		s.SolarW = solarW
	})
	b.cfg.Batteries[0].Rating = drivers.Span{TotalW: ratedW, PhaseW: ratedW / 3}
	b.device = b.open()
	return b
}

// gridMeter opens the inverter's own meter, at a site with a grid limit.
func (b *bench) gridMeter(limitW float64) drivers.Meter {
	b.Helper()
	d := b.cfg.Batteries[0].Device
	d.GridLimit = drivers.Span{TotalW: limitW, PhaseW: limitW / 3}
	meter, err := device.OpenMeter(site.Meter{Device: &d}, b.options)
	testbed.Must(b, err)
	return meter
}

func wantBeyondRange(tb testing.TB, what string, err error) {
	tb.Helper()
	if !errors.Is(err, drivers.ErrBeyondRange) {
		tb.Errorf("%s gives %v, want %v", what, err, drivers.ErrBeyondRange)
	}
}

func TestNoPowerWrapsAroundAtALargeSite(t *testing.T) {
	for name, ratedW := range map[string]float64{
		"Deye, high voltage": 8e4, "Deye, two batteries": 8e4, "Victron mode 3": 2e5, "Victron mode 2": 2e5,
		"SMA": 2e5, "Huawei": 2e5, "Sungrow": 6e4,
	} {
		t.Run(name, func(t *testing.T) {
			b := newLargeBench(t, name, ratedW, 0)
			meter := b.gridMeter(2 * ratedW)
			for _, powerW := range []float64{-ratedW, -ratedW / 2, ratedW / 2, ratedW} {
				b.follows(powerW)
				r, err := meter.Read()
				testbed.Must(t, err)
				b.wantNear("the grid's power", r.PowerW, loadW-powerW, toleranceW)
			}
		})
	}
}

func TestFirmwareThatCannotCarryTheRatingIsRefusedAndCanBeReleased(t *testing.T) {
	for name, ratedW := range map[string]float64{"Victron, old firmware": 1e5, "Deye": 4e4, "Sungrow, old firmware": 4e4} {
		t.Run(name, func(t *testing.T) {
			b := newLargeBench(t, name, ratedW, 0)
			_, err := b.device.Read()
			wantBeyondRange(t, "a reading", err)
			testbed.Must(t, b.device.Release())
		})
	}
}

func TestFirmwareThatCannotShowTheGridLimitIsRefusedAsAMeter(t *testing.T) {
	for name, limitW := range map[string]float64{"Victron, old firmware": 1e5, "Deye, old firmware": 4e4} {
		t.Run(name, func(t *testing.T) {
			b := newLargeBench(t, name, 1e4, 0)
			b.follows(5000) // a Deye without high words shows itself only in an export
			_, err := b.gridMeter(limitW).Read()
			wantBeyondRange(t, "a reading", err)
		})
	}
}

func TestAnOldVictronDoesNotRegulateToAGridThatItCannotShow(t *testing.T) {
	p := pairings["Victron, old firmware"]
	p.keys = "control: grid-setpoint"
	b := newBench(t, p, "tcp://"+testbed.FreeAddress(t), 0)
	b.cfg.Batteries[0].GridLimit = drivers.Span{TotalW: 1.2e5, PhaseW: 4e4}
	_, err := b.open().Read()
	wantBeyondRange(t, "a reading", err)
	wantBeyondRange(t, "a command", b.open().SetPower(1000))
}

func TestAVictronsSolarPowerDoesNotWrapAround(t *testing.T) {
	for _, solarW := range []float64{65_535, 90_000, 180_000} {
		b := newLargeBench(t, "Victron mode 3", 2e5, solarW)
		b.Sleep(time.Second)
		b.wantNear("the solar power", b.follows(-30_000).SolarW, solarW, 1)
	}
}

func TestASungrowsChargeIsAPartOfTheWholeBatteryAndNotOfItsOwnWindow(t *testing.T) {
	for _, soc := range []float64{0.03, 0.23, 0.97} {
		b := newBenchWith(t, pairings["Sungrow without flags"], "tcp://"+testbed.FreeAddress(t), func(s *hil.BatterySpec) { s.InitialSoC = soc })
		b.wantNear("the state of charge", b.read().SoC, soc, 0.001)
	}
}

func TestAnInverterWithoutAGridMeterDoesNotReadAsZero(t *testing.T) {
	for _, name := range []string{"huawei", "sma", "sungrow", "victron"} {
		var clock testbed.Clock
		battery, err := hil.NewBattery(hil.BatterySpec{CapacityWh: 1e4, ChargeEfficiency: 1, DischargeEfficiency: 1}, clock.Now)
		testbed.Must(t, err)
		simulated, err := hil.NewDevice(name, hil.Rig{Unit: 1, Battery: battery})
		testbed.Must(t, err)
		url := "tcp://" + testbed.FreeAddress(t)
		server, err := hil.Serve(url, simulated)
		testbed.Must(t, err)
		options := drivers.Options{Now: clock.Now, Sleep: clock.Sleep}
		meter, err := device.OpenMeter(site.Meter{Device: &site.Device{Driver: name, URL: url, Unit: 1}}, options)
		testbed.Must(t, err)
		r, err := meter.Read()
		if !errors.Is(err, drivers.ErrNoMeter) {
			testbed.Must(t, err)
		}
		testbed.WantEqual(t, name+", the power", r.PowerW, nil)
		testbed.Must(t, errors.Join(meter.Close(), server.Close()))
	}
}

func TestASmallInverterWorksThoughItsRatingIsOverstated(t *testing.T) {
	for _, name := range []string{"Deye", "Sungrow, old firmware"} {
		b := newLargeBench(t, name, 1e4, 0)
		b.cfg.Batteries[0].Rating = drivers.Span{TotalW: 5e4}
		b.device = b.open()
		b.follows(3000)
	}
}

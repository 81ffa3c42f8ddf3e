package catalog_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

// rawConn speaks to a bench's device past its driver.
func (b *bench) rawConn() *drivers.Conn {
	b.Helper()
	o := b.options
	o.URL = b.cfg.Batteries[0].URL
	o.Unit = b.cfg.Batteries[0].Unit
	conn, err := drivers.NewConn(o, drivers.Dialect{})
	testbed.Must(b, err)
	return conn
}

// The driver follows whatever layout its simulator has, so this holds the simulator to the addresses that
// the readme of OpenEMS and evcc's template give.
func TestTheSimulatedOpenEMSHasThePublishedAddresses(t *testing.T) {
	for name, setpoint := range map[string]uint16{"FENECON": 706, "OpenEMS, moved blocks": 806} {
		b := newBench(t, pairings[name], "tcp://"+testbed.FreeAddress(t), 0)
		conn := b.rawConn()
		testbed.Must(t, conn.Do(drivers.Step{Register: drivers.Register{Address: setpoint, Format: drivers.Float32}, Value: 4000}))
		b.Sleep(time.Second)
		for register, want := range map[drivers.Register]float64{
			{Address: 216}:                          300,
			{Address: 302}:                          50,
			{Address: 315, Format: drivers.Float32}: loadW - 4000,
			{Address: 415, Format: drivers.Float32}: 4000,
		} {
			v, err := conn.Fetch(register)
			testbed.Must(t, err)
			b.wantNear(name, v.Of(register), want, 0)
		}
	}
}

func TestLargePlantsAreDrivenAtTheirFullPower(t *testing.T) {
	for _, name := range []string{"FENECON", "Sigenergy"} {
		b := newBenchWith(t, pairings[name], "tcp://"+testbed.FreeAddress(t), func(s *hil.BatterySpec) {
			s.CapacityWh = 1e6
			s.MaxChargeW, s.MaxDischargeW = 500e3, 500e3
		})
		b.follows(-480e3)
		r := b.follows(480e3)
		b.wantNear(name+", the charge limit", r.MaxChargeW, 500e3, 0)
		b.wantNear(name+", the capacity", r.CapacityWh, 1e6, 0)
	}
}

func TestWhatAKostalCannotDoIsRefusedAtCheck(t *testing.T) {
	for want, keys := range map[string]string{
		"max_charge_kw":       "max_charge_kw: 100}]",
		"less than two ticks": "max_charge_kw: 10}]\ncontroller: {tick: 20s}",
	} {
		text := `batteries: [{id: main, driver: kostal, url: "tcp://192.0.2.7:1502", capacity_kwh: 20, max_discharge_kw: 10, ` + keys
		_, err := config.Parse("site.yaml", []byte(text), config.ForRun)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestASigenergyGetsItsCeilingsBackAfterACrash(t *testing.T) {
	b := newBenchWith(t, pairings["Sigenergy"], "tcp://"+testbed.FreeAddress(t), func(s *hil.BatterySpec) { s.SelfConsumes = true })
	b.cfg.Batteries[0].Map.Battery.StateDir = t.TempDir()
	b.device = b.open()
	conn := b.rawConn()
	testbed.Must(t, conn.Write(40032, 0, 8000)) // the installer's
	b.follows(-500)
	b.follows(200)
	testbed.Must(t, errors.Join(b.device.Close(), b.open().Release()))
	b.Sleep(time.Second)
	testbed.WantEqual(t, "the power under its own control", b.truth.State().PowerW, loadW)
	ceilings, err := conn.ReadWords(40032, 4)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the ceilings", [4]uint16(ceilings), [4]uint16{0, 8000, 0xFFFF, 0xFFFF})
}

func TestAReleaseInAnIslandDoesNotPutTheTimeoutOff(t *testing.T) {
	for _, name := range []string{"FENECON", "Kostal"} {
		b := newBench(t, pairings[name], "tcp://"+testbed.FreeAddress(t), 0)
		b.truth.Inject(hil.Fault{Kind: hil.PowerCut})
		testbed.Must(t, b.device.Release())
		testbed.WantEqual(t, name+", under control", b.truth.State().Controlled, false)
	}
}

func TestAChargeDoesNotResumeAfterAShortPowerCut(t *testing.T) {
	for _, name := range []string{"FENECON", "Kostal"} {
		b := newBench(t, pairings[name], "tcp://"+testbed.FreeAddress(t), 0)
		b.follows(-5000)
		b.truth.Inject(hil.Fault{Kind: hil.PowerCut, From: b.Now(), Until: b.Now().Add(5 * time.Second)})
		b.Sleep(time.Second)
		testbed.Must(t, b.device.Release())
		b.Sleep(10 * time.Second)
		b.wantNear(name+", the power once the grid is back", b.read().PowerW, 0, toleranceW)
	}
}

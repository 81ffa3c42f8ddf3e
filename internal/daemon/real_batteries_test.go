package daemon

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func (w *world) wantState(want telemetry.ControlState) {
	w.Helper()
	if got := w.d.Status().Batteries[0].Setpoint; got.State != want {
		w.Errorf("at %s the state is %s (%s), want %s", w.now().Sub(epoch), got.State, got.Reason, want)
	}
}

// ofMake is the usual world with a battery of some make, which has a grid meter of its own.
func ofMake(personality string, s setting) setting {
	s.personality, s.battery = personality, s.battery+", device_timeout: false"
	s.inverterSees = func(time.Time) float64 { return 2400 }
	return s
}

var makes = []string{"sunspec", "fronius", "solaredge", "sma", "victron", "sungrow", "huawei", "deye"}

func TestEveryMakeChargesColdCellsAtWhatTheyTakeAndNoticesThemWarm(t *testing.T) {
	t.Parallel()
	for _, personality := range makes {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			w := started(t, ofMake(personality, setting{tick: 2 * second}))
			w.battery.Inject(during(hil.Cold, 0, 2*minute, 0.2))
			w.order(charge(18))
			w.runUntil(30 * second)
			for w.now().Before(epoch.Add(110 * second)) {
				w.step()
				w.wantState(telemetry.Controlled)
				w.wantAlarm("battery main", "")
			}
			w.wantPower(-4000, "with cold cells")
			if got := w.d.Status().Batteries[0].Charge.MaxW; math.Abs(got-4000) > 50 {
				t.Errorf("essd takes it to charge at up to %g W, want 4000", got)
			}
			w.runUntil(3 * minute)
			if got := w.battery.State().PowerW; math.Abs(got+18_000) > 50 {
				t.Errorf("a minute after they are warm it gives %g W, want -18000", got)
			}
		})
	}
}

func TestEveryMakeIsReleasedInAPowerCutWithItsReserve(t *testing.T) {
	t.Parallel()
	for _, personality := range makes {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			w := started(t, ofMake(personality, setting{tick: 5 * second, battery: ", backup_reserve_kwh: 40"}))
			w.battery.Inject(during(hil.PowerCut, minute, 2*minute, 0))
			w.runUntil(55 * second)
			w.wantState(telemetry.Controlled)
			w.runUntil(70 * second)
			w.wantState(telemetry.Released)
			w.wantAlarm("battery main", "power cut")
			if w.battery.State().Controlled {
				t.Error("the device is still under a command")
			}
			w.runUntil(140 * second)
			w.wantState(telemetry.Controlled)
			w.wantAlarm("battery main", "")
		})
	}
}

func TestHealthAndAFloorOutlastARestart(t *testing.T) {
	t.Parallel()
	w := started(t, setting{spec: func(s *hil.BatterySpec) { s.Health, s.FloorSoC, s.InitialSoC = 0.7, 0.3, 0.31 }})
	w.runUntil(61 * minute)
	w.crash()
	w.start()
	w.step()
	remarks := strings.Join(w.d.Status().Batteries[0].Remarks, "; ")
	for _, want := range []string{"floor of its own at 30%", "its health is 70%"} {
		if !strings.Contains(remarks, want) {
			t.Errorf("the remarks are %q, want %q", remarks, want)
		}
	}
	if gotWh := float64(w.accounts().StoredWh); math.Abs(gotWh-21_000) > 400 {
		t.Errorf("the ledger has %g Wh in the battery, want 21000", gotWh)
	}
}

// sunnySite is a home that draws 2 kW, beside 15 kW of sun and a battery that is full. The panels
// are on a hybrid, or on an inverter of their own.
type sunnySite struct {
	*world
	plant   *hil.Site
	devices []*hil.Device
}

func newSunnySite(t *testing.T, inverter string, s setting, gridMeterFaults ...hil.Fault) *sunnySite {
	t.Helper()
	site := &sunnySite{}
	s.tick = cmp.Or(s.tick, 2*second)
	s.homes = []hil.Household{{ID: "a"}}
	s.hardware = func(w *world) string {
		site.plant = hil.NewSite(w.now)
		serve := func(personality string, rig hil.Rig) string {
			device, err := hil.NewDevice(personality, rig)
			testbed.Must(t, err)
			server, err := hil.Serve("tcp://127.0.0.1:0", device)
			testbed.Must(t, err)
			t.Cleanup(func() { _ = server.Close() })
			site.devices = append(site.devices, device)
			return server.URL()
		}
		spec := hil.BatterySpec{CapacityWh: 1e5, InitialSoC: 1, MaxChargeW: 2e4, MaxDischargeW: 2e4, ChargeEfficiency: 1, DischargeEfficiency: 1}
		hybrid, driver := !strings.Contains(inverter, "solar"), "sunspec"
		if hybrid {
			spec.SolarW, driver = 15_000, inverter
		}
		var err error
		w.battery, err = site.plant.AddBattery(spec)
		testbed.Must(t, err)
		w.homes[0].Gauge = site.plant.AddLoad(func(time.Time) float64 { return 2000 })
		w.others = []hil.Household{{ID: telemetry.GridMeter, Gauge: site.plant.GridGauge(), Faults: gridMeterFaults}}
		if !hybrid {
			url := serve(inverter, hil.Rig{Unit: 1, Now: w.now, Gauge: site.plant.AddLoad(func(time.Time) float64 { return -15_000 })})
			w.extra += fmt.Sprintf("\nsolar: [{id: roof, meter: {driver: sunspec-solar, url: %q}}]", url)
		}
		return fmt.Sprintf("{id: main, driver: %s, url: %q, capacity_kwh: 100, max_charge_kw: 20, max_discharge_kw: 20}",
			driver, serve(driver, hil.Rig{Unit: 1, Battery: w.battery}))
	}
	site.world = started(t, s)
	return site
}

// wantExport wants the mean export of the next minute in a range.
func (s *sunnySite) wantExport(lowW, highW float64, why string) {
	s.Helper()
	beforeWh := s.plant.State().GridWh
	for end := s.now().Add(minute); s.now().Before(end); {
		s.step()
	}
	if gotW := 60 * (beforeWh - s.plant.State().GridWh); gotW < lowW || gotW > highW {
		s.Errorf("%s the site exports %.0f W, want %.0f to %.0f", why, gotW, lowW, highW)
	}
}

func TestEveryKindOfInverterKeepsTheExportLimitsUntilEssdStopsOrDies(t *testing.T) {
	t.Parallel()
	for _, inverter := range []string{"sunspec", "fronius", "sunspec-solar", "sunspec-solar-700"} {
		t.Run(inverter, func(t *testing.T) {
			t.Parallel()
			s := newSunnySite(t, inverter, setting{extra: "grid: {max_export_kw: 8, allow_curtailment: true, meter: {}}"})
			s.runUntil(minute)
			s.wantExport(7500, 8100, "under its own limit")
			s.publish("grid/limit", `{"max_export_w": 3000, "until": "2025-01-30T00:04:00Z"}`, false)
			s.runUntil(150 * second)
			s.wantExport(2500, 3100, "under the grid operator's limit")
			s.runUntil(5 * minute)
			s.wantExport(7500, 8100, "after the grid operator's limit")
			s.wantAlarm("export", "")
			s.wantAlarm("battery main", "")
			if gotWh, trueWh := s.d.Status().Curtailment.CurtailedWh, s.plant.State().CurtailedWh; math.Abs(gotWh-trueWh) > 0.1*trueWh {
				t.Errorf("essd estimates %.0f Wh as curtailed, and the truth is %.0f", gotWh, trueWh)
			}
			s.stop()
			s.wantExport(12_900, 13_100, "after a stop")
			s.start()
			s.runUntil(8 * minute)
			s.crash()
			s.runUntil(8*minute + 32*second)
			s.wantExport(12_900, 13_100, "after a crash and the time-out")
		})
	}
}

func TestWhileTheGridMeterIsSilentTheExportLimitStillHolds(t *testing.T) {
	t.Parallel()
	s := newSunnySite(t, "sunspec", setting{extra: "grid: {max_export_kw: 8, allow_curtailment: true, meter: {}}"}, during(hil.Silent, minute, hour, 0))
	s.runUntil(4 * minute)
	s.wantExport(5500, 8100, "with a silent grid meter")
}

func TestAPowerCutLiftsTheLimitOnSolarPower(t *testing.T) {
	t.Parallel()
	s := newSunnySite(t, "sunspec", setting{extra: "grid: {max_export_kw: 0, allow_curtailment: true, meter: {}}"})
	s.battery.Inject(during(hil.PowerCut, minute, hour, 0))
	s.runUntil(58 * second)
	if !s.battery.State().OutputLimited {
		t.Fatal("before the power cut the output is not limited")
	}
	s.runUntil(62 * second)
	if s.battery.State().OutputLimited {
		t.Error("in the power cut the output is still limited")
	}
}

func TestAtANegativePriceNothingIsExportedOrElseAnAlarmSaysWhy(t *testing.T) {
	t.Parallel()
	const negative = "import_price: 0.3, export_price: -0.1"
	allowed := newSunnySite(t, "sunspec-solar", setting{tariff: negative, extra: "grid: {allow_curtailment: true, meter: {}}"})
	allowed.runUntil(minute)
	allowed.wantExport(-500, 100, "with curtailment")
	allowed.wantAlarm("export", "")
	allowed.order(Order{Mode: Release, For: hour})
	allowed.step()
	allowed.wantExport(12_900, 13_100, "under the release override")

	forbidden := newSunnySite(t, "sunspec-solar", setting{tariff: negative, extra: "grid: {meter: {}}"})
	forbidden.wantExport(12_900, 13_100, "without curtailment")
	forbidden.wantAlarm("export", "grid.allow_curtailment is not set")

	unable := newSunnySite(t, "sungrow", setting{tariff: negative, extra: "grid: {allow_curtailment: true, meter: {}}"})
	unable.runUntil(minute)
	unable.wantAlarm("export", "no inverter that it could turn down")
}

func TestInObserveModeNothingIsWrittenAndTheAccountsAreKept(t *testing.T) {
	t.Parallel()
	s := newSunnySite(t, "sunspec-solar", setting{tick: minute, extra: "grid: {max_export_kw: 8, allow_curtailment: true, meter: {}}"})
	s.stop()
	s.edit("controller: {", "controller: {mode: observe, ")
	writes := func() (n int) {
		for _, device := range s.devices {
			n += device.Writes()
		}
		return n
	}
	before := writes()
	s.start()
	s.order(Order{Mode: Discharge, PowerKW: 1, For: hour})
	roof := telemetry.SolarMeter("roof")
	s.tickUntilPolled(roof, hasFreshPower)
	s.runUntil(29 * minute)
	s.tickUntilPolled(roof, hasFreshPower)
	s.runUntil(31 * minute)
	s.wantState(telemetry.Observing)
	if limitW := s.d.Status().Curtailment.LimitW; limitW == nil || math.Abs(*limitW-10_000) > 100 {
		t.Errorf("it would limit solar power to %v, want 10000 W", limitW)
	}
	if gotWh := s.balance("a").SolarWh; gotWh < 7000 {
		t.Errorf("%d Wh of solar energy are booked, want about 7500", gotWh)
	}
	if err := s.d.batteries[0].Device.SetPower(1000); err == nil {
		t.Error("the battery's connection can write")
	}
	s.stop()
	if got := writes() - before; got != 0 {
		t.Errorf("the devices have had %d writes", got)
	}
}

package probe

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// restOfASite makes a configuration of a probe's grid meter.
const restOfASite = `
site: {id: s, timezone: UTC}
tariff: {import_price: 0.3, export_price: 0.08}
households: [{id: a}]
batteries: [{id: main, driver: sunspec, url: "tcp://192.0.2.7:502", capacity_kwh: 20, max_charge_kw: 10, max_discharge_kw: 10}]
`

func serveTwin(t *testing.T, personality, url string, rig hil.Rig) *hil.Device {
	t.Helper()
	simulated, err := hil.NewDevice(personality, rig)
	testbed.Must(t, err)
	server, err := hil.Serve(url, simulated)
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, server.Close()) })
	return simulated
}

func meterRig(clock *testbed.Clock, powerW float64) hil.Rig {
	return hil.Rig{Unit: 1, Now: clock.Now, Gauge: hil.NewGauge(func(time.Time) float64 { return powerW })}
}

func meterNames(r Result) string {
	var names []string
	for _, m := range r.Meters {
		names = append(names, m.Name)
	}
	return strings.Join(names, " ")
}

// driverOfMeter gives the one driver that a probe should find for a simulated meter.
func driverOfMeter(personality string) string {
	switch personality {
	case "sdm630", "sdm72-v2":
		return "sdm630"
	case "em24-no-export":
		return "em24"
	}
	return config.ShippedMap(personality).Name
}

func TestEveryMeterIsToldWithoutAWriteAndItsConfigurationIsAccepted(t *testing.T) {
	t.Parallel()
	for _, personality := range hil.MeterPersonalities() {
		if strings.HasPrefix(personality, "sunspec") {
			continue
		}
		for _, powerW := range []float64{900, -7350} {
			t.Run(fmt.Sprint(personality, " at ", powerW), func(t *testing.T) {
				t.Parallel()
				var clock testbed.Clock
				url := "tcp://" + testbed.FreeAddress(t)
				simulated := serveTwin(t, personality, url, meterRig(&clock, powerW))
				found, yaml := run(t, url, &clock, 1)
				testbed.WantEqual(t, "writes", simulated.Writes(), 0)
				testbed.WantEqual(t, "batteries", len(found.Batteries), 0)
				testbed.WantEqual(t, "the meters", meterNames(found), driverOfMeter(personality))
				cfg, err := config.Parse("probed", []byte(yaml+restOfASite), config.ForRun)
				testbed.Must(t, err)
				testbed.WantEqual(t, "the grid meter", cfg.GridMeter.Device.Driver, driverOfMeter(personality))
			})
		}
	}
}

// The probe stops at the first battery that it finds, so this asks every map, whatever its place in the order.
func TestNoShippedMapIdentifiesTheTwinOfAnother(t *testing.T) {
	t.Parallel()
	for _, personality := range slices.Concat(hil.BatteryPersonalities(), hil.MeterPersonalities()) {
		var clock testbed.Clock
		rig := meterRig(&clock, 900)
		if slices.Contains(hil.BatteryPersonalities(), personality) {
			spec := hil.BatterySpec{CapacityWh: 2e4, InitialSoC: 0.5, MaxChargeW: 1e4, MaxDischargeW: 1e4, ChargeEfficiency: 1, DischargeEfficiency: 1}
			battery, err := hil.NewBattery(spec, clock.Now)
			testbed.Must(t, err)
			rig.Battery = battery
		}
		url := "tcp://" + testbed.FreeAddress(t)
		serveTwin(t, personality, url, rig)
		p := prober{options: drivers.Options{URL: url, Now: clock.Now, Sleep: clock.Sleep}, progress: func(string) {}}
		for _, m := range config.ShippedMaps() {
			testbed.WantEqual(t, m.Name+" identifies "+personality, p.identifies(m, 1), isTwinOf(m, personality))
		}
	}
}

func isTwinOf(m *site.RegisterMap, personality string) bool {
	if personality == "em24-no-export" {
		return m.Name == "em24"
	}
	return config.ShippedMap(personality) == m
}

func TestNoShippedMapIdentifiesADeviceThatAnswersEverythingAlike(t *testing.T) {
	t.Parallel()
	for _, filler := range []uint16{0, 0xFFFF, 0x8000, 0x7FFF} {
		p := prober{options: drivers.Options{URL: registers{filler: &filler}.serve(t), Sleep: func(time.Duration) {}}, progress: func(string) {}}
		for _, m := range config.ShippedMaps() {
			testbed.WantEqual(t, fmt.Sprintf("%s identifies all %#x", m.Name, filler), p.identifies(m, 1), false)
		}
	}
}

func TestAnIdleSDM120IsNotGuessedAt(t *testing.T) {
	t.Parallel()
	var clock testbed.Clock
	url := "tcp://" + testbed.FreeAddress(t)
	serveTwin(t, "sdm120", url, meterRig(&clock, 0))
	_, yaml := run(t, url, &clock, 1)
	wantText(t, yaml, "the registers fit sdm630 and sdm120 alike")
	if strings.Contains(yaml, "driver:") {
		t.Errorf("got\n%s\nwant no driver in it", yaml)
	}
}

func TestAnSDM72WithTheRegistersOfAnSDM630IsSaidToBeEither(t *testing.T) {
	t.Parallel()
	var clock testbed.Clock
	url := "tcp://" + testbed.FreeAddress(t)
	serveTwin(t, "sdm72-v2", url, meterRig(&clock, 900))
	_, yaml := run(t, url, &clock, 1)
	wantText(t, yaml, "this may also be an Eastron SDM72 of version 2")
}

func TestAMapsBaudRateDoesNotReplaceTheOneThatTheProbeUsed(t *testing.T) {
	found := Result{URL: "rtu:///dev/ttyUSB0", Meters: []Meter{{Driver: Driver{Name: "sdm120", Unit: 1}}}}
	var yaml strings.Builder
	testbed.Must(t, found.WriteYAML(&yaml))
	wantText(t, yaml.String(), `url: "rtu:///dev/ttyUSB0?baud=9600"`)
}

// absent is a gateway with no device behind it. It says so at once, which spares the test the time-outs.
type absent struct {
	modbus.RequestHandler
	mu       sync.Mutex
	requests int
}

func (a *absent) fail() ([]uint16, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.requests++
	return nil, modbus.ErrGWTargetFailedToRespond
}

func (a *absent) HandleHoldingRegisters(*modbus.HoldingRegistersRequest) ([]uint16, error) {
	return a.fail()
}

func (a *absent) HandleInputRegisters(*modbus.InputRegistersRequest) ([]uint16, error) {
	return a.fail()
}

func TestAUnitThatDoesNotAnswerCostsEachMapOneRequest(t *testing.T) {
	t.Parallel()
	gateway := new(absent)
	url := "tcp://" + testbed.FreeAddress(t)
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: url, MaxClients: 50}, gateway)
	testbed.Must(t, err)
	testbed.Must(t, server.Start())
	defer func() { _ = server.Stop() }()
	options := drivers.Options{URL: url, Sleep: func(time.Duration) {}}
	p := prober{ctx: t.Context(), options: options, asked: []uint8{1}, progress: func(string) {}}
	p.searchBatteryMaps(p.asked)
	p.searchMeterMaps(p.asked)
	gateway.mu.Lock()
	defer gateway.mu.Unlock()
	testbed.WantEqual(t, "requests", gateway.requests, len(config.ShippedMaps()))
}

func TestAMeterGetsNeitherThePausesNorTheNotesOfTheBatteriesThatWereTried(t *testing.T) {
	t.Parallel()
	var clock testbed.Clock
	url := "tcp://" + testbed.FreeAddress(t)
	serveTwin(t, "em340", url, meterRig(&clock, 900))
	var metersBegan time.Time
	progress := func(attempt string) {
		if attempt == "sdm630 meter at unit 1" {
			metersBegan = clock.Now()
		}
	}
	found, err := Run(t.Context(), drivers.Options{URL: url, Now: clock.Now, Sleep: clock.Sleep}, []uint8{1}, progress)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the pauses while meters were tried", clock.Now().Sub(metersBegan), 0)
	testbed.WantEqual(t, "the notes", strings.Join(found.Notes, "; "), "")
}

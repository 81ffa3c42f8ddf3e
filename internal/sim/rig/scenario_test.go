package rig

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

const sound = `site: {id: 007, timezone: Europe/Berlin}
tariff: {import_price: 0.3, export_price: -0.01}
batteries:
  - &one
    id: main
    driver: sunspec
    url: tcp://127.0.0.1:502
    capacity_kwh: 100
    max_charge_kw: 5
    max_discharge_kw: 5
  - {<<: *one, id: second, unit: 2}
households:
  - id: a
`

var scenarioStart = time.Unix(0, 0)

func scenarioOf(t *testing.T, text string) (Scenario, error) {
	t.Helper()
	c, err := config.Parse("f", []byte(sound), config.ForRun)
	testbed.Must(t, err)
	return parseScenario(c, "f", []byte(text), scenarioStart)
}

func exampleScenario(t *testing.T) Scenario {
	t.Helper()
	text, err := os.ReadFile("../../../scenario.example.yaml")
	testbed.Must(t, err)
	s, err := scenarioOf(t, string(text))
	testbed.Must(t, err)
	return s
}

// wantSimulable wants the simulator to accept traits that the reader has accepted.
func wantSimulable(t *testing.T, traits Traits) {
	t.Helper()
	spec := hil.BatterySpec{CapacityWh: 1000, ChargeEfficiency: 1, DischargeEfficiency: 1}
	traits.Apply(&spec)
	_, err := hil.NewBattery(spec, time.Now)
	if err != nil {
		t.Errorf("accepted %+v, which the simulator refuses: %v", traits, err)
	}
}

func TestEveryTraitOfTheExampleScenarioReachesThePhysics(t *testing.T) {
	var got hil.BatterySpec
	exampleScenario(t).Traits["main"].Apply(&got)
	want := hil.BatterySpec{
		Health: 0.85, TaperFromSoC: 0.9, FloorSoC: 0.15, StandbyW: 120, InitialDriftSoC: 0.02, DriftSoCPerDay: 0.005,
		SolarW: 20_000, MaxOutputW: 60_000, SelfConsumes: true,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAScenarioRepeatsAFault(t *testing.T) {
	got := exampleScenario(t).Batteries["main"][0]
	want := hil.Fault{Kind: hil.Cold, From: scenarioStart.Add(3 * time.Hour), Until: scenarioStart.Add(9 * time.Hour), Every: 24 * time.Hour, Value: 0.25}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAScenarioMayLeaveOutWhatItDoesNotNeed(t *testing.T) {
	for _, text := range []string{
		"batteries: [{id: main}]",
		"faults: [{battery: main, fault: leaves-control, every: 1h}]",
		"faults: [{battery: main, fault: cold, value: 0}]",
		"faults: [{meter: a, fault: counter-spike, value: -9000, every: 1h}]",
	} {
		_, err := scenarioOf(t, text)
		if err != nil {
			t.Errorf("%s: got %v, want no error", text, err)
		}
	}
}

func TestAScenariosMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                                               "faults: this key is missing",
		"batteries: [{health: 0.8}]":                                     "batteries[0].id: this key is missing",
		"batteries: [{id: other}]":                                       "choose one of main",
		"batteries: [{id: main}, {id: main}]":                            "batteries[1].id: this battery is listed already",
		"batteries: [{id: main, health: 85}]":                            "such as 0.85 for 85%",
		"batteries: [{id: main, health: 0}]":                             "from 0.01 to 1",
		"batteries: [{id: main, standby_kw: 1}]":                         "standby_w",
		"faults: [{battery: main, fault: cold}]":                         "value: this key is missing",
		"faults: [{meter: a, fault: soc-spike, value: 0.5}]":             "is not known",
		"faults: [{meter: a, fault: power-spike}]":                       "value: this key is missing",
		"faults: [{meter: a, fault: power-cut}]":                         "is not known",
		"faults: [{battery: main, fault: hot, value: 40}]":               "such as 0.4",
		"faults: [{battery: main, fault: offline, every: 24h}]":          "a fault that repeats must end",
		"faults: [{battery: main, fault: offline, for: 2h, every: 2h}]":  "it would never end",
		"faults: [{battery: main, fault: offline, for: 2h, every: day}]": "such as 24h",
	} {
		_, err := scenarioOf(t, text)
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestEveryFaultIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/simulator.md")
	testbed.Must(t, err)
	for _, kind := range append(hil.BatteryFaults(), hil.MeterFaults()...) {
		if !strings.Contains(string(page), fmt.Sprintf("| `%s` |", kind)) {
			t.Errorf("docs/reference/simulator.md has no row for %s", kind)
		}
	}
}

func FuzzAnyScenarioGivesKnownFaultsOrItsMistakes(f *testing.F) {
	c, err := config.Parse("f", []byte(sound), config.ForRun)
	testbed.Must(f, err)
	f.Add("faults:\n  - {at: 1m, for: 30s, battery: main, fault: soc-drop, value: 0.1}\n  - {meter: a, fault: late, value: 90}")
	f.Add("faults: [{battery: main, meter: a}, 1, {meter: a, fault: late}]")
	f.Add("batteries: [{id: main, health: 0.8, taper_from_soc: 0.9, floor_soc: 0.15, standby_w: 50, solar_peak_kw: 9, max_output_kw: 8, self_consumes: true}]")
	f.Add("batteries: [{id: main, initial_drift_soc: 0.2, drift_soc_per_day: .nan}, {id: main}, {}]")
	f.Add("faults: [{at: 5h, for: 3h, every: 24h, battery: main, fault: cold, value: 0}, {every: 1h, meter: a, fault: silent}]")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := parseScenario(c, "f", []byte(text), time.Unix(0, 0))
		for _, fault := range s.Meters["a"] {
			if err == nil && (!slices.Contains(hil.MeterFaults(), fault.Kind) || !fault.Until.IsZero() && !fault.Until.After(fault.From)) {
				t.Errorf("accepted %+v", fault)
			}
		}
		if err == nil {
			wantSimulable(t, s.Traits["main"])
		}
	})
}

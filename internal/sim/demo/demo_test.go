package demo

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

const testSite = `
site: {id: s, timezone: UTC, slot: 15m}
controller: {policy: self-consumption}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, capacity_kwh: 20, initial_soc: %g, max_charge_kw: 10, max_discharge_kw: 10, charge_efficiency: 1, discharge_efficiency: 1}]
`

// steadyHome is four hours of one home that draws 2 kW, under half of the full sun.
func steadyHome(t *testing.T, site string) Scenario {
	t.Helper()
	cfg, err := config.Parse("site", []byte(site), config.ForSimulation)
	testbed.Must(t, err)
	s, err := Generate(cfg)
	testbed.Must(t, err)
	s.Households = []hil.Household{{ID: "a", NetW: func(time.Time) float64 { return 2000 }}}
	s.Sun = func(time.Time) float64 { return 0.5 }
	s.End = s.Start.Add(4 * time.Hour)
	return s
}

func playWith(t *testing.T, initialSoC float64, hardware string) Outcome {
	t.Helper()
	s := steadyHome(t, fmt.Sprintf(testSite, initialSoC))
	testbed.Must(t, s.LoadTraitsAndFaults(testbed.File(t, "scenario.yaml", hardware)))
	outcome, err := Run(t.Context(), s, Options{StateDir: t.TempDir(), Listen: "127.0.0.1:0", Out: io.Discard})
	testbed.Must(t, err)
	return outcome
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.02) {
		t.Errorf("%s: got %g, want %g", what, got, want)
	}
}

func TestDarkHomesAreNoSaving(t *testing.T) {
	got := playWith(t, 0, "faults: [{battery: main, fault: inverter-fault}, {at: 1h, for: 90m, battery: main, fault: power-cut}]")
	wantNear(t, "cost", got.Connection.Cost, 1.5)
	wantNear(t, "cost without the battery", got.Connection.CostWithoutBattery, 1.5)
	wantNear(t, "dark hours", got.Plant.DarkHours, 1.5)
	wantNear(t, "unserved kWh", got.Plant.UnservedKWh, 3)
	wantNear(t, "unserved cost", got.Plant.UnservedCost, 0.9)
}

func TestTheConnectionSeesABatteryThatRunsByItself(t *testing.T) {
	got := playWith(t, 1, `
batteries: [{id: main, health: 0.5, self_consumes: true}]
faults: [{battery: main, fault: offline}, {at: 1h, for: 1h, battery: main, fault: power-cut}]`)
	wantNear(t, "cost", got.Connection.Cost, 0)
	wantNear(t, "cost without the battery", got.Connection.CostWithoutBattery, 1.8)
	wantNear(t, "unserved kWh", got.Plant.UnservedKWh, 0)
	wantNear(t, "unserved kWh without the battery", got.Plant.UnservedWithoutBatteryKWh, 2)
	wantNear(t, "stored kWh", got.Plant.StoredKWh, 2)
}

func TestAHybridsPanelsAreASharedArrayAndNoSavingOfTheBattery(t *testing.T) {
	got := playWith(t, 0.5, "batteries: [{id: main, solar_peak_kw: 6}]")
	wantNear(t, "cost", got.Connection.Cost, 0)
	wantNear(t, "cost without the battery", got.Connection.CostWithoutBattery, -0.4)
	exportedKWh := -got.Connection.Cost / 0.1 // by the driver's probes of the panels
	wantNear(t, "stored and exported kWh", got.Plant.StoredKWh+exportedKWh, 14)
	wantNear(t, "the home's solar kWh", float64(got.Balances[0].SolarWh)/1e3, 12)
}

func TestAMeterHasItsFaults(t *testing.T) {
	got := playWith(t, 0.5, "faults: [{meter: a, fault: silent}]")
	wantNear(t, "booked kWh", float64(got.Balances[0].ImportWh)/1e3, 0)
	wantNear(t, "cost", got.Connection.Cost, 2.4)
}

func TestPanelsNeedAnOwnerUnderIndividualMetering(t *testing.T) {
	s := steadyHome(t, fmt.Sprintf(testSite, 0.5)+"metering: individual")
	err := s.LoadTraitsAndFaults(testbed.File(t, "scenario.yaml", "batteries: [{id: main, solar_peak_kw: 6}]"))
	if want := "need an owner"; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestTheHistoryHasTheHybridsPanels(t *testing.T) {
	s := steadyHome(t, fmt.Sprintf(testSite, 0.5))
	testbed.Must(t, s.LoadTraitsAndFaults(testbed.File(t, "scenario.yaml", "batteries: [{id: main, solar_peak_kw: 6}]")))
	s.History.Loads = map[string]controller.History{"": {Last: s.Start.Unix(), StepSeconds: 900, NetKW: controller.Profile{2}}}
	h, err := newSimulatedSite(s, func() time.Time { return s.Start })
	testbed.Must(t, err)
	past := h.history().Loads[""].NetKW
	wantNear(t, "the last net load in kW", past[len(past)-1], -1)
}

func TestAConfiguredArrayIsMeteredBesideAHybridOfTheSameID(t *testing.T) {
	s := steadyHome(t, fmt.Sprintf(testSite, 0.5)+"owners: [{id: landlord}]\nsolar: [{id: main, owners: {landlord: 1}}]")
	s.Arrays[0].NetW = func(time.Time) float64 { return -1000 }
	testbed.Must(t, s.LoadTraitsAndFaults(testbed.File(t, "scenario.yaml", "batteries: [{id: main, solar_peak_kw: 6}]")))
	got, err := Run(t.Context(), s, Options{StateDir: t.TempDir(), Listen: "127.0.0.1:0", Out: io.Discard})
	testbed.Must(t, err)
	wantNear(t, "the home's solar kWh", float64(got.Balances[0].SolarWh)/1e3, 12)
	wantNear(t, "the landlord's solar kWh", float64(got.Balances[1].SolarWh)/1e3, 4)
	wantNear(t, "cost without the battery", got.Connection.CostWithoutBattery, -0.8)
}

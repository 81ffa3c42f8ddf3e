package probe

import (
	"cmp"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/device"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
)

func run(t *testing.T, url string, clock *testbed.Clock, units ...uint8) (r Result, yaml string) {
	t.Helper()
	r, err := Run(t.Context(), drivers.Options{URL: url, Now: clock.Now, Sleep: clock.Sleep}, units, func(string) {})
	var text strings.Builder
	testbed.Must(t, errors.Join(err, r.WriteYAML(&text)))
	return r, text.String()
}

func TestEveryMakeIsToldWithoutAWriteAndItsConfigurationWorks(t *testing.T) {
	t.Parallel()
	for _, personality := range hil.BatteryPersonalities() {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			var clock testbed.Clock
			lone, err := rig.Lone(personality, "tcp://"+testbed.FreeAddress(t), "")
			testbed.Must(t, err)
			want := lone.Batteries[0]
			battery, err := hil.NewBattery(rig.BatterySpec(want), clock.Now)
			testbed.Must(t, err)
			simulated, err := hil.NewDevice(personality, hil.Rig{Unit: want.Unit, Battery: battery, Gauge: hil.NewGauge(func(time.Time) float64 { return 900 })})
			testbed.Must(t, err)
			server, err := hil.Serve(want.URL, simulated)
			testbed.Must(t, err)
			defer func() { testbed.Must(t, server.Close()) }()

			found, yaml := run(t, want.URL, &clock)
			if simulated.Writes() > 0 || len(found.Batteries) != 1 {
				t.Fatalf("after %d writes:\n%s", simulated.Writes(), yaml)
			}
			cfg, err := config.Parse("probed", []byte(strings.ReplaceAll(yaml, "# the device does not say", "20 #")), config.ForCommissioning)
			testbed.Must(t, err)
			if got := cfg.Batteries[0]; got.Driver != want.Driver || got.Unit != want.Unit || got.CapacityKWh != 20 || cfg.GridMeter == nil {
				t.Fatalf("it prints\n%s", yaml)
			}
			meter, err := device.OpenMeter(*cfg.GridMeter, drivers.Options{Now: clock.Now, Sleep: clock.Sleep})
			testbed.Must(t, err)
			r, err := meter.Read()
			if testbed.Must(t, errors.Join(err, meter.Close())); *r.PowerW != 900 {
				t.Errorf("its grid meter reads %g W:\n%s", *r.PowerW, yaml)
			}
		})
	}
}

func TestAMeterOnASerialLineIsFoundAtTheUnitThatIsNamed(t *testing.T) {
	t.Parallel()
	var clock testbed.Clock
	simulated, err := hil.NewDevice("sdm630", hil.Rig{Unit: 17, Now: clock.Now, Gauge: hil.NewGauge(func(time.Time) float64 { return 900 })})
	testbed.Must(t, err)
	server, err := hil.Serve(testbed.Lines(t)["serial"], simulated)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, server.Close()) }()
	if found, yaml := run(t, server.URL(), &clock, 16, 17); len(found.Batteries) > 0 || len(found.Meters) != 1 || !strings.Contains(yaml, "driver: sdm630") {
		t.Error(yaml)
	}
}

// registers is a device at unit 1 that cannot be written. Where it has no register, it has filler, or refuses.
type registers struct {
	modbus.RequestHandler
	words  map[uint16]uint16
	filler *uint16
}

func (m registers) read(unit uint8, address, count uint16) (words []uint16, err error) {
	for i := range count {
		word, mapped := m.words[address+i]
		if unit != 1 || !mapped && m.filler == nil {
			return nil, modbus.ErrIllegalDataAddress
		}
		words = append(words, cmp.Or(word, *cmp.Or(m.filler, new(uint16))))
	}
	return words, nil
}

func (m registers) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) ([]uint16, error) {
	return m.read(r.UnitId, r.Addr, r.Quantity)
}

func (m registers) HandleInputRegisters(r *modbus.InputRegistersRequest) ([]uint16, error) {
	return m.read(r.UnitId, r.Addr, r.Quantity)
}

func (m registers) serve(t *testing.T) string {
	t.Helper()
	url := "tcp://" + testbed.FreeAddress(t)
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: url, MaxClients: 50}, m)
	testbed.Must(t, err)
	testbed.Must(t, server.Start())
	t.Cleanup(func() { _ = server.Stop() })
	return url
}

func TestADeviceThatAnswersEverythingAlikeIsNoBatteryAndNoMeter(t *testing.T) {
	for _, filler := range []uint16{0, 0xFFFF, 0x8000} {
		if found, yaml := run(t, registers{filler: &filler}.serve(t), new(testbed.Clock)); !found.Empty() {
			t.Errorf("all %#x gives\n%s", filler, yaml)
		}
	}
}

func TestNothingAtTheAddressIsAnError(t *testing.T) {
	if _, err := Run(t.Context(), drivers.Options{URL: "tcp://" + testbed.FreeAddress(t)}, nil, func(string) {}); !errors.Is(err, drivers.ErrUnreachable) {
		t.Errorf("got %v", err)
	}
}

func TestRealDevicesAreListedAndNoneHasAUsableBattery(t *testing.T) {
	for name, want := range map[string]struct {
		models         int
		has            uint16
		solarW, outKWh float64 // NaN is unknown, and zero not checked
		why            string
	}{
		"sma-sb36-2023-08-10":        {17, 124, 1080, 21707.97, "no storage"},
		"sma-sb36-2025-06-08-night":  {17, 124, math.NaN(), 30847.78, "no storage"},
		"fimer-pvs-2024-07-22":       {19, 103, 141380, 0, "no SunSpec model 704 or 124"},
		"dersec-emulator-700-series": {0, 713, 9800, 0, "no storage"},
	} {
		dump, err := os.ReadFile(testbed.Reference(t, "facts/sunspec/testdata/dumps/"+name+".txt"))
		testbed.Must(t, err)
		m := registers{words: map[uint16]uint16{}}
		for line := range strings.Lines(string(dump)) {
			first, rest, _ := strings.Cut(line, " ")
			if address, err := strconv.Atoi(first); err == nil {
				for i, hex := range strings.Fields(rest) {
					word, err := strconv.ParseUint(hex, 16, 16)
					testbed.Must(t, err)
					m.words[uint16(address+i)] = uint16(word)
				}
			}
		}
		found, yaml := run(t, m.serve(t), new(testbed.Clock))
		if len(found.SunSpec) != 1 || len(found.Meters) != 1 || len(found.Batteries) > 0 || !strings.Contains(yaml, want.why) || strings.Contains(yaml, "batteries:") {
			t.Fatalf("%s gives\n%s", name, yaml)
		}
		models, solar := found.SunSpec[0].Models, found.Meters[0]
		if !slices.Contains(models, want.has) || want.models > 0 && len(models) != want.models || want.outKWh > 0 && *solar.ExportWh != want.outKWh*1e3 ||
			(solar.PowerW == nil) != math.IsNaN(want.solarW) || solar.PowerW != nil && *solar.PowerW != -want.solarW {
			t.Errorf("%s gives\n%s", name, yaml)
		}
	}
}

func TestHealthAnIslandAndAWearCostAreShown(t *testing.T) {
	t.Parallel()
	var clock testbed.Clock
	spec := hil.BatterySpec{CapacityWh: 2e4, InitialSoC: 0.5, MaxChargeW: 1e4, MaxDischargeW: 1e4, ChargeEfficiency: 1, DischargeEfficiency: 1, Health: 0.7}
	battery, err := hil.NewBattery(spec, clock.Now)
	testbed.Must(t, err)
	battery.Inject(hil.Fault{Kind: hil.PowerCut})
	server, err := hil.ServeSunSpec(battery, testbed.FreeAddress(t), 1)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, server.Close()) }()

	_, yaml := run(t, server.URL(), &clock)
	for _, want := range []string{"a health of 70%", "runs as an island", "    capacity_kwh: 20\n", "    wear_cost_per_kwh: 0.03 # "} {
		if !strings.Contains(yaml, want) {
			t.Errorf("got\n%s\nwant %q in it", yaml, want)
		}
	}
}

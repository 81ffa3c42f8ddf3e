package probe

import (
	"cmp"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/simonvetter/modbus"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/device"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
	"essd/internal/site/catalog"
)

func run(t *testing.T, url string, clock *testbed.Clock, units ...uint8) (r Result, yaml string) {
	t.Helper()
	r, err := Run(t.Context(), drivers.Options{URL: url, Now: clock.Now, Sleep: clock.Sleep}, units, func(string) {})
	var text strings.Builder
	testbed.Must(t, errors.Join(err, r.WriteYAML(&text)))
	return r, text.String()
}

func wantText(t *testing.T, yaml, want string) {
	t.Helper()
	if !strings.Contains(yaml, want) {
		t.Errorf("got\n%s\nwant %q in it", yaml, want)
	}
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
			testbed.WantEqual(t, "writes", simulated.Writes(), 0)
			if got := len(found.Batteries); got != 1 {
				t.Fatalf("got %d batteries, want 1:\n%s", got, yaml)
			}
			cfg, err := config.Parse("probed", []byte(strings.ReplaceAll(yaml, "# the device does not say", "20 #")), config.ForCommissioning)
			testbed.Must(t, err)
			testbed.WantEqual(t, "the driver", cfg.Batteries[0].Driver, want.Driver)
			testbed.WantEqual(t, "the unit", cfg.Batteries[0].Unit, want.Unit)
			testbed.WantEqual(t, "the capacity in kWh", cfg.Batteries[0].CapacityKWh, 20)
			_, hasOwnMeter := catalog.Meters.Find(want.Driver)
			hasSunSpecMeter := want.Driver == "fronius" || want.Driver == "solaredge"
			if !hasOwnMeter && !hasSunSpecMeter {
				return
			}
			if cfg.GridMeter == nil {
				t.Fatalf("got no grid meter, want one:\n%s", yaml)
			}
			meter, err := device.OpenMeter(*cfg.GridMeter, drivers.Options{Now: clock.Now, Sleep: clock.Sleep})
			testbed.Must(t, err)
			r, err := meter.Read()
			testbed.Must(t, errors.Join(err, meter.Close()))
			testbed.WantEqual(t, "the grid meter's power", *r.PowerW, 900)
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
	found, yaml := run(t, server.URL(), &clock, 16, 17)
	testbed.WantEqual(t, "batteries", len(found.Batteries), 0)
	testbed.WantEqual(t, "meters", len(found.Meters), 1)
	wantText(t, yaml, "driver: sdm630")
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
		t.Errorf("got %v, want ErrUnreachable", err)
	}
}

func TestTheLogGetsEveryRequestAtTraceLevelAndNothingElse(t *testing.T) {
	battery, err := hil.NewBattery(hil.BatterySpec{
		CapacityWh: 2e4, InitialSoC: 0.5, MaxChargeW: 1e4, MaxDischargeW: 1e4, ChargeEfficiency: 1, DischargeEfficiency: 1,
	}, time.Now)
	testbed.Must(t, err)
	server, err := hil.ServeSunSpec(battery, testbed.FreeAddress(t), 1)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, server.Close()) }()
	logAt := func(level zerolog.Level) string {
		var log strings.Builder
		o := drivers.Options{URL: server.URL(), Log: zerolog.New(&log).Level(level)}
		_, err := Run(t.Context(), o, []uint8{1}, func(string) {})
		testbed.Must(t, err)
		return log.String()
	}
	testbed.WantEqual(t, "the log at level debug", logAt(zerolog.DebugLevel), "")
	// The marker is read by the ping, the listing, and the drivers of the battery, the meter and the panels.
	markerRead := `"register":40000,"count":2,"values":[21365,28243]`
	testbed.WantEqual(t, "traced reads of the SunSpec marker", strings.Count(logAt(zerolog.TraceLevel), markerRead), 5)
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
		wantText(t, yaml, want)
	}
}

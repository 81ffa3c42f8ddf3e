package catalog_test

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/device"
	"essd/internal/sim/testbed"
)

// meterDrivers has the driver of each simulated meter whose name is not a driver's.
var meterDrivers = map[string]string{
	"sunspec-meter":       "sunspec",
	"sunspec-float-meter": "sunspec",
	"sunspec-solar-700":   "sunspec-solar",
	"sdm72-v2":            "sdm72",
	"em24-no-export":      "em24",
}

// withoutPhases are the simulated meters that do not show three phases.
var withoutPhases = []string{"sunspec-solar", "sunspec-solar-700", "sdm120", "sdm72", "abb-b21", "finder-7m24"}

// readMeter serves a meter that has exported 48 kW for an hour, and reads it as a configuration's solar meter.
func readMeter(t *testing.T, personality, driver, url string) (drivers.MeterReading, error) {
	t.Helper()
	var clock testbed.Clock
	gauge := hil.NewGauge(func(time.Time) float64 { return -48000 })
	simulated, err := hil.NewDevice(personality, hil.Rig{Unit: 7, Gauge: gauge, Now: clock.Now})
	testbed.Must(t, err)
	server, err := hil.Serve(url, simulated)
	testbed.Must(t, err)
	text := fmt.Appendf(nil, "solar: [{id: roof, meter: {driver: %s, url: %q, unit: 7}}]", driver, url)
	cfg, err := config.Parse("site", text, config.ForPlanning)
	testbed.Must(t, err)
	meter, err := device.OpenMeter(cfg.Solar[0].Meter, drivers.Options{Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	gauge.Read(clock.Now())
	clock.Sleep(time.Hour)
	r, readErr := meter.Read()
	testbed.Must(t, errors.Join(meter.Close(), server.Close()))
	testbed.WantEqual(t, personality+", writes", simulated.Writes(), 0)
	return r, readErr
}

func TestMetersOfTheirOwnOnEveryKindOfLine(t *testing.T) {
	t.Parallel()
	for _, personality := range hil.MeterPersonalities() {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			for line, url := range testbed.Lines(t) {
				r, err := readMeter(t, personality, cmp.Or(meterDrivers[personality], personality), url)
				testbed.Must(t, err)
				wantMeterReading(t, personality, line, r)
			}
		})
	}
}

func wantMeterReading(t *testing.T, personality, line string, r drivers.MeterReading) {
	t.Helper()
	testbed.WantEqual(t, "the power over "+line, *r.PowerW, -48000)
	if personality == "em24-no-export" {
		testbed.WantEqual(t, "the export over "+line, r.ExportWh, nil)
	} else {
		testbed.WantEqual(t, "the export over "+line, *r.ExportWh, 88000)
	}
	if !strings.HasPrefix(personality, "sunspec-solar") {
		testbed.WantEqual(t, "the import over "+line, *r.ImportWh, 1_200_000)
	}
	if slices.Contains(withoutPhases, personality) {
		testbed.WantEqual(t, "the phases over "+line, r.PhaseW, nil)
	} else {
		testbed.WantEqual(t, "the phases over "+line, *r.PhaseW, [3]float64{-16000, -16000, -16000})
	}
}

func TestEveryShippedMapHasATwinOfItsName(t *testing.T) {
	for _, m := range config.ShippedMaps() {
		twins := hil.MeterPersonalities()
		if m.Battery != nil {
			twins = hil.BatteryPersonalities()
		}
		if !slices.Contains(twins, m.Name) {
			t.Errorf("got the twins %v, want %s among them", twins, m.Name)
		}
	}
}

func TestTheMapOfTheOtherEM24NamesTheRightDriver(t *testing.T) {
	t.Parallel()
	_, err := readMeter(t, "em24-ethernet", "em24", "tcp://"+testbed.FreeAddress(t))
	if !errors.Is(err, drivers.ErrNoMeter) || !strings.Contains(err.Error(), "em24-ethernet") {
		t.Errorf("got %v, want ErrNoMeter with the name em24-ethernet", err)
	}
}

package device

import (
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestEveryKindOfDeviceTracesItsRequestsToTheLog(t *testing.T) {
	const text = `site: {id: s, timezone: UTC}
tariff: {import_price: 0.3, export_price: 0}
grid: {allow_curtailment: true}
households: [{id: a}]
batteries: [{id: main, driver: sma, url: "tcp://%[1]s", unit: 1, capacity_kwh: 9, max_charge_kw: 5, max_discharge_kw: 5}]
solar: [{id: roof, meter: {driver: sunspec-solar, url: "tcp://%[1]s", unit: 2}}]
`
	address := testbed.FreeAddress(t)
	simulated, err := hil.NewDevice("sunspec-solar", hil.Rig{Unit: 2, Now: time.Now, Gauge: hil.NewGauge(func(time.Time) float64 { return 0 })})
	testbed.Must(t, err)
	server, err := hil.Serve("tcp://"+address, simulated)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, server.Close()) }()
	cfg, err := config.Parse("f", fmt.Appendf(nil, text, address), config.ForRun)
	testbed.Must(t, err)

	for name, use := range map[string]func(drivers.Options) io.Closer{
		"battery": func(o drivers.Options) io.Closer {
			battery, err := OpenBattery(cfg.Batteries[0], o)
			testbed.Must(t, err)
			_, _ = battery.Read() // which the server refuses
			return battery
		},
		"meter": func(o drivers.Options) io.Closer {
			meter, err := OpenMeter(cfg.Solar[0].Meter, o)
			testbed.Must(t, err)
			_, err = meter.Read()
			testbed.Must(t, err)
			return meter
		},
		"inverter": func(o drivers.Options) io.Closer {
			inverter, err := Inverters(cfg)[0].Open(o)
			testbed.Must(t, err)
			testbed.Must(t, inverter.Lift())
			return inverter
		},
	} {
		for level, want := range map[zerolog.Level]bool{zerolog.TraceLevel: true, zerolog.DebugLevel: false} {
			var log testbed.Log
			driver := use(drivers.Options{Log: zerolog.New(&log).Level(level)})
			testbed.Must(t, driver.Close())
			if got := log.Has(`"message":"Modbus request"`); got != want {
				t.Errorf("the %s at level %s: traced is %v, want %v", name, level, got, want)
			}
		}
	}
}

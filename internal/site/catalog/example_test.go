package catalog_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/internal/sim/testbed"
)

// The examples of CONTRIBUTING.md. They have SMA's registers, so that the simulator can try them.

var (
	percent  = drivers.Register{Address: 30845, Format: drivers.Uint32}
	power    = drivers.Register{Address: 30775, Format: drivers.Int32}
	capacity = drivers.Register{Address: 40187, Format: drivers.Uint32}
	setpoint = drivers.Register{Address: 40149, Format: drivers.Int32}
	control  = drivers.Register{Address: 40151, Format: drivers.Uint32}
)

const external, internal = 802, 803

type battery struct{ *drivers.Conn }

// New makes the driver. It does not connect yet.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, drivers.Dialect{})
	if err != nil {
		return nil, err
	}
	return battery{conn}, nil
}

func (b battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(percent, power, capacity)
	if err != nil {
		return drivers.Reading{}, err
	}
	if !v.Within(capacity, 1, 1e7) {
		return drivers.Reading{}, drivers.ErrNoBattery
	}
	return drivers.Reading{
		SoC:     drivers.SoCOf(v.Of(percent)),
		PowerW:  v.Of(power),
		Caution: drivers.NoTimeout,
		Writes:  b.Writes(),
	}, nil
}

func (b battery) SetPower(powerW float64) error { return b.send(powerW, external) }

func (b battery) Release() error { return b.send(0, internal) }

func (b battery) send(powerW, mode float64) error {
	return b.Do(drivers.Step{Register: setpoint, Value: powerW}, drivers.Step{Register: control, Value: mode})
}

// Meter has one register for import and one for export.
var Meter = drivers.MeterTable{
	PowerW: []drivers.Register{{Address: 30865, Format: drivers.Int32}, {Address: 30867, Format: drivers.Int32, Scale: -1}},
}

func TestTheContributorsDriverCommandsReadsAndReleases(t *testing.T) {
	t.Parallel()
	b := newBench(t, pairings["SMA"], "tcp://"+testbed.FreeAddress(t), 0)
	o := b.options
	o.URL, o.Unit = b.cfg.Batteries[0].URL, b.cfg.Batteries[0].Unit
	device, deviceErr := New(o)
	meter, meterErr := Meter.Open(o)
	testbed.Must(t, errors.Join(deviceErr, meterErr))
	b.device = device
	b.follows(4000)
	r, err := meter.Read()
	testbed.Must(t, err)
	b.wantNear("the meter's power", r.PowerW, loadW-4000, toleranceW)
	wantError(t, "a command of NaN", device.SetPower(math.NaN()))
	testbed.Must(t, errors.Join(device.Release(), device.Close(), meter.Close()))
	b.Sleep(time.Second)
	testbed.WantEqual(t, "under control after a release", b.truth.State().Controlled, false)
}

func TestEveryGoExampleForContributorsIsCompiled(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(filepath.Join("../../..", path))
		testbed.Must(t, err)
		return string(text)
	}
	compiled := read("internal/site/catalog/example_test.go") + read("controller/example_test.go")
	examples := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read("CONTRIBUTING.md"), -1)
	if len(examples) == 0 {
		t.Error("found none")
	}
	for _, example := range examples {
		if !strings.Contains(compiled, example[1]) {
			t.Errorf("no test has this:\n%s", example[1])
		}
	}
}

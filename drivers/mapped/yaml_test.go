package mapped_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/config"
	"essd/internal/device"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// The parts of a plain battery's map, for a test that is about another part.
const (
	soc      = "soc_percent: {address: 1}"
	power    = "power_w: {address: 2, type: int16}"
	command  = "command: {address: 20, type: int16, value: power_w}"
	release  = "release: {address: 21, value: 0}"
	readings = soc + ", " + power
	control  = command + ", " + release
)

// bench is bare registers, and a site whose battery is a map of them.
type bench struct {
	*testing.T
	*modbustest.Device
	clock testbed.Clock
	cfg   *site.Config
}

// newBench takes the keys of the map's battery, and further keys of the site's.
func newBench(t *testing.T, mapKeys, siteKeys string) *bench {
	t.Helper()
	t.Parallel()
	b := &bench{T: t, Device: modbustest.Serve(t, testbed.FreeAddress(t))}
	dir := t.TempDir()
	testbed.Must(t, os.WriteFile(filepath.Join(dir, "m.yaml"), []byte("word_order: high-first\nbattery: {"+mapKeys+"}"), 0o600))
	text := fmt.Appendf(nil, "state_dir: state\nbatteries: [{id: main, driver: map, map: m.yaml, url: %q, %s}]", b.URL, siteKeys)
	cfg, err := config.Parse(filepath.Join(dir, "site.yaml"), text, config.ForRelease)
	testbed.Must(t, err)
	b.cfg = cfg
	return b
}

// open makes a driver, as a new process would.
func (b *bench) open() drivers.Battery {
	b.Helper()
	battery, err := device.OpenBattery(b.cfg.Batteries[0], drivers.Options{Now: b.clock.Now, Sleep: b.clock.Sleep})
	testbed.Must(b, err)
	b.Cleanup(func() { _ = battery.Close() })
	return battery
}

func (b *bench) read() drivers.Reading {
	b.Helper()
	r, err := b.open().Read()
	testbed.Must(b, err)
	return r
}

func TestAMeanSkipsAnInputThatIsAbsentAndNotOneThatFails(t *testing.T) {
	const mean = "soc_percent: {mean: [{address: 1}, {address: 5, optional: true, only_if: {address: 6, is: 1}}]}, "
	b := newBench(t, mean+power+", "+control, "")
	b.Set(1, 40)
	b.Set(5, 60, 1)
	modbustest.WantValue(t, "the charge of two inputs", b.read().SoC, 0.5)
	b.Set(6, 0)
	modbustest.WantValue(t, "the charge with the second not fitted", b.read().SoC, 0.4)
	b.Set(5, 0xFFFF, 1)
	modbustest.WantUnknown(t, "the charge with the second failing", b.read().SoC)
	b.Refuse(5)
	modbustest.WantValue(t, "the charge with the second refused", b.read().SoC, 0.4)
}

func TestASignAScaleFactorAndAnOffsetComeFromTheirRegisters(t *testing.T) {
	const magnitude = "power_w: {address: 2, offset: 100, scale: 2, scale_factor: {address: 3}, negative_if: {address: 4, is: 0}}, "
	b := newBench(t, soc+", "+magnitude+control, "")
	b.Set(2, 150, 1, 1)
	modbustest.WantValue(t, "a discharge", b.read().PowerW, 1000)
	b.Set(2, 150, 0xFFFF, 0)
	modbustest.WantValue(t, "a charge with a factor of -1", b.read().PowerW, -10)
	b.Set(2, 150, 0x8000, 0)
	modbustest.WantUnknown(t, "the power without a factor", b.read().PowerW)
	b.Set(2, 150, 0, 0xFFFF)
	modbustest.WantUnknown(t, "the power without a sign", b.read().PowerW)
}

func TestAFloat64AndAnOptionalReading(t *testing.T) {
	b := newBench(t, readings+", charged_wh: {address: 3, type: float64}, discharged_wh: {address: 7, optional: true}, "+control, "")
	b.Set(3, 0x4093, 0x4A00, 0, 0)
	b.Refuse(7)
	r := b.read()
	modbustest.WantValue(t, "the float", r.ChargedWh, 1234.5)
	modbustest.WantUnknown(t, "the refused counter", r.DischargedWh)
}

func TestBitsAndConditionsShowAFault(t *testing.T) {
	b := newBench(t, readings+", status: {address: 3}, fault_bits: [2], fault_if: {address: 4, bits: [0], means: under local control}, "+control, "")
	b.Set(3, 0b1011, 0b10)
	testbed.WantEqual(t, "the fault with other bits", b.read().Fault, "")
	b.Set(3, 0b0101)
	testbed.WantEqual(t, "the fault with its bit", b.read().Fault, "the device reports a fault")
	b.Set(4, 0b11)
	testbed.WantEqual(t, "the fault of the condition", b.read().Fault, "under local control")
}

func TestTheZerosOfAnAbsentBatteryAreNotBelieved(t *testing.T) {
	b := newBench(t, readings+", conditions: {address: 3, is_not: 0, means: no cells}, "+control, "")
	_, err := b.open().Read()
	if !errors.Is(err, drivers.ErrNoBattery) || !strings.Contains(err.Error(), "no cells") {
		t.Errorf("got %v, want ErrNoBattery with its reason", err)
	}
}

func TestACounterGoesRoundAndAnOffsetCarriesTheSign(t *testing.T) {
	const steps = "command: [{address: 20, value: power_w, offset: 32000}, {address: 21, value: counter, up_to: 1, joined: true}], "
	b := newBench(t, readings+", "+steps+release, "")
	battery := b.open()
	for _, powerW := range []float64{-2000, 1000, 0} {
		testbed.Must(t, battery.SetPower(powerW))
	}
	b.WantWrites("write 20 [30000 0]", "write 20 [33000 1]", "write 20 [32000 0]")
}

func TestThePanelsPowerIsAddedAndNeverTakenForZero(t *testing.T) {
	b := newBench(t, readings+", solar_w: {address: 3}, command: {address: 20, type: int16, value: power_with_solar_w}, "+release, "")
	b.Set(1, 50, 0, 3000)
	testbed.Must(t, b.open().SetPower(-1000))
	b.WantWrites("write 20 [2000]")
	b.Set(3, 0xFFFF)
	if err := b.open().SetPower(-1000); err == nil {
		t.Error("got no error for unknown panels, want one")
	}
	b.WantWrites()
}

func TestADevicesOwnTimeoutSetsThePaceAndARegisterCorrectsIt(t *testing.T) {
	b := newBench(t, readings+", own_timeout: {after: 60s, seconds: {address: 3}}, "+control, "revert_after: 5m")
	testbed.WantEqual(t, "the time-out with a register of 0", b.read().KeepsCommand, time.Minute)
	testbed.WantEqual(t, "the warning", b.read().Caution, "")
	b.Set(3, 9)
	battery := b.open()
	r, err := battery.Read()
	testbed.Must(t, err)
	testbed.WantEqual(t, "the time-out that was read", r.KeepsCommand, 9*time.Second)
	for range 4 {
		testbed.Must(t, battery.SetPower(500))
		b.clock.Sleep(time.Second)
	}
	b.WantWrites("write 20 [500]", "write 20 [500]")
}

func TestAnEmptyReleaseWritesNothingAndWaitsForTheTimeoutThatIsSet(t *testing.T) {
	b := newBench(t, readings+", own_timeout: {after: 30s, adjustable: true}, release: [], "+command, "revert_after: 2m")
	battery := b.open()
	testbed.Must(t, battery.Release())
	b.WantRequests()
	testbed.WantEqual(t, "the wait", drivers.ReleaseDelay(battery), 2*time.Minute)
}

// ceiling is a battery whose power is a limit at 20, with remote control at 22 and its rating at 30.
const ceiling = readings + `,
  command: [{address: 22, value: 1}, {address: 20, type: uint32, value: magnitude_w}],
  commanded_if: {address: 22, is: 1},
  release: [{address: 20, type: uint32, value: restore, otherwise: {address: 30, scale: 10}}, {address: 22, value: 0}]`

func TestARestoredValueOutlastsAnyNumberOfCrashes(t *testing.T) {
	b := newBench(t, ceiling, "")
	b.Set(20, 0xFFFF, 0xFFFF) // no limit, which reads as no number
	testbed.Must(t, b.open().SetPower(1000))
	testbed.Must(t, b.open().SetPower(2000))
	testbed.Must(t, b.open().Release())
	b.Want("the ceiling and the mode", 20, 0xFFFF, 0xFFFF, 0)
}

func TestAValueThatTheInstallerSetsAfterAReleaseStays(t *testing.T) {
	b := newBench(t, ceiling, "")
	battery := b.open()
	testbed.Must(t, battery.SetPower(1000))
	testbed.Must(t, battery.Release())
	b.Set(20, 0, 4600)
	testbed.Must(t, b.open().Release())
	b.Want("the ceiling after a needless release", 20, 0, 4600)
	testbed.Must(t, battery.SetPower(1000))
	testbed.Must(t, battery.Release())
	b.Want("the ceiling after another command", 20, 0, 4600)
}

func TestAReleaseThatFailsKeepsTheValueForTheNext(t *testing.T) {
	b := newBench(t, ceiling, "")
	b.Set(20, 0, 4600)
	testbed.Must(t, b.open().SetPower(1000))
	b.Refuse(20)
	if err := b.open().Release(); err == nil {
		t.Error("got no error from a refused release, want one")
	}
	b.Refuse()
	testbed.Must(t, b.open().Release())
	b.Want("the ceiling", 20, 0, 4600)
}

func TestWithoutItsRecordAReleaseWritesTheSubstituteAndNeverTheLastPower(t *testing.T) {
	for name, damage := range map[string]func(path string) error{
		"lost":     os.Remove,
		"cut":      func(path string) error { return os.WriteFile(path, []byte(`{"20": [0,`), 0o600) },
		"mistaken": func(path string) error { return os.WriteFile(path, []byte(`{"20": [0]}`), 0o600) },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, ceiling, "")
			b.Set(30, 900)
			testbed.Must(t, b.open().SetPower(1000))
			records, err := filepath.Glob(filepath.Join(b.cfg.StateDir, "*"))
			testbed.Must(t, err)
			testbed.WantEqual(t, "records", len(records), 1)
			testbed.Must(t, damage(records[0]))
			testbed.Must(t, b.open().SetPower(2000))
			testbed.Must(t, b.open().Release())
			b.Want("the ceiling", 20, 0, 9000)
		})
	}
}

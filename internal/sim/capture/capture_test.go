package capture

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/drivers"
	"essd/hil"
	"essd/internal/device/probe"
	"essd/internal/sim/capturefile"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
)

// bench is a device that is served on a clock of its own.
type bench struct {
	*testing.T
	testbed.Clock
	url string
}

func (b *bench) serve(url string, device *hil.Device) {
	b.Helper()
	server, err := hil.Serve(url, device)
	testbed.Must(b, err)
	b.Cleanup(func() { testbed.Must(b, server.Close()) })
	b.url = server.URL()
}

func replaying(t *testing.T, units map[uint8]hil.Registers) *bench {
	t.Helper()
	b := &bench{T: t}
	b.serve("tcp://127.0.0.1:0", hil.NewReplay(units))
	return b
}

func (b *bench) options() drivers.Options {
	return drivers.Options{URL: b.url, Now: b.Now, Sleep: b.Sleep}
}

func (b *bench) probe(units ...uint8) probe.Result {
	b.Helper()
	found, err := probe.Run(b.Context(), b.options(), units, func(string) {})
	testbed.Must(b, err)
	return found
}

// capture gives a capture as it reads after it has been written.
func (b *bench) capture(request Request) (file capturefile.File, warnings string) {
	b.Helper()
	request.Progress = func(string) {}
	result, err := Run(b.Context(), b.options(), request)
	testbed.Must(b, err)
	var written bytes.Buffer
	testbed.Must(b, result.File.Write(&written))
	file, err = capturefile.Parse(written.Bytes())
	testbed.Must(b, err)
	return file, strings.Join(result.Warnings, "\n")
}

// wantRoundTrip wants a device captured without a write, and its replay to read as it does.
func (b *bench) wantRoundTrip(device *hil.Device, unit uint8, units ...uint8) {
	b.Helper()
	want := expectedOf(b.probe(units...))
	if len(want) == 0 {
		b.Fatalf("the probe finds nothing at unit %d, want the device", unit)
	}
	file, warnings := b.capture(Request{Units: units})
	testbed.WantEqual(b, "writes", device.Writes(), 0)
	testbed.WantEqual(b, "warnings", warnings, "")
	testbed.WantEqual(b, "the expected readings against the device's", cmp.Diff(want, file.Expected), "")
	replayed := replaying(b.T, file.Units).probe(units...)
	testbed.WantEqual(b, "the replay's readings against the device's", cmp.Diff(want, expectedOf(replayed)), "")
	wantNoText(b.T, file, "HIL-")
}

func wantNoText(t *testing.T, file capturefile.File, texts ...string) {
	t.Helper()
	for id, unit := range file.Units {
		for _, run := range append(capturefile.Runs(unit.Holding), capturefile.Runs(unit.Input)...) {
			for _, text := range texts {
				if bytes.Contains(bytesOf(run.Words), []byte(text)) {
					t.Errorf("unit %d has %q in the run at %d, want it nowhere", id, text, run.First)
				}
			}
		}
	}
}

// stoppedClock keeps a simulated device's counters where they are.
func stoppedClock() time.Time { return time.Unix(1e9, 0) }

func steadyGauge() *hil.Gauge { return hil.NewGauge(func(time.Time) float64 { return 900 }) }

func TestEveryBatteryReadsTheSameFromItsCapture(t *testing.T) {
	t.Parallel()
	for _, personality := range hil.BatteryPersonalities() {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			b := &bench{T: t}
			lone, err := rig.Lone(personality, "tcp://127.0.0.1:1", "")
			testbed.Must(t, err)
			spec := rig.BatterySpec(lone.Batteries[0])
			battery, err := hil.NewBattery(spec, b.Now)
			testbed.Must(t, err)
			idle := hil.NewGauge(func(time.Time) float64 { return 0 }) // so that no counter moves in the pauses
			unit := lone.Batteries[0].Unit
			device, err := hil.NewDevice(personality, hil.Rig{Unit: unit, Battery: battery, Gauge: idle})
			testbed.Must(t, err)
			b.serve("tcp://127.0.0.1:0", device)
			b.wantRoundTrip(device, unit)
		})
	}
}

func TestEveryMeterReadsTheSameFromItsCapture(t *testing.T) {
	t.Parallel()
	for _, personality := range hil.MeterPersonalities() {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			b := &bench{T: t}
			device, err := hil.NewDevice(personality, hil.Rig{Unit: 17, Now: stoppedClock, Gauge: steadyGauge()})
			testbed.Must(t, err)
			b.serve("tcp://127.0.0.1:0", device)
			b.wantRoundTrip(device, 17, 17)
		})
	}
}

func TestAMeterIsCapturedOnEveryKindOfLine(t *testing.T) {
	t.Parallel()
	for line, url := range testbed.Lines(t) {
		t.Run(line, func(t *testing.T) {
			t.Parallel()
			b := &bench{T: t}
			device, err := hil.NewDevice("sdm630", hil.Rig{Unit: 17, Now: stoppedClock, Gauge: steadyGauge()})
			testbed.Must(t, err)
			b.serve(url, device)
			file, _ := b.capture(Request{Units: []uint8{17}})
			want := []capturefile.Expected{{Kind: capturefile.Meters, Driver: "sdm630", PowerW: new(900.0)}}
			differences := Differences(want, replaying(t, file.Units).probe(17))
			testbed.WantEqual(t, "differences", strings.Join(differences, "; "), "")
		})
	}
}

// image is a table of registers that a test fills.
type image map[uint16]uint16

func (m image) set(address uint16, words ...uint16) {
	for i, word := range words {
		m[address+uint16(i)] = word
	}
}

func (m image) setText(address uint16, text string) {
	chars := append([]byte(text), 0)
	for i := 0; i+1 < len(chars); i += 2 {
		m[address+uint16(i/2)] = uint16(chars[i])<<8 | uint16(chars[i+1])
	}
}

// addModel puts a SunSpec model of zeros at an address, and gives the address after it.
func (m image) addModel(address, id, length uint16) uint16 {
	m.set(address, id, length)
	m.set(address+2, make([]uint16, length)...)
	return address + 2 + length
}

// talkative is a SolarEdge with a battery and a meter, which says all it can about its owner.
func talkative() image {
	m := image{40000: 0x5375, 40001: 0x6E53}
	inverter := m.addModel(40002, 1, 65)
	m.setText(40004, "SolarEdge")
	m.setText(40020, "SE10K 7E0A11B2")
	m.setText(40036, "Flat 1's roof")
	m.setText(40052, "7E0A11B2")
	controls := m.addModel(inverter, 103, 50)
	storage := m.addModel(controls, 704, 65)
	network := m.addModel(storage, 713, 7)
	m.set(storage+2, 8192)
	location := m.addModel(network, 12, 98)
	m.setText(network+11, "192.0.2.77")
	inputs := m.addModel(location, 305, 36)
	m.setText(location+12, "1 Example Street")
	vendor := m.addModel(inputs, 160, 48)
	m.setText(inputs+11, "MPPT 1")
	m.setText(inputs+31, "The landlord")
	common := m.addModel(vendor, 64001, 20)
	m.setText(vendor+2, "maker's secret")
	meter := m.addModel(common, 1, 65)
	m.setText(common+50, "600123456")
	m.set(m.addModel(meter, 203, 105), 0xFFFF, 0)
	m.set(0xE100, make([]uint16, 0x88)...)
	m.setText(0xE130, "PACK-4711")
	m.set(0xE142, 0, 0x4600) // 8192 Wh
	m.set(0xE186, 7)
	return m
}

func TestNothingThatNamesTheOwnerIsKept(t *testing.T) {
	t.Parallel()
	private := []string{"7E0A11B2", "Flat 1", "192.0.2", "Example", "landlord", "600123456", "PACK-4711"}
	b := replaying(t, map[uint8]hil.Registers{1: {Holding: talkative()}})
	file, warnings := b.capture(Request{Units: []uint8{1}})
	testbed.WantEqual(t, "warnings", warnings, "")
	wantNoText(t, file, append(private, "secret")...)
	testbed.WantEqual(t, "the model's name", textIn(file.Units[1].Holding, holding(40020, 16)), "SE10K")
	testbed.WantEqual(t, "the first expected driver", file.Expected[0].Driver, "solaredge")

	named, _ := b.capture(Request{Units: []uint8{1}, Ranges: []Range{holding(40000, 600)}})
	wantNoText(t, named, private...)
}

func TestCopiesOfASerialNumberAreBlankedInEveryForm(t *testing.T) {
	t.Parallel()
	copies := image{}
	copies.set(0, make([]uint16, 60)...)
	copies.setText(1, " 7E0A11B2")                         // at an odd byte
	copies.setText(10, "E7A0112B")                         // with the bytes of each register swapped
	copies.set(20, '7', 'E', '0', 'A', '1', '1', 'B', '2') // a character in each register
	copies.set(30, 0x7E0A, 0x11B2)                         // as a hexadecimal number
	copies.set(34, 600123456&0xFFFF, 600123456>>16)        // the meter's, low word first
	copies.setText(40, "PACK-4711")                        // the battery's
	copies.set(59, 1234)
	b := replaying(t, map[uint8]hil.Registers{1: {Holding: talkative()}, 9: {Input: copies}})
	file, _ := b.capture(Request{Units: []uint8{1, 9}, Ranges: []Range{input(0, 60)}})
	want := []capturefile.Run{{First: 0, Words: append(make([]uint16, 59), 1234)}}
	testbed.WantEqual(t, "the difference", cmp.Diff(want, capturefile.Runs(file.Units[9].Input)), "")
}

func TestCopiesOfTheHostAreBlanked(t *testing.T) {
	table := image{}
	table.setText(0, "192.0.2.7")
	table.set(5, 192<<8, 2<<8|7, 99, 192, 0, 2, 7)
	redact(map[uint8]hil.Registers{1: {Holding: table}}, probe.Result{URL: "tcp://192.0.2.7:502"})
	want := []capturefile.Run{{First: 0, Words: []uint16{0, 0, 0, 0, 0, 0, 0, 99, 0, 0, 0, 0}}}
	testbed.WantEqual(t, "the difference", cmp.Diff(want, capturefile.Runs(table)), "")
}

func TestAProbesWrongGuessesAreLeftOut(t *testing.T) {
	t.Parallel()
	table := image{}
	for address := range holding(0, 2000).addresses {
		table[address] = 'A'<<8 | 'A'
	}
	b := replaying(t, map[uint8]hil.Registers{1: {Holding: table}})
	if len(b.probe(1).Answers) == 0 {
		t.Fatal("the probe reads none of the registers, want some")
	}
	_, err := Run(t.Context(), b.options(), Request{Units: []uint8{1}, Progress: func(string) {}})
	testbed.WantEqual(t, "there is nothing to capture", errors.Is(err, ErrNothing), true)
}

func TestAnUnknownDevicesRangesAreReadAroundTheirHoles(t *testing.T) {
	t.Parallel()
	served := hil.Registers{Holding: image{}, Input: image{65535: 7}}
	for address := range holding(7000, 150).addresses {
		served.Holding[address] = address
	}
	delete(served.Holding, 7033)
	b := replaying(t, map[uint8]hil.Registers{1: served})
	file, warnings := b.capture(Request{Ranges: []Range{holding(7000, 151), input(65535, 1)}})
	testbed.WantEqual(t, "the difference", cmp.Diff(served, file.Units[1]), "")
	testbed.WantEqual(t, "warnings", warnings,
		"unit 1, holding registers 7000-7150: 2 of 151 are missing; the device refused them, or did not answer\n"+
			"essd recognises no device here, so the file expects nothing")
}

func TestARangeAtAUnitThatDoesNotAnswerIsGivenUp(t *testing.T) {
	t.Parallel()
	b := replaying(t, map[uint8]hil.Registers{1: {Holding: image{7000: 1}}})
	_, warnings := b.capture(Request{Units: []uint8{1, 2}, Ranges: []Range{holding(7000, 200)}})
	const want = "unit 2, holding registers 7000-7199: 200 of 200 are missing; essd gave up after 3 requests without an answer"
	if !strings.Contains(warnings, want) {
		t.Errorf("got %q, want %q in it", warnings, want)
	}
}

func TestACaptureEndsWithItsContext(t *testing.T) {
	t.Parallel()
	b := replaying(t, map[uint8]hil.Registers{1: {Holding: image{7000: 1}}})
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	stopAtTheRange := func(step string) {
		if strings.HasPrefix(step, "holding") {
			stop()
		}
	}
	_, err := Run(ctx, b.options(), Request{Units: []uint8{1}, Ranges: []Range{holding(7000, 50000)}, Progress: stopAtTheRange})
	testbed.WantEqual(t, "it was cancelled", errors.Is(err, context.Canceled), true)
}

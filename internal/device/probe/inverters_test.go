package probe

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// solarInverter is what the probe should make of a SunSpec inverter without a usable battery.
type solarInverter struct {
	// models is the length of its map, and exportWh its counter. Zero is not checked.
	models   int
	exportWh float64
	hasModel uint16
	// powerW is nil for unknown.
	powerW *float64
	// whyNoBattery is in the notes.
	whyNoBattery string
}

func (want solarInverter) check(t *testing.T, device registers) {
	t.Helper()
	found, yaml := run(t, device.serve(t), new(testbed.Clock))
	testbed.WantEqual(t, "batteries", len(found.Batteries), 0)
	testbed.WantEqual(t, "has a section for a battery", strings.Contains(yaml, "batteries:"), false)
	wantText(t, yaml, want.whyNoBattery)
	if got := len(found.SunSpec); got != 1 {
		t.Fatalf("got %d SunSpec devices, want 1:\n%s", got, yaml)
	}
	if got := len(found.Meters); got != 1 {
		t.Fatalf("got %d meters, want 1:\n%s", got, yaml)
	}
	models := found.SunSpec[0].Models
	if !slices.Contains(models, want.hasModel) {
		t.Errorf("got the models %v, want %d among them", models, want.hasModel)
	}
	if want.models > 0 {
		testbed.WantEqual(t, "models", len(models), want.models)
	}
	solar := found.Meters[0]
	if want.exportWh > 0 {
		testbed.WantEqual(t, "the counter in Wh", *solar.ExportWh, want.exportWh)
	}
	testbed.WantEqual(t, "the power is known", solar.PowerW != nil, want.powerW != nil)
	if solar.PowerW != nil && want.powerW != nil {
		testbed.WantEqual(t, "the power in W", *solar.PowerW, *want.powerW)
	}
}

// model is a SunSpec model with some points, by their offset from its ID. All others are 0xFFFF.
type model struct {
	id, length uint16
	points     map[uint16]uint16
}

func sunSpecMap(models ...model) registers {
	words := map[uint16]uint16{40000: 0x5375, 40001: 0x6E53}
	address := uint16(40002)
	for _, m := range append(models, model{id: 0xFFFF}) {
		words[address] = m.id
		words[address+1] = m.length
		for offset := uint16(2); offset < m.length+2; offset++ {
			words[address+offset] = 0xFFFF
		}
		for offset, word := range m.points {
			words[address+offset] = word
		}
		address += m.length + 2
	}
	return registers{words: words}
}

func TestSolarInvertersAreListedAndNoneHasAUsableBattery(t *testing.T) {
	const notImplemented = 0x8000
	common := model{1, 66, map[uint16]uint16{2: 'A'<<8 | 'c', 3: 'm'<<8 | 'e', 4: 0, 18: 0, 50: 0}}
	// Power is in tens of W, and the counter is 0x10000 tens of Wh.
	inverter := func(id, power, state uint16) model {
		return model{id, 50, map[uint16]uint16{14: power, 15: 1, 24: 1, 25: 0, 26: 1, 38: state}}
	}
	const sleeping, running, noState = 2, 4, 0xFFFF
	idleStorage := model{124, 24, map[uint16]uint16{8: 0, 18: 0, 22: 0}} // 0% full, with no WChaMax
	for name, c := range map[string]struct {
		device registers
		want   solarInverter
	}{
		"with a storage model and no storage": {
			sunSpecMap(common, inverter(101, 250, running), idleStorage),
			solarInverter{models: 3, hasModel: 124, powerW: new(-2500.0), exportWh: 655_360, whyNoBattery: "no storage"},
		},
		"at night, with no power and no state": {
			sunSpecMap(common, inverter(101, notImplemented, noState), idleStorage),
			solarInverter{models: 3, hasModel: 124, exportWh: 655_360, whyNoBattery: "no storage"},
		},
		"asleep, with no power": {
			sunSpecMap(common, inverter(101, notImplemented, sleeping), idleStorage),
			solarInverter{models: 3, hasModel: 124, powerW: new(0.0), exportWh: 655_360, whyNoBattery: "no storage"},
		},
		"large, after a long model of the maker's": {
			sunSpecMap(common, model{id: 64900, length: 300}, inverter(103, 12_000, running)),
			solarInverter{models: 3, hasModel: 103, powerW: new(-120_000.0), exportWh: 655_360, whyNoBattery: "no SunSpec model 704 or 124"},
		},
		"of the 700 series, with a storage of 0 Wh": {
			sunSpecMap(common,
				model{701, 153, map[uint16]uint16{10: 4200, 116: 0}},
				model{id: 704, length: 65},
				model{713, 7, map[uint16]uint16{2: 0, 4: 0, 7: 0, 8: 0}}),
			solarInverter{models: 4, hasModel: 713, powerW: new(-4200.0), whyNoBattery: "no storage"},
		},
	} {
		t.Run(name, func(t *testing.T) { c.want.check(t, c.device) })
	}
}

func TestRealDevicesAreListedAndNoneHasAUsableBattery(t *testing.T) {
	for name, want := range map[string]solarInverter{
		"sma-sb36-2023-08-10":        {models: 17, hasModel: 124, powerW: new(-1080.0), exportWh: 21_707_970, whyNoBattery: "no storage"},
		"sma-sb36-2025-06-08-night":  {models: 17, hasModel: 124, exportWh: 30_847_780, whyNoBattery: "no storage"},
		"fimer-pvs-2024-07-22":       {models: 19, hasModel: 103, powerW: new(-141380.0), whyNoBattery: "no SunSpec model 704 or 124"},
		"dersec-emulator-700-series": {hasModel: 713, powerW: new(-9800.0), whyNoBattery: "no storage"},
	} {
		t.Run(name, func(t *testing.T) {
			want.check(t, readCapture(t, testbed.Reference(t, "facts/sunspec/testdata/dumps/"+name+".txt")))
		})
	}
}

// readCapture reads lines that have an address, and the registers from there on in hex.
func readCapture(t *testing.T, path string) registers {
	t.Helper()
	capture, err := os.ReadFile(path)
	testbed.Must(t, err)
	words := map[uint16]uint16{}
	for line := range strings.Lines(string(capture)) {
		first, rest, _ := strings.Cut(line, " ")
		address, err := strconv.Atoi(first)
		if err != nil {
			continue // a comment
		}
		for i, hex := range strings.Fields(rest) {
			word, err := strconv.ParseUint(hex, 16, 16)
			testbed.Must(t, err)
			words[uint16(address+i)] = uint16(word)
		}
	}
	return registers{words: words}
}

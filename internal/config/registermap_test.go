package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

func TestAMapsIslandBitsCountFromTheLowest(t *testing.T) {
	m, err := parseRegisterMap("m", []byte(soundMap+"  grid_status: {address: 30}\n  island_bits: [0, 4]\n"))
	testbed.Must(t, err)
	if got, want := m.Battery.IslandBits, uint32(0b10001); got != want {
		t.Errorf("got %b, want %b", got, want)
	}
}

func TestAMapThatCouldNotTellAnIslandIsRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"  grid_status: {address: 30}\n":                        "add island_values or island_bits",
		"  island_values: [1]\n":                                "grid_status: this key is missing",
		"  grid_status: {address: 30}\n  island_bits: [32]\n":   "32 is no bit",
		"  grid_status: {address: 30}\n  island_bits: [-1]\n":   "-1 is no bit",
		"  grid_status: {address: 30}\n  island_values: [on]\n": "is no number",
		"  grid_status: {address: 30}\n  island_values: []\n":   "add island_values or island_bits",
	} {
		_, err := parseRegisterMap("m", []byte(soundMap+keys))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", keys, err, want)
		}
	}
}

// richMap has every key that [soundMap] lacks.
const richMap = `about: {models: A, aliases: [b], evidence: documents only, sources: [c], unconfirmed: [d], lookalike: {driver: e, model: f}}
defaults: {units: [247, 1], port: 1502, baud: 19200, parity: even}
identify: [{address: 1, text: [GW], length: 5}, {address: 7, from: 45, to: 65}]
unless: {address: 8, bits: [3]}
word_order: low-first
battery:
  conditions: {address: 9, is_not: 0, means: no cells}
  soc_percent: {mean: [{address: 10}, {address: 11, optional: true, only_if: {address: 12, is: [1, 2]}}]}
  power_w: {address: 13, offset: 5, scale_factor: {address: 14}, negative_if: {address: 15, is: 0}}
  solar_w: {address: 16, type: float64}
  status: {address: 20}
  fault_bits: [1]
  fault_if: {address: 21, is: 99}
  own_timeout: {after: 60s, adjustable: true, seconds: {address: 22}}
  command:
    - {address: 30, type: int32, value: power_with_solar_w}
    - {address: 32, value: counter, up_to: 99}
  commanded_if: {address: 33, is: 1}
  release_waits: true
  release: {address: 30, type: int32, value: restore, otherwise: {address: 34}}
meter: {power_w: {address: 40, type: int16}, conditions: {address: 41, from: 45}}
`

func TestAMistakeInANewerKeyIsNamedWithItsLine(t *testing.T) {
	_, err := parseRegisterMap("m", []byte(richMap))
	testbed.Must(t, err)
	for _, c := range [][3]string{
		{"documents only", "tested", `m:1: about.evidence: "tested" is not known`},
		{"[247, 1]", "[256]", "m:2: defaults.units: this is no unit id"},
		{", length: 5", "", "m:3: identify[0].length: this key is missing"},
		{"address: 1, text", "address: 65535, text", "m:3: identify[0].length: the text would reach beyond"},
		{"from: 45, to: 65", "from: 65, to: 45", "m:3: identify[1].from: 65 is above to"},
		{"bits: [3]", "bits: [16]", "m:4: unless.bits: a register of type uint16 has only the bits 0 to 15"},
		{"no cells", `"no\ncells"`, "m:7: battery.conditions.means: this has a line break"},
		{"is_not: 0, ", "", "m:7: battery.conditions: a condition has exactly one test"},
		{"is_not: 0, ", "is_not: 0, is: 1, ", "m:7: battery.conditions: a condition has exactly one test"},
		{"is_not: 0, ", "text: GW, ", "m:7: battery.conditions.text: only a condition under identify"},
		{"solar_w: {address: 16, type: float64}", "solar_w: {mean: {address: 16}}", "m:10: battery.solar_w.mean: only soc_percent"},
		{"  solar_w: {address: 16, type: float64}\n", "", "battery.solar_w: this key is missing"},
		{"  status: {address: 20}\n", "", "battery.status: this key is missing"},
		{"after: 60s, ", "", "m:14: battery.own_timeout.after: this key is missing"},
		{"value: counter, up_to: 99", "value: revert_after_s", "m:14: battery.own_timeout: the command sets the time-out"},
		{"int32, value: power_with", "uint32, value: power_with", "m:16: battery.command[0].type: power_with_solar_w has a sign"},
		{"power_with_solar_w", "power_w, optional: true", "m:16: battery.command[0].optional: a refused power"},
		{", up_to: 99", "", "m:17: battery.command[1].up_to: this key is missing"},
		{"up_to: 99", "up_to: 70000", "m:17: battery.command[1].up_to: a register of type uint16 cannot hold"},
		{"up_to: 99", "up_to: 99, write: stored", "m:17: battery.command[1].write: a counter changes"},
		{"counter, up_to: 99", "restore, otherwise: 1", "m:17: battery.command[1].value: restore puts back"},
		{"  commanded_if: {address: 33, is: 1}\n", "", "m:19: battery.release: restore must tell"},
		{"  own_timeout: {after: 60s, adjustable: true, seconds: {address: 22}}\n", "", "m:18: battery.release_waits: the device has no time-out"},
		{", otherwise: {address: 34}", "", "m:20: battery.release.otherwise: this key is missing"},
		{"otherwise: {address: 34}", "otherwise: 0xFFFFFFFF", "m:20: battery.release.otherwise: a register of type int32 cannot hold"},
	} {
		_, err := parseRegisterMap("m", []byte(strings.Replace(richMap, c[0], c[1], 1)))
		wantMistake(t, c[0]+" as "+c[1], err, c[2])
	}
}

func FuzzAMapThatIsReadCanBeOpened(f *testing.F) {
	f.Add(richMap)
	for _, file := range shippedIndex() {
		f.Add(string(file.text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseRegisterMap("m", []byte(text))
		if err != nil {
			return
		}
		o := drivers.Options{URL: "tcp://127.0.0.1:502"} // opening does not connect
		if m.Battery != nil {
			_, err = m.Battery.Open(o)
			testbed.Must(t, err)
			if chargeW, dischargeW := m.Battery.PowerRange(); !(chargeW >= 0 && dischargeW >= 0) {
				t.Errorf("got a range of %g and %g W, want neither below 0", chargeW, dischargeW)
			}
		}
		if m.Meter != nil {
			_, err = m.Meter.Open(o)
			testbed.Must(t, err)
		}
	})
}

func TestEveryShippedMapSaysWhatItRestsOnAndHasNamesOfItsOwn(t *testing.T) {
	taken := slices.Concat(catalog.Batteries.Names(), catalog.Meters.Names(), []string{site.MapDriver})
	manual, err := os.ReadFile("../../docs/reference/devices.md")
	testbed.Must(t, err)
	for _, m := range ShippedMaps() {
		for key, isSet := range map[string]bool{
			"models": m.About.Models != "", "evidence": m.About.Evidence != "", "sources": len(m.About.Sources) > 0, "identify": len(m.Identify) > 0,
		} {
			testbed.WantEqual(t, m.Name+" has "+key, isSet, true)
		}
		for _, name := range append([]string{m.Name}, m.About.Aliases...) {
			testbed.WantEqual(t, name+" is taken", slices.Contains(taken, name), false)
			testbed.WantEqual(t, "the map called "+name, ShippedMap(name), m)
			taken = append(taken, name)
		}
		if m.Battery == nil {
			testbed.WantEqual(t, m.Name+" is in the manual", strings.Contains(string(manual), "`"+m.Name+"`"), true)
		}
	}
}

// parseWithMap reads a site for a run. Its battery has some keys, and m.yaml beside it has a register map.
func parseWithMap(t *testing.T, registerMap, batteryKeys, more string) (*site.Config, error) {
	t.Helper()
	dir := t.TempDir()
	testbed.Must(t, os.WriteFile(filepath.Join(dir, "m.yaml"), []byte(registerMap), 0o600))
	const start = "site: {id: s, timezone: UTC}\ntariff: {import_price: 0.3, export_price: 0.1}\nhouseholds: [{id: a}]\n"
	text := start + "batteries: [{id: main, capacity_kwh: 100, " + batteryKeys + "}]\n" + more
	return Parse(filepath.Join(dir, "site.yaml"), []byte(text), ForRun)
}

const (
	mappedBattery = `driver: map, map: m.yaml, url: "tcp://192.0.2.7:502", `
	smallBattery  = mappedBattery + "max_charge_kw: 10, max_discharge_kw: 10"
)

func TestAPowerThatAMapsRegistersCannotCarryIsRefused(t *testing.T) {
	const wide = "word_order: high-first\nbattery: {soc_percent: {address: 1}, release: {address: 9, value: 0}, "
	for _, c := range []struct{ keys, ratings, want string }{
		{"power_w: {address: 2, type: int16}, command: {address: 5, type: int32, value: power_w}", "33, max_discharge_kw: 1", "max_charge_kw: 33.0 kW is beyond"},
		{"power_w: {address: 2, type: int32}, command: {address: 5, value: magnitude_w, scale: 0.5}", "1, max_discharge_kw: 33", "which end at 32.7 kW"},
		{"power_w: {address: 2, type: int32}, command: {address: 5, value: power_w, offset: 32000}", "33, max_discharge_kw: 33", "which end at 32.0 kW"},
		{"power_w: {address: 2, type: int32}, command: {address: 5, type: uint32, value: power_w, offset: 32000}", "32, max_discharge_kw: 500", ""},
		{"power_w: {address: 2, type: int16, scale: -10}, command: {address: 5, type: float32, value: power_w}", "320, max_discharge_kw: 320", ""},
	} {
		_, err := parseWithMap(t, wide+c.keys+"}", mappedBattery+"max_charge_kw: "+c.ratings, "")
		if c.want == "" {
			testbed.Must(t, err)
		} else {
			wantMistake(t, c.keys, err, c.want)
		}
	}
}

func TestAGridLimitOrATimeoutBeyondAMapIsRefused(t *testing.T) {
	_, err := parseWithMap(t, richMap, smallBattery, `grid: {max_import_kw: 40, meter: {driver: map, map: m.yaml, url: "tcp://192.0.2.8"}}`)
	wantMistake(t, "40 kW in 16 bits", err, "grid.meter: 40.0 kW is beyond")
	bounded := strings.Replace(soundMap, "value: 1, joined", "value: revert_after_s, up_to: 1000, joined", 1)
	_, err = parseWithMap(t, bounded, smallBattery+", revert_after: 20m", "")
	wantMistake(t, "20 minutes", err, "revert_after: 20m0s is more than the device takes; write 1000s or less")
}

func TestAMapsDefaultsCompleteWhatTheConfigurationLeavesOut(t *testing.T) {
	for url, want := range map[string]string{
		"tcp://192.0.2.7":             "tcp://192.0.2.7:1502",
		"tcp://192.0.2.7:502":         "tcp://192.0.2.7:502",
		"tcp://[2001:db8::7]":         "tcp://[2001:db8::7]:1502",
		"rtu:///dev/ttyS0":            "rtu:///dev/ttyS0?baud=19200&parity=even",
		"rtu:///dev/ttyS0?baud=38400": "rtu:///dev/ttyS0?baud=38400&parity=even",
	} {
		c, err := parseWithMap(t, richMap, strings.Replace(smallBattery, "tcp://192.0.2.7:502", url, 1), "")
		testbed.Must(t, err)
		testbed.WantEqual(t, "the address for "+url, c.Batteries[0].URL, want)
		testbed.WantEqual(t, "the unit", c.Batteries[0].Unit, 247)
		testbed.WantEqual(t, "revert_after", c.Batteries[0].RevertAfter, time.Minute)
	}
}

func TestAShippedMapIsNamedLikeADriverOfItsKind(t *testing.T) {
	c, err := parseWithMap(t, soundMap, smallBattery, `grid: {meter: {driver: em530, url: "tcp://192.0.2.8"}}`)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the driver of an alias", c.GridMeter.Device.Driver, "em340")
	_, err = parseWithMap(t, soundMap, smallBattery, `grid: {meter: {driver: em34, url: "tcp://192.0.2.8:502"}}`)
	wantMistake(t, "a mistyped meter", err, "em24, em340")
	_, err = parseWithMap(t, soundMap, strings.Replace(smallBattery, "map, map: m.yaml", "em340", 1), "")
	wantMistake(t, "a meter as a battery", err, `"em340" is not known`)
}

// A different digest would make every site with a map count afresh after an upgrade.
func TestTheDigestOfAReleasedMapIsTheOneThatIsStored(t *testing.T) {
	const counters = "  charged_wh: {address: 40, type: uint32, scale: 100}\nmeter: {import_wh: {address: 50, table: input}}\n"
	m, err := parseRegisterMap("m", []byte(soundMap+counters))
	testbed.Must(t, err)
	d := site.Device{Driver: site.MapDriver, URL: "tcp://192.0.2.7:502", Unit: 1, Map: m}
	testbed.WantEqual(t, "the digest", d.Source(), "14cecdda938b")
}

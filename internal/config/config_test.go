package config

import (
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/sim/testbed"
)

const sound = `site: {id: 007, timezone: Europe/Berlin}
tariff: {import_price: 0.3, export_price: -0.01}
batteries:
  - &one
    id: main
    driver: sunspec
    url: tcp://127.0.0.1:502
    capacity_kwh: 100
    max_charge_kw: 5
    max_discharge_kw: 5
  - {<<: *one, id: second, unit: 2}
households:
  - id: a
`

// wantMistake checks that the error about an input has a text in it.
func wantMistake(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q: got %v, want %q", input, err, want)
	}
}

func TestASoundFileLoadsAlsoAsWindowsSavesIt(t *testing.T) {
	c, err := Load(testbed.File(t, "site.yaml", "\uFEFF"+strings.ReplaceAll(sound, "\n", "\r\n")), ForRun)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the site's id", c.SiteID, "007")
	testbed.WantEqual(t, "the second battery's id", c.Batteries[1].ID, "second")
	testbed.WantEqual(t, "its capacity", c.Batteries[1].CapacityKWh, 100)
	testbed.WantEqual(t, "NoCharging", c.Grid.NoCharging, false)
	testbed.WantEqual(t, "the number of warnings", len(c.Warnings), 4)
}

func TestAMistakeNamesFileLineKeyAndRemedy(t *testing.T) {
	for _, c := range [][3]string{
		{"capacity_kwh", "capacity", "f:8: batteries[0].capacity: unknown key; the keys here are"},
		{"max_charge_kw", "Max_Chrage_kW", "f:9: batteries[0].Max_Chrage_kW: unknown key; did you mean max_charge_kw?"},
		{"0.3,", "0,3,", "f:2: tariff.3: unknown key; if a decimal comma split a number here, write a point"},
		{"unit: 2", "unit: 2, revert_after: 2500ms", "f:11: batteries[1].revert_after: devices count this in whole seconds"},
		{"Europe/Berlin", "Local", "f:1: site.timezone:"},
		{"capacity_kwh: 100", "capacity_kwh: 1,5", `f:8: batteries[0].capacity_kwh: "1,5" will not do; write a number`},
		{"capacity_kwh: 100", "capacity_kwh: .nan", "f:8: batteries[0].capacity_kwh:"},
		{"capacity_kwh: 100", "capacity_kwh:", "f:8: batteries[0].capacity_kwh: this needs one plain value"},
		{"unit: 2", "min_soc: 10", "f:11: batteries[1].min_soc: \"10\" will not do; write a fraction"},
		{"unit: 2", "unit: 1", "another battery has this url and unit"},
		{"Berlin}", "Berlin, slot: 15}", "f:1: site.slot: \"15\" will not do; write a time"},
		{"Berlin", "Bern", "f:1: site.timezone:"},
		{", export_price: -0.01", "", "f:2: tariff.export_price: this key is missing; add it"},
		{"- id: a", "- id: a/#", "f:13: households[0].id:"},
		{"- id: a", "- id: a\n  - id: a", "f:14: households[1].id: \"a\" is used twice"},
		{"households:", "controller: {policy: oracle}\nhouseholds:", "f:12: controller.policy: the oracle needs the future"},
		{"unit: 2", "unit: 2, backup_reserve_kwh: 90", "f:11: batteries[1].backup_reserve_kwh: on top of min_soc"},
		{"unit: 2", "unit: 2, wear_cost_per_kwh: -1", "f:11: batteries[1].wear_cost_per_kwh:"},
		{"unit: 2", "unit: 2, household: b", `f:11: batteries[1].household: no household is called "b"`},
		{"0.3,", "0.3, file: p.csv,", "f:2: tariff.import_price: the file has the import prices"},
		{"-0.01}", "0, demand_charge_per_kw: 9}\nmetering: individual", "f:2: tariff.demand_charge_per_kw: a demand charge needs one shared connection"},
		{"households:", "transfers: {fee_fraction: 0.2}\nhouseholds:", "f:12: transfers: this applies only where"},
		{"households:", "metering: individual\ntransfers: {allow: false}\nhouseholds:", "batteries[0].household: without transfers"},
		{"households:", "metering: individual\ntariffs: [{id: t, import_price: 1}]\nhouseholds:", "f:13: tariffs[0].export_price: this key is missing"},
		{"- id: a", "- {id: a, tariff: t}", "f:13: households[0].tariff: households behind one connection"},
		{"- id: a", "- {id: a, tariff: t}\nmetering: individual", `f:13: households[0].tariff: no tariff is called "t"`},
		{"households:", "mqtt: {username: a, broker: \"tcp://h:1\"}\nhouseholds:", "f:12: mqtt.username: a household has this name"},
		{"households:", "mqtt: {broker: \"tcp://h:1\", tls: {ca_file: x}}\nhouseholds:", "f:12: mqtt.tls: mqtt.broker is not encrypted"},
		{"households:", "mqtt: {tls: {cert_file: x, key_file: y}}\nhouseholds:", "f:12: mqtt.tls: read cert_file"},
		{"households:", "mqtt: {users: [{id: a, role: monitor}]}\nhouseholds:", `mqtt.users[0].id: "a" is used twice`},
		{"households:", "ledger: {keep_slots_days: 10}\nhouseholds:", "f:12: ledger.keep_slots_days:"},
		{"- id: a", "- {id: a, password_file: none}", "f:13: households[0].password_file: open none"},
		{"- id: a", "- {id: a, password: hush,hush}", "f:13: households[0].password: a comma seems to have split this"},
		{"- id: a", strings.Repeat("- id: a\n  ", maxHouseholds+1), "there are 10001, and one site takes at most 10000"},
		{"tcp://127.0.0.1:502", "rtu:///dev/ttyS0?speed=1", "a serial port has no speed=1"},
		{"- id: a", strings.Repeat("[", 1000), "f:13: this is nested far deeper"},
		{"- id: a", strings.Repeat("- ", 1000), "f:13: this is nested far deeper"},
		{"- id: a", strings.Repeat("#", yamlfile.MaxBytes), "may have 4194304"},
		{"- id: a", "- {id: a, password hush}", "f:13: the password on this line cannot be read"},
		{"- id: a", "- id: a\n    password: >hush", "f:14: the password on this line cannot be read"},
		{"driver: sunspec", "driver: sunspec\n    vebus_unit: 3", "f:7: batteries[0].vebus_unit: unknown key"},
		{"driver: sunspec", "driver: victron\n    control: grid", `f:7: batteries[0].control: "grid" is not known; choose one of external, grid-setpoint`},
		{"driver: sunspec", "driver: map", "batteries[0].map: this key is missing"},
		{"driver: sunspec", "driver: map\n    map: none.yaml", "read the register map"},
		{"- id: a", "- {id: a, meter: {preset: tasmota}}", "f:13: households[0].meter.device: this key is missing"},
		{"- id: a", "- {id: a, meter: {preset: shelly}}", `f:13: households[0].meter.preset: "shelly" is not known`},
		{"- id: a", "- {id: a, meter: {preset: tasmota, device: +}}", `f:13: households[0].meter.device: "+" is no topic`},
		{"- id: a", "- {id: a, meter: {topic: t, import: {path: e}}}", "f:13: households[0].meter.import.unit: this key is missing"},
		{"- id: a", "- {id: a, meter: {topic: t, power: {path: e, unit: kWh}}}", `meter.power.unit: "kWh" is not known; choose one of W, kW`},
		{"- id: a", "- {id: a, meter: {power: {unit: W}}}", "meter.power.topic: this key is missing"},
		{"- id: a", "- {id: a, meter: {topic: t}}", "f:13: households[0].meter: this names no quantity"},
		{"- id: a", "- {id: a, meter: {power: {topic: essd/007/status, unit: W}}}", "essd's own"},
		{"- id: a", "- {id: a, meter: {preset: dsmr-reader}}\n  - {id: b, meter: {preset: dsmr-reader}}", "the meters of a and b are one and the same"},
		{"- id: a", "- {id: a, meter: {driver: sdm630, url: 'rtu:///t?baud=9600'}}\n  - {id: b, meter: {driver: sdm630, unit: 2, url: 'rtu:///t?baud=19200'}}", "one line has one setting"},
		{"- id: a", "- {id: a, meter: {driver: sdm630, url: 'rtu:///t'}}\n  - {id: b, meter: {driver: sdm630, url: 'rtu:///t?baud=9600'}}", "one and the same"},
		{"- id: a", `- id: ".."`, `f:13: households[0].id: ".." cannot be part of a web address`},
		{"- id: a", "- id: common", "f:13: households[0].id: the ledger has an account of its own"},
		{"- id: a", "- {id: a, moves_in: 2025-04-01, moves_out: 2025-03-31}", "f:13: households[0].moves_out: this is before moves_in"},
		{"- id: a", "- {id: a, moves_in: 1.4.2025}", "f:13: households[0].moves_in: \"1.4.2025\" is no date"},
		{"- id: a", "- {id: a, booking_kwh: 4}", "f:13: households[0].booking_kwh: this applies only where capacity is rented"},
		{"- id: a", "- id: a\nsharing: {mode: rent}", "f:14: sharing.rent_per_kwh_day: this key is missing"},
		{"- id: a", "- id: a\nbilling: {fixed_cost_shares: {z: 1}}", `f:14: billing.fixed_cost_shares: "a" has no share`},
		{"- id: a", "- id: a\ngrid: {meter: {}}\nmetering: individual", "f:14: grid.meter: this needs one shared connection"},
		{"- id: a", "- id: a\nsolar: [{id: roof, owners: {b: 1}}]", "f:14: solar[0].owners.b: no household has this id"},
		{"- id: a", "- id: a\nforecast: {service: open-meteo, latitude: 1, longitude: 1, planes: [{kwp: 1, tilt_deg: 1, azimuth_deg: 270}]}", "0 is south"},
		{"- id: a", "- id: a\nmqtt: {users: [{id: g, role: source, meters: [grid/meter]}]}", `no meter on MQTT is called "grid/meter"`},
		{"-0.01}", "0, periods: [{days: workdays, import_price: 1}]}", `f:2: tariff.periods.days: "workdays" is not known`},
		{"-0.01}", "0, periods: [{from: '7', until: '09:00', import_price: 1}]}", `"7" is no time of day`},
		{"-0.01}", "0, periods: [{days: sat}]}", "this period changes no price"},
		{"-0.01}", "0, holidays: [25.12.]}", `"25.12." is no holiday`},
		{"import_price: 0.3", "import: {vat: 0.19}", "fees and VAT apply to the prices of a file"},
		{"import_price: 0.3", "file: p, import: {vat: 19}", `tariff.import.vat: "19" will not do; write a fraction`},
		{"import_price: 0.3", "feed: {service: entsoe, area: DE-LU}", "tariff.feed.token_file: this key is missing"},
		{"import_price: 0.3", "feed: {service: entsoe, area: DE, token: hush}", `tariff.feed.area: "DE" is no bidding zone`},
		{"import_price: 0.3", "feed: {service: nordpool, area: SE3}", "set site.currency"},
		{"import_price: 0.3, export_price: -0.01", "feed: {service: awattar, area: AT}", "say what export earns"},
		{"households:", "tariff: {}\nhouseholds:", "f:12: "},
		{"households:", "mqtt: {listen: \":1883\"}\nhouseholds:", "f:12: mqtt.listen: \":1883\" is no loopback address"},
	} {
		_, err := Parse("f", []byte(strings.Replace(sound, c[0], c[1], 1)), ForRun)
		wantMistake(t, c[1], err, c[2])
		if err != nil && strings.Contains(err.Error(), "hush") {
			t.Errorf("%.80q: got %v, want no secret in it", c[1], err)
		}
	}
}

func TestOnlyAMistakeInTheBatteriesStopsARelease(t *testing.T) {
	for text, allowed := range map[string]bool{
		sound + "gird: {}": true, sound + "grid: {max_import_kw: lots}": true,
		strings.Replace(sound, "unit: 2", "unti: 2", 1): false, strings.Replace(sound, "batteries", "bateries", 1): false, "[]": false,
	} {
		if _, err := Parse("f", []byte(text), ForRelease); (err == nil) != allowed {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestAnchorsAndMergesFollowYAML(t *testing.T) {
	c, err := Parse("f", []byte(`batteries:
  - &small {id: a, capacity_kwh: &size 10, max_charge_kw: 1, max_discharge_kw: 1}
  - &fast {<<: *small, id: b, capacity_kwh: *size, max_charge_kw: 9}
  - {<<: [*fast, *small], id: c, capacity_kwh: &size 20}
`), ForSimulation)
	testbed.Must(t, err)
	testbed.WantEqual(t, "b's capacity", c.Batteries[1].CapacityKWh, 10)
	testbed.WantEqual(t, "c's charging power", c.Batteries[2].MaxChargeKW, 9)
	testbed.WantEqual(t, "c's capacity", c.Batteries[2].CapacityKWh, 20)
}

func FuzzAnyTextGivesAConfigurationOrItsMistakes(f *testing.F) {
	f.Add(sound)
	f.Add(sound + "owners: [{id: o, share: 1}]\nsharing: {local_price: {fraction_of_import: 0.8}, fee: {per_kwh: 0.02, account: o}}")
	f.Add("site: &a {<<: *a}\ngrid: {<<: &b [*b, *b]}\n")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := Parse("f", []byte(text), ForRun)
		if _, listed := errors.AsType[*yamlfile.Error](err); listed == (c != nil) {
			t.Errorf("got %v and %v", c, err)
		}
	})
}

func TestTheEmbeddedBrokerMayLeaveLoopbackWithPasswordsButWarnsWithoutTLS(t *testing.T) {
	c, err := Parse("f", []byte(sound+"    password: hush\nmqtt: {listen: \":1883\"}"), ForRun)
	testbed.Must(t, err)
	if !strings.Contains(strings.Join(c.Warnings, ""), "in the clear") {
		t.Error(c.Warnings)
	}
}

func TestTheExampleLoadsCleanlyAndEveryKeyIsDocumented(t *testing.T) {
	c, err := Load("../../config.example.yaml", ForRun)
	testbed.Must(t, err)
	if len(c.Warnings) > 0 {
		t.Error(c.Warnings)
	}
	var manual []byte
	for _, page := range []string{"configuration", "tariffs", "meters"} {
		text, err := os.ReadFile("../../docs/reference/" + page + ".md")
		testbed.Must(t, err)
		manual = append(manual, text...)
	}
	doc := &yamlfile.Document{}
	_ = doc.Parse(nil, func(root *yamlfile.Section) { // an empty file lacks keys, but is asked for all
		c = readRoot(root, ForRun)
		readBattery(c, root.Child("batteries"), ForRun)
		readHousehold(c, root.Child("households"), ForRun)
	})
	if !slices.Contains(doc.KnownKeys(), "batteries.capacity_kwh") {
		t.Fatalf("got the keys %v, want batteries.capacity_kwh among them", doc.KnownKeys())
	}
	for _, path := range doc.KnownKeys() {
		key := path[strings.LastIndex(path, ".")+1:]
		if !strings.Contains(string(manual), key+"`") && !strings.Contains(string(manual), key+".") {
			t.Errorf("%s is not documented", path)
		}
	}
}

const soundMap = `word_order: high-first
battery:
  soc_percent: {address: 010}
  power_w: [{address: 0x10}, {address: 17, scale: -1}]
  command: [{address: 20, type: int32, value: power_w}, {address: 22, value: 1, joined: true}]
  release: {address: 22, value: 0}
`

func TestARegisterMapThatCouldMisleadADeviceIsRefused(t *testing.T) {
	m, err := parseRegisterMap("m", []byte(soundMap))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the address 010", m.Battery.SoCPercent[0].Address, 10)
	testbed.WantEqual(t, "the address 0x10", m.Battery.PowerW[0].Address, 16)
	for _, c := range [][3]string{
		{"word_order: high-first", "", "word_order: this key is missing"},
		{"010", "400010", `m:3: battery.soc_percent.address: "400010" is no address`},
		{"int32", "uint32", "power_w has a sign"},
		{"value: power_w", "value: power_w, when: charging", "no step sets the power when discharging"},
		{"22, value: 1", "23, value: 1", "m:5: battery.command[1].joined:"},
		{"value: 0", "value: -1", "cannot hold this"},
		{"value: power_w", "value: power_w, write: stored", "would wear the flash out"},
		{"scale: -1", "scale: 0", "every value zero"},
		{"{address: 22, value: 0}", "[]", "list the steps that hand the device back"},
	} {
		_, err := parseRegisterMap("m", []byte(strings.Replace(soundMap, c[0], c[1], 1)))
		wantMistake(t, c[1], err, c[2])
	}
}

func FuzzAnyRegisterMapIsReadOrRefused(f *testing.F) {
	f.Add(soundMap)
	f.Add("word_order: low-first\nmeter: {phase_w: [1, [], {address: x}]}\nbattery: {faults: [0x, {}]}")
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := parseRegisterMap("m", []byte(text)); (m == nil) == (err == nil) {
			t.Errorf("got %v and %v", m, err)
		}
	})
}

func TestEveryExampleOfAMeterOrATariffLoads(t *testing.T) {
	for _, page := range []string{"meters", "tariffs"} {
		text, err := os.ReadFile("../../docs/reference/" + page + ".md")
		testbed.Must(t, err)
		for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
			site := example[1]
			for _, part := range []string{
				"site: {id: s, timezone: UTC, currency: EUR}", "tariff: {import_price: 1, export_price: 0}", "households: [{id: a}, {id: b}]",
				"batteries: [{id: x, driver: sma, url: 'tcp://h:1', capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]",
			} {
				if key, _, _ := strings.Cut(part, " "); !strings.HasPrefix(example[1], key) {
					site += part + "\n"
				}
			}
			if _, err := Parse(page, []byte(site), ForRun); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestTheContributorsPresetLoads(t *testing.T) {
	text, err := os.ReadFile("../../CONTRIBUTING.md")
	testbed.Must(t, err)
	example := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(text)[1]
	defer func(before func() map[string]yamlfile.Value) { presets = before }(presets)
	presets = func() map[string]yamlfile.Value { return readPresets(example) }
	c, err := Parse("f", []byte(sound+"    meter: {preset: acme, device: m}"), ForRun)
	testbed.Must(t, err)
	m := c.Households[0].Meter
	testbed.WantEqual(t, "the topics", strings.Join(c.Topics(), ", "), "acme/m/state")
	testbed.WantEqual(t, "the scale of import", m.Mapping.ImportWh[0].Scale, 1e3)
	testbed.WantEqual(t, "stale_after", c.StaleAfterOf(m), 2*time.Minute)
}

func TestAMetersOwnRangeMustBeAPower(t *testing.T) {
	_, err := Parse("f", []byte(sound+"    meter: {max_kw: 0}"), ForRun)
	if want := "households[0].meter.max_kw"; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a mistake at %s", err, want)
	}
}

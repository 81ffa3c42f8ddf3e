package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"essd/internal/config"
	"essd/internal/device/meterlogin"
	"essd/internal/sim/testbed"
)

const siteWithoutLogins = `site: {id: s, timezone: UTC} # a comment
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, driver: sunspec, url: "tcp://127.0.0.1:1", capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
`

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	testbed.Must(t, err)
	return string(text)
}

func TestPasswordsAreMadeOnceAndOnlyWhereTheyAreMissing(t *testing.T) {
	const text = siteWithoutLogins + `mqtt: {listen: ":1883", users: [{id: panel, role: monitor}]}
grid: {meter: {preset: tasmota, device: grid}}
households: [{id: a}, {id: b, password_file: b.secret}, {id: c, password: kept}, {id: Flat 4}]
`
	path := testbed.File(t, "site.yaml", text)
	dir := filepath.Dir(path)
	out, _ := essd(t, 0, "passwords", "--config", path)
	made := map[string]string{}
	for _, name := range []string{"mqtt-passwords/a.password", "b.secret", "mqtt-passwords/Flat 4.password", "mqtt-passwords/panel.password", "mqtt-passwords/grid-meter.password"} {
		file := filepath.Join(dir, name)
		made[file] = readText(t, file)
		testbed.WantEqual(t, name+" suits every firmware", regexp.MustCompile(`^[a-z2-7]{20}\n$`).MatchString(made[file]), true)
		wantNoText(t, "the output", out, strings.TrimSpace(made[file]))
		info, err := os.Stat(file)
		testbed.Must(t, err)
		testbed.WantEqual(t, "what others may do with "+name, info.Mode().Perm()&0o037, 0)
	}
	testbed.WantEqual(t, "passwords made", strings.Count(out, "Made the"), len(made))

	out, _ = essd(t, 0, "passwords", "--config", path)
	wantText(t, "the second run", out, "No password is missing")
	for file, password := range made {
		testbed.WantEqual(t, file, readText(t, file), password)
	}
	testbed.WantEqual(t, "the configuration", readText(t, path), text)
	_, notes := essd(t, 0, "check", "--config", path)
	wantNoText(t, "the check", notes, "cannot log in", "no meter on the network")
}

func TestCheckSaysWhyMetersCannotGetIn(t *testing.T) {
	const dsmr = "households: [{id: a, meter: {preset: dsmr-reader}}, {id: b, meter: {preset: dsmr-reader, device: b}}]\n"
	for _, c := range []struct {
		text, want string
		code       int
	}{
		{"households: [{id: a}]", "which no meter on the network can reach", 0},
		{"households: [{id: a, password: x}, {id: b}]", "b cannot log in", 0},
		{"households: [{id: a, password: x}]\ngrid: {meter: {preset: tasmota, device: g}}", "grid-meter cannot log in", 0},
		{"households: [{id: a, password: x}]\nmqtt: {listen: '203.0.113.9:1883'}", "no address of this machine", 0},
		{dsmr + "mqtt: {broker: 'tcp://127.0.0.1:1'}", "one factory Client ID", 0},
		{"households: [{id: a}]\nmqtt: {listen: ':1883'}", "`essd passwords`", exitUsage},
	} {
		_, notes := essd(t, c.code, "check", "--config", testbed.File(t, "site.yaml", siteWithoutLogins+c.text))
		wantText(t, c.text, notes, c.want)
	}
}

func TestEveryPresetHasASheetInItsFirmwaresWords(t *testing.T) {
	text := siteWithoutLogins + "mqtt: {listen: ':1884'}\nhouseholds:\n"
	for _, preset := range config.PresetNames() {
		text += fmt.Sprintf("  - {id: %[1]s, password: secret-%[1]s, meter: {preset: %[1]s, device: dev-%[1]s}}\n", preset)
	}
	text += "  - {id: own, password: secret-own}\n  - {id: mapped, password: secret-mapped, meter: {topic: dev-mapped, power: {unit: W}}}\n"
	path := testbed.File(t, "site.yaml", text)
	sheets := decoded[[]meterlogin.Sheet](t, "logins", "--config", path, "--host", "gateway.example", "--show-passwords")
	testbed.WantEqual(t, "sheets", len(sheets), len(config.PresetNames())+2)
	clientIDs := map[string]bool{}
	for _, sheet := range sheets {
		name := sheet.Meters[0]
		topic := "dev-" + name
		if name == "own" {
			topic = "essd/s/household/own/reading"
		}
		wantText(t, name, fmt.Sprint(sheet.Pages), "gateway.example", "1884", "secret-"+name, sheet.ClientID, topic)
		testbed.WantEqual(t, name+" has the general sheet", sheet.Pages[0].Where == "Its MQTT settings", name == "own" || name == "mapped")
		clientIDs[sheet.ClientID] = true
	}
	testbed.WantEqual(t, "different client ids", len(clientIDs), len(sheets))
	for _, form := range []string{"--json=true", "--json=false"} {
		out, notes := essd(t, 0, "logins", "--config", path, form)
		wantNoText(t, "the sheets without --show-passwords", out+notes, "secret")
	}
}

func TestADeviceThatIsNoOneHouseholdsHasAnAccountOfItsOwn(t *testing.T) {
	path := testbed.File(t, "site.yaml", siteWithoutLogins+`mqtt: {users: [{id: gateway, role: source, meters: [e]}]}
solar: [{id: roof, meter: {preset: opendtu}}]
households:
  - {id: a, meter: {preset: shelly-gen1-em, device: em, channel: "0"}}
  - {id: b, meter: {preset: shelly-gen1-em, device: em, channel: "1"}}
  - {id: c, moves_out: 2025-03-31, meter: {preset: tasmota, device: flat}}
  - {id: d, moves_in: 2025-04-01, meter: {preset: tasmota, device: flat}}
  - {id: e, meter: {preset: tasmota, device: e}}
  - {id: solar-roof, meter: {preset: zigbee2mqtt, device: f}}
  - {id: g, meter: {preset: zigbee2mqtt, device: g}}
`)
	essd(t, 0, "passwords", "--config", path)
	var got []string
	for _, sheet := range decoded[[]meterlogin.Sheet](t, "logins", "--config", path) {
		got = append(got, fmt.Sprint(sheet.Meters, sheet.User))
	}
	testbed.WantEqual(t, "the logins", strings.Join(got, " "), "[solar/roof]solar-roof_ [a b]meter-em [d]meter-flat [e]gateway [solar-roof]solar-roof [g]g")

	cfg, err := config.Load(path, config.ForRun)
	testbed.Must(t, err)
	topics := map[string]string{}
	for _, user := range cfg.Users() {
		topics[user.Name] = strings.Join(user.Topics, " ")
	}
	wantText(t, "the shared device's topics", topics["meter-em"], "emeter/0/power", "emeter/1/power", "shellies/em/online")
	wantNoText(t, "a's topics", topics["a"], "emeter/1", "online")
	wantNoText(t, "g's topics", topics["g"], "bridge/state")
}

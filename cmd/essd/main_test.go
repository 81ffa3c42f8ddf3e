package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/daemon"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// binDir takes the built program.
var binDir string

func TestMain(m *testing.M) {
	var err error
	binDir, err = os.MkdirTemp("", "essd-test-")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(binDir) }()
	installedConfig = filepath.Join(binDir, "absent.yaml")
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "build", "-ldflags", "-X main.installedConfig="+installedConfig, "-o", filepath.Join(binDir, "essd"), ".")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0") // as it is shipped
	return cmd.CombinedOutput()
})

// built gives the path of the program, which is built once. Under -short, the test is skipped.
func built(t *testing.T) string {
	t.Helper()
	testbed.NeedsProgram(t, "the Go compiler")
	if out, err := build(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return filepath.Join(binDir, "essd")
}

// essd runs a command that must end with a code, and gives its stdout and stderr.
func essd(t *testing.T, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if code := execute(t.Context(), args, &out, &errs); code != wantCode {
		t.Fatalf("essd %v exits %d, want %d: %s", args, code, wantCode, &errs)
	}
	return out.String(), errs.String()
}

func decoded[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	stdout, _ := essd(t, 0, append(args, "--json")...)
	testbed.Must(t, json.Unmarshal([]byte(stdout), &value))
	return value
}

// wantText wants an output to contain each of some texts.
func wantText(t *testing.T, what, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %q in it", what, got, want)
		}
	}
}

// wantNoText wants an output to contain none of some texts.
func wantNoText(t *testing.T, what, got string, unwanted ...string) {
	t.Helper()
	for _, text := range unwanted {
		if strings.Contains(got, text) {
			t.Errorf("%s: got %s, want no %q in it", what, got, text)
		}
	}
}

// serveBattery serves a simulated SunSpec battery until the end of the test.
func serveBattery(t *testing.T, spec hil.BatterySpec) (battery *hil.Battery, url string) {
	t.Helper()
	battery, err := hil.NewBattery(spec, time.Now)
	testbed.Must(t, err)
	server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", 1)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = server.Close() })
	return battery, server.URL()
}

func siteFile(t *testing.T, mqtt, batteryURL string) string {
	t.Helper()
	return testbed.File(t, "site.yaml", fmt.Sprintf(`site: {id: s, timezone: UTC, slot: 5s}
state_dir: state
http: {listen: "%s"}
mqtt: {%s}
controller: {policy: self-consumption, tick: 100ms}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, driver: sunspec, url: "%s", capacity_kwh: 100, initial_soc: 0.5, max_charge_kw: 50, max_discharge_kw: 50}]
households: [{id: a}, {id: b}, {id: c}]
`, testbed.FreeAddress(t), mqtt, batteryURL))
}

func TestExitCodes(t *testing.T) {
	site := siteFile(t, "", "tcp://"+testbed.FreeAddress(t))
	text, err := os.ReadFile(site)
	testbed.Must(t, err)
	untimed := strings.Replace(string(text), "id: main", "id: main, device_timeout: false", 1)
	observed := testbed.File(t, "observed.yaml", strings.Replace(string(text), "controller: {", "controller: {mode: observe, ", 1))
	mistyped := testbed.File(t, "mistyped.yaml", strings.Replace(string(text), "controller: {", "controller: {mode: obsrve, ", 1))
	for _, c := range []struct {
		code       int
		args, says string
	}{
		{0, "--version", "essd version"},
		{0, "check --config " + site, "grid.allow_charging: unset"},
		{0, "check --config " + site, "wear_cost_per_kwh: unset"},
		{1, "simulate --readings none --prices none --config " + site, "wear_cost_per_kwh: unset"},
		{0, "release --config " + observed, "Nothing was written"},
		{2, "release --config " + mistyped, "controller.mode"},
		{2, "commission --yes --config " + observed, "controller.mode is observe"},
		{1, "ledger verify --config " + site, "no such file"},
		{1, "release --config " + site, `battery "main": release`},
		{1, "simulate --readings none --prices none --config " + site, "none"},
		{2, "simulate --policy best --readings r --prices p --config " + site, "choose one of"},
		{2, "run --config " + testbed.File(t, "bad.yaml", "site:\n  slots: 1m\n"), "bad.yaml:2: site.slots: unknown key"},
		{2, "demo --policy oracle", "only `essd simulate`"},
		{2, "demo --fluctuation 1", "--readings"},
		{0, "check --config " + testbed.File(t, "untimed.yaml", untimed), "keeps its last command"},
		{1, "override hold --for 1m --config " + site, "is essd running?"},
		{1, "ledger backup --config " + site, "no such file"},
		{2, "override charge --for 1m --config " + site, "--power-kw"},
		{2, "override hold --config " + site, "--for"},
		{2, "hil --config " + site + " --scenario " + testbed.File(t, "f.yaml", "faults: [{meter: a, fault: offline}]"), "f.yaml:1: faults[0].fault"},
		{1, "commission --config " + site, "not confirmed, so nothing was written"},
		{1, "commission --yes --report " + site + " --config " + site, "file exists"},
		{1, "commission --yes --report " + filepath.Join(t.TempDir(), "report") + " --config " + site, "connection refused; nothing was written"},
		{2, "commission --power-kw 51 --config " + site, "from 0.4 kW to the battery's 50 kW"},
		{2, "commission --battery spare --config " + site, "such as main"},
		{1, "probe tcp://" + testbed.FreeAddress(t), "connection refused"},
		{2, "probe 192.0.2.7", "no Modbus address"},
		{2, "hil --device tesla", "choose one of"},
		{2, "hil --as main=tesla --config " + site, `the simulator has no "tesla"`},
		{1, "meters --for 50ms --config " + siteFile(t, `listen: "127.0.0.1:0"`, "tcp://"+testbed.FreeAddress(t)), "a: nothing usable yet on essd/s/household/a/reading"},
		{2, "demo --listen 8080", "write host and port"},
		{2, "token new admin --config " + site, "invalid argument"},
		{2, "token new household --household z --config " + site, `none called "z"`},
		{1, "token new operator --config " + site, "yet; start essd once, which makes it"},
		{1, "token revoke ../ledger --config " + site, "not known"},
		{1, "ledger balances --config " + site, "the first `essd run` makes it"},
		{1, "plan size --config " + site, "pass --readings"},
		{1, "ledger restore --config " + site, "no sound backup"},
		{0, "token list --config " + site, "There is no token"},
		{2, "run", "config"},
		{2, "demo --readings r", "prices"},
		{2, "ledger burn", "unknown command"},
	} {
		if testing.Short() && strings.HasPrefix(c.args, "plan") { // which looks for CBC first
			continue
		}
		if stdout, stderr := essd(t, c.code, strings.Fields(c.args)...); !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("essd %s says %s%s, want %q", c.args, stdout, stderr, c.says)
		}
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(site), "state")); err == nil {
		t.Error("a command that should touch nothing made the state directory")
	}
}

func TestTheBuiltProgram(t *testing.T) {
	t.Parallel()
	program := built(t)
	start := func(t *testing.T, command, site string) (stop func(os.Signal) error) {
		t.Helper()
		return launch(t, program, nil, command, "--config", site).stop
	}
	t.Run("serves under a service manager", func(t *testing.T) {
		t.Parallel()
		asAService(t, program)
	})
	t.Run("loses nothing when killed at random", func(t *testing.T) {
		t.Parallel()
		killedAtRandom(t, program)
	})

	t.Run("runs a battery through Mosquitto and survives being killed", func(t *testing.T) {
		t.Parallel()
		broker := testbed.FreeAddress(t)
		testbed.Mosquitto(t, broker)
		battery, url := serveBattery(t, hil.BatterySpec{
			CapacityWh: 1e5, InitialSoC: 0.5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9, SoCStep: 0.01,
		})
		site, peer := siteFile(t, `broker: "tcp://`+broker+`"`, url), testbed.Join(t, broker)
		exported := func(wh int) {
			peer.Publish("essd/s/household/a/reading", fmt.Sprintf(`{"power_w": -36000, "import_wh": 0, "export_wh": %d}`, wh), false)
		}
		balance := func() ledger.Balance {
			return append(decoded[[]ledger.Balance](t, "ledger", "balances", "--config", site), ledger.Balance{})[0]
		}

		stop := start(t, "run", site)
		peer.Await("essd/s/battery/main/setpoint", "no meter has a usable reading")
		peer.Await("essd/s/status", "online")
		exported(1000)
		peer.Await("essd/s/battery/main/setpoint", `"power_w":-36000`)
		exported(1040)
		testbed.Eventually(t, "a earns credit", func() bool { b := balance(); return b.ExportWh == 40 && b.CreditWh > 0 })
		before := balance()

		if stop(syscall.SIGKILL) == nil {
			t.Fatal("the daemon ended well, want it killed")
		}
		if !battery.State().Controlled {
			t.Fatal("a killed daemon cannot have released the battery")
		}
		peer.Await("essd/s/status", "offline")
		essd(t, 0, "release", "--config", site)
		if battery.State().Controlled {
			t.Error("essd release left the battery under control")
		}
		if after := balance(); after.CreditWh < before.CreditWh {
			t.Errorf("the crash took a's credit from %d to %d Wh", before.CreditWh, after.CreditWh)
		}

		stop = start(t, "run", site)
		peer.Await("essd/s/status", "online")
		exported(1100)
		testbed.Eventually(t, "the energy of the outage is booked once", func() bool { return balance().ExportWh == 100 })
		testbed.Eventually(t, "the credit is published", func() bool {
			return strings.Contains(peer.Last("essd/s/household/a/credit"), fmt.Sprintf(`"credit_wh":%d,`, balance().CreditWh))
		})
		testbed.Must(t, stop(syscall.SIGTERM))
		testbed.WantEqual(t, "under control after SIGTERM", battery.State().Controlled, false)
		essd(t, 0, "ledger", "verify", "--config", site)
	})

	t.Run("runs against essd hil on the embedded broker", func(t *testing.T) {
		t.Parallel()
		site := siteFile(t, `listen: "`+testbed.FreeAddress(t)+`"`, "tcp://"+testbed.FreeAddress(t))
		stopDaemon, stopHIL := start(t, "run", site), start(t, "hil", site)
		testbed.Eventually(t, "a slot is settled from the meters", func() bool {
			out, _ := exec.Command(program, "ledger", "balances", "--json", "--config", site).Output()
			var balances []ledger.Balance
			verified, _ := exec.Command(program, "ledger", "verify", "--config", site).Output()
			return json.Unmarshal(out, &balances) == nil && len(balances) == 3 && bytes.Contains(verified, []byte("sound")) &&
				balances[2].ImportWh > 0 // c has no solar panels, so it imports at any hour
		})
		if _, stderr := essd(t, 1, "commission", "--yes", "--config", site); !strings.Contains(stderr, "the daemon is running") {
			t.Errorf("commissioning beside the daemon says %s", stderr)
		}
		meters := decoded[[]daemon.MeterStatus](t, "meters", "--for", "50ms", "--config", site)
		if len(meters) != 3 {
			t.Fatalf("the daemon's meters are %+v, want three", meters)
		}
		if got := *meters[2].ImportWh; got < 1_200_000 {
			t.Errorf("c's counter shows %g Wh, want 1200000 or more", got)
		}
		withATokenUntilItIsRevoked(t, site)
		testbed.Must(t, stopDaemon(syscall.SIGTERM))
		testbed.Must(t, stopHIL(syscall.SIGTERM))
	})
}

func TestAReleaseGoesOnAfterABatteryThatDoesNotAnswer(t *testing.T) {
	_, url := serveBattery(t, hil.BatterySpec{CapacityWh: 1e5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 1, DischargeEfficiency: 1})
	site := siteFile(t, "", url)
	absent := fmt.Sprintf(`batteries: [{id: absent, driver: sunspec, url: "tcp://%s", capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}, `, testbed.FreeAddress(t))
	edit(t, site, "batteries: [", absent)
	stdout, stderr := essd(t, exitFailure, "release", "--config", site)
	testbed.WantEqual(t, "stdout", stdout, "Released battery main.\n")
	wantText(t, "stderr", stderr, `battery "absent": release`)
}

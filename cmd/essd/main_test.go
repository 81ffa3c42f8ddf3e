package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/hil"
	"essd/internal/testbed"
	"essd/ledger"
)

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

func siteFile(t *testing.T, mqtt, batteryURL string) string {
	t.Helper()
	return testbed.File(t, "site.yaml", fmt.Sprintf(`site: {id: s, timezone: UTC, slot: 5s}
state_dir: state
mqtt: {%s}
controller: {policy: self-consumption, tick: 100ms}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, driver: sunspec, url: "%s", capacity_kwh: 100, initial_soc: 0.5, max_charge_kw: 50, max_discharge_kw: 50}]
households: [{id: a}, {id: b}, {id: c}]
`, mqtt, batteryURL))
}

func TestExitCodes(t *testing.T) {
	site := siteFile(t, "", "tcp://"+testbed.FreeAddress(t))
	for _, c := range []struct {
		code       int
		args, says string
	}{
		{0, "--version", "essd version"},
		{0, "check --config " + site, "grid.allow_charging: unset"},
		{1, "ledger verify --config " + site, "no such file"},
		{1, "release --config " + site, `battery "main": release`},
		{1, "simulate --readings none --prices none --config " + site, "none"},
		{2, "simulate --policy best --readings r --prices p --config " + site, "choose one of"},
		{2, "run --config " + testbed.File(t, "bad.yaml", "site:\n  slots: 1m\n"), "bad.yaml:2: site.slots: unknown key"},
		{2, "run", "config"},
		{2, "demo --readings r", "prices"},
		{2, "ledger burn", "unknown command"},
	} {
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
	program := filepath.Join(t.TempDir(), "essd")
	if out, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	start := func(t *testing.T, command, site string) (stop func(os.Signal) error) {
		t.Helper()
		process := exec.Command(program, command, "--config", site)
		process.Stderr = t.Output()
		testbed.Must(t, process.Start())
		t.Cleanup(func() { _, _ = process.Process.Kill(), process.Wait() })
		return func(signal os.Signal) error {
			testbed.Must(t, process.Process.Signal(signal))
			return process.Wait()
		}
	}

	t.Run("runs a battery through Mosquitto and survives being killed", func(t *testing.T) {
		t.Parallel()
		broker := testbed.FreeAddress(t)
		testbed.Mosquitto(t, broker)
		battery, err := hil.NewBattery(hil.BatterySpec{
			CapacityWh: 1e5, InitialSoC: 0.5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9, SoCStep: 0.01,
		}, time.Now)
		testbed.Must(t, err)
		server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", 1, zerolog.Nop())
		testbed.Must(t, err)
		defer func() { _ = server.Close() }()
		site, peer := siteFile(t, `broker: "tcp://`+broker+`"`, server.URL()), testbed.Join(t, broker)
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

		if stop(syscall.SIGKILL) == nil || !battery.State().Controlled {
			t.Fatal("a killed daemon cannot have released the battery")
		}
		peer.Await("essd/s/status", "offline")
		if essd(t, 0, "release", "--config", site); battery.State().Controlled {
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
		if err := stop(syscall.SIGTERM); err != nil || battery.State().Controlled {
			t.Errorf("SIGTERM gives %v and leaves %+v", err, battery.State())
		}
		essd(t, 0, "ledger", "verify", "--config", site)
	})

	t.Run("runs against essd hil on the embedded broker", func(t *testing.T) {
		t.Parallel()
		site := siteFile(t, `listen: "`+testbed.FreeAddress(t)+`"`, "tcp://"+testbed.FreeAddress(t))
		stopDaemon, stopHardware := start(t, "run", site), start(t, "hil", site)
		testbed.Eventually(t, "a slot is settled from the meters", func() bool {
			out, _ := exec.Command(program, "ledger", "balances", "--json", "--config", site).Output()
			var balances []ledger.Balance
			verified, _ := exec.Command(program, "ledger", "verify", "--config", site).Output()
			return json.Unmarshal(out, &balances) == nil && len(balances) == 3 && bytes.Contains(verified, []byte("sound")) &&
				balances[2].ImportWh > 0 // c has no solar panels, so it imports at any hour
		})
		testbed.Must(t, stopDaemon(syscall.SIGTERM))
		testbed.Must(t, stopHardware(syscall.SIGTERM))
	})
}

// recordedDay writes a day of three generated households, and gives the flags that read it.
func recordedDay(t *testing.T, siteExtra string) []string {
	t.Helper()
	readings, prices := []byte("time,household,load_kwh,pv_kwh\n"), []byte("time,import_price,export_price\n")
	for slot := range 48 {
		at := time.Date(2025, 4, 7, 0, 30*slot, 0, 0, time.UTC)
		for _, h := range hil.Community([]string{"a", "b", "=c"}, 2, time.UTC) {
			readings = fmt.Appendf(readings, "%s,%s,%.3f,%.3f\n", at.Format(time.RFC3339), h.ID, max(h.NetW(at), 0)/2e3, max(-h.NetW(at), 0)/2e3)
		}
		prices = fmt.Appendf(prices, "%s,%.2f,0.01\n", at.Format(time.RFC3339), 0.2+0.1*float64(slot/16))
	}
	site := "site: {slot: 30m}\nbatteries: [{id: m, capacity_kwh: 6, max_charge_kw: 2, max_discharge_kw: 2, peukert: {exponent: 1.2, rated_kw: 1}}]\n"
	return []string{
		"--config", testbed.File(t, "site.yaml", site+siteExtra),
		"--readings", testbed.File(t, "r.csv", string(readings)), "--prices", testbed.File(t, "p.csv", string(prices)),
	}
}

type backtestResult struct {
	Cost         float64
	ShedKWh      float64 `json:"shed_kwh"`
	CurtailedKWh float64 `json:"curtailed_kwh"`
	Accounts     ledger.Summary
}

func TestTheLiveLoopCostsWhatTheBacktestDoes(t *testing.T) {
	t.Parallel()
	for _, policy := range []string{"lookahead", "lyapunov", "self-consumption"} {
		flags := append(recordedDay(t, ""), "--policy", policy)
		want := decoded[backtestResult](t, append([]string{"simulate"}, flags...)...)
		got := decoded[ledger.Summary](t, append([]string{"demo", "--day-length", "0"}, flags...)...)
		if got.Slots != 48 || got.DischargeWh == 0 || math.Abs(got.Cost.Units()/want.Cost-1) > 0.01 || got.Balances[0].ImportWh != want.Accounts.Balances[0].ImportWh {
			t.Errorf("%s: live %+v, backtest %+v", policy, got, want)
		}
	}
}

func TestEveryPolicyBacktestsWithFlexibleLoadAndAnExportLimit(t *testing.T) {
	flags := recordedDay(t, "grid: {max_export_kw: 1}\nhouseholds: [{id: a, flexible: {alpha: 0.05, beta: 0.3, min_fraction: 0.5}}]\n")
	bills := filepath.Join(t.TempDir(), "bills.csv")
	for _, policy := range controller.PolicyNames() {
		r := decoded[backtestResult](t, append([]string{"simulate", "--policy", policy, "--bills", bills}, flags...)...)
		if r.ShedKWh <= 0 || r.CurtailedKWh <= 0 || r.Accounts.GridExportWh > 14_000 || r.Accounts.DischargeWh == 0 {
			t.Errorf("%s: %+v", policy, r)
		}
	}
	if written, err := os.ReadFile(bills); err != nil || !bytes.Contains(written, []byte("\n'=c,")) {
		t.Errorf("a name should stay text in a spreadsheet: %v\n%s", err, written)
	}
}

func TestSelfConsumptionCostsWhatTheSolarHomeBenchPublishes(t *testing.T) {
	in := func(name string) string { return testbed.Reference(t, "bench/cases/solarhome/"+name) }
	r := decoded[backtestResult](t, "simulate", "--policy", "self-consumption", "--from", "2011-11-29",
		"--config", in("site.yaml"), "--readings", in("readings.csv.gz"), "--prices", in("prices.csv.gz"))
	if math.Abs(r.Cost-30*0.563307) > 0.005 {
		t.Errorf("it costs %.4f", r.Cost)
	}
}

func TestGapsAreFilledOnlyOnRequestAndTheMinimumLoadBoundsShedding(t *testing.T) {
	args := []string{
		"simulate",
		"--config", testbed.File(t, "site.yaml", "site: {slot: 1h}\nhouseholds: [{id: a, flexible: {alpha: 0.001, beta: 1}}]\n"+
			"batteries: [{id: m, capacity_kwh: 1, max_charge_kw: 0, max_discharge_kw: 0}]\n"),
		"--readings", testbed.File(t, "r.csv", "time,household,load_kwh,min_load_kwh\n2025-01-01 00:00,a,2,1.5\n2025-01-01 01:00,a,2,2\n2025-01-01 03:00,a,2,2\n"),
		"--prices", testbed.File(t, "p.csv", "time,price\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n2025-01-01 02:00,1\n2025-01-01 03:00,1\n"),
	}
	if _, stderr := essd(t, 1, args...); !strings.Contains(stderr, "2025-01-01T02:00") || !strings.Contains(stderr, "--fill-gaps") {
		t.Errorf("a gap gives %s", stderr)
	}
	if r := decoded[backtestResult](t, append(args, "--fill-gaps")...); r.Cost != 7.5 || r.ShedKWh != 0.5 || r.Accounts.Balances[0].EstimatedSlots != 1 {
		t.Errorf("got %+v", r)
	}
}

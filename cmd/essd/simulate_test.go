package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/analysis/backtest"
	"essd/internal/sim/demo"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// recordedDay writes a day of three generated households, and gives the flags that read it.
func recordedDay(t *testing.T, siteExtra string) []string {
	t.Helper()
	readings, prices := []byte("time,household,load_kwh,pv_kwh\n"), []byte("time,import_price,export_price\n")
	for slot := range 48 {
		at := time.Date(2025, 4, 7, 0, 30*slot, 0, 0, time.UTC)
		for _, h := range hil.Community([]string{"a", "b", "=<c>"}, 2, time.UTC) {
			readings = fmt.Appendf(readings, "%s,%s,%.3f,%.3f\n", at.Format(time.RFC3339), h.ID, max(h.NetW(at), 0)/2e3, max(-h.NetW(at), 0)/2e3)
		}
		prices = fmt.Appendf(prices, "%s,%.2f,0.01\n", at.Format(time.RFC3339), 0.2+0.1*float64(slot/16))
	}
	site := "site: {slot: 30m}\nbatteries:\n  - {id: m, capacity_kwh: 6, max_charge_kw: 2, max_discharge_kw: 2, peukert: {exponent: 1.2, rated_kw: 1}}\n"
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
	if written, err := os.ReadFile(bills); err != nil || !bytes.Contains(written, []byte("\n'=<c>,")) {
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

const individual = `  - {id: own, household: b, capacity_kwh: 4, max_charge_kw: 3, max_discharge_kw: 3}
metering: individual
transfers: {fee_fraction: 0.5}
tariffs: [{id: dear, import_price: 0.5, export_price: 0.02}]
households: [{id: b, tariff: dear}]
`

func TestIndividualMeteringRunsLiveAsInTheBacktest(t *testing.T) {
	t.Parallel()
	flags, state := recordedDay(t, individual), t.TempDir()
	want := decoded[backtest.Result](t, append([]string{"simulate"}, flags...)...)
	got := decoded[demo.Outcome](t, append([]string{"demo", "--day-length", "0", "--state-dir", state}, flags...)...)
	if saving := want.CostWithoutBattery - got.Cost.Units(); saving < 0.95*want.BatterySaving || got.Balances[2].Fees <= 0 ||
		math.Abs((got.Balances[2].Alone-want.Accounts.Balances[2].Alone).Units()) > 0.02 {
		t.Errorf("live %+v, backtest %+v", got, want)
	}
	transfers := decoded[[]ledger.Transfer](t, "ledger", "transfers", "--config", testbed.File(t, "c.yaml", "state_dir: "+state))
	if len(transfers) == 0 || len(transfers) != len(got.Transfers) {
		t.Errorf("the ledger has %v", transfers)
	}
}

func TestLateReadingsOfAFluctuatingLoadShowAtTheGridConnection(t *testing.T) {
	t.Parallel()
	flags := append([]string{"demo", "--day-length", "0", "--policy", "self-consumption", "--fluctuation", "1", "--tick", "1m"}, recordedDay(t, "")...)
	prompt, late := decoded[demo.Outcome](t, flags...), decoded[demo.Outcome](t, append(flags, "--meter-lag", "1m")...)
	steady := decoded[backtest.Result](t, append([]string{"simulate"}, recordedDay(t, "")...)...).Accounts.Balances[0]
	if b := prompt.Balances[0]; b.ImportWh != steady.ImportWh || math.Abs(prompt.Connection.Cost/prompt.Cost.Units()-1) > 0.02 ||
		late.Connection.Cost < 1.02*max(prompt.Connection.Cost, late.Cost.Units()) {
		t.Errorf("prompt meters give %+v and %+v, and late ones %+v", prompt, prompt.Connection, late.Connection)
	}
}

func TestAComparisonIsPrintedAndReportedWithNamesAsText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	args := append([]string{"simulate", "--compare", "--report", path}, recordedDay(t, individual)...)
	stdout, _ := essd(t, 0, args...)
	written, err := os.ReadFile(path)
	testbed.Must(t, err)
	page := string(written)
	for _, want := range append(controller.PolicyNames(), "100.0%", "self-sufficiency", "each for itself") {
		if !strings.Contains(stdout, want) || !strings.Contains(page, want) {
			t.Errorf("%q is missing from the page or from\n%s", want, stdout)
		}
	}
	if strings.Contains(page, "<c>") || !strings.Contains(page, "=&lt;c&gt;") || strings.Count(page, "<svg") != 4 ||
		strings.Contains(page, "src=") || strings.Contains(page, "href=") {
		t.Error("the page should have four charts, keep names as text, and need no other file")
	}
	if c := decoded[backtest.Comparison](t, args...); len(c.Policies) != len(controller.PolicyNames()) || c.Cooperation.EachForItself.Cost <= c.Cooperation.Cooperative.Cost {
		t.Errorf("got %+v", c)
	}
}

func TestAReportIsWrittenForASingleSlot(t *testing.T) {
	essd(t, 0, "simulate", "--compare", "--report", filepath.Join(t.TempDir(), "report.html"),
		"--config", testbed.File(t, "site.yaml", "batteries: [{id: m, capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]\ntariff: {demand_charge_per_kw: 1}"),
		"--readings", testbed.File(t, "r.csv", "time,household,load_kwh\n2025-01-01 00:00,a,0\n"),
		"--prices", testbed.File(t, "p.csv", "time,price\n2025-01-01 00:00,0\n"))
}

func TestALongRunLogsItsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		p := startProgress(&log, "simulating", 4)
		p.advance()
		time.Sleep(logLineInterval + time.Second)
		if p.stopShowing(); log.String() != "simulating: 25%\n" {
			t.Errorf("it logged %q", &log)
		}
	})
}

func TestWithoutAPricesFileTheTariffServesAndAnArrayGoesToItsOwners(t *testing.T) {
	const site = "site: {slot: 1h}\nbatteries: [{id: b, capacity_kwh: 1, max_charge_kw: 0, max_discharge_kw: 0}]\nsolar: [{id: roof, owners: {a: 3, z: 1}}]\n"
	readings := testbed.File(t, "r.csv", `time,household,load_kwh,pv_kwh
2025-01-01 06:00,a,4,0
2025-01-01 06:00,roof,0,4
2025-01-01 06:00,z,3,0
2025-01-01 07:00,a,1,0
2025-01-01 07:00,roof,0,0
2025-01-01 07:00,z,1,0
`)
	tariff := `tariff: {import_price: 1, export_price: 0, periods: [{from: "07:00", until: "09:00", import_price: 10}]}`
	result := decoded[struct{ Accounts ledger.Summary }](t, "simulate", "--readings", readings, "--config", testbed.File(t, "s.yaml", site+tariff))
	if b := result.Accounts.Balances; len(b) != 2 || b[0].Bill != 11e6 || b[1].Bill != 12e6 {
		t.Errorf("got %+v", b)
	}
	if _, stderr := essd(t, 2, "simulate", "--readings", readings, "--config", testbed.File(t, "s.yaml", site)); !strings.Contains(stderr, "--prices") {
		t.Error(stderr)
	}
}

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
	"essd/internal/analysis/expect"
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
	testbed.Slow(t)
	t.Parallel()
	for _, policy := range []string{"lookahead", "lyapunov", "self-consumption"} {
		flags := append(recordedDay(t, ""), "--policy", policy)
		want := decoded[backtestResult](t, append([]string{"simulate"}, flags...)...)
		got := decoded[ledger.Summary](t, append([]string{"demo", "--day-length", "0"}, flags...)...)
		expect.Equal(t, policy+": slots", got.Slots, 48)
		expect.Above(t, policy+": discharge", got.DischargeWh, 0)
		expect.Near(t, policy+": live cost over the backtest's", got.Cost.Units()/want.Cost, 1, 0.01)
		expect.Equal(t, policy+": a household's import", got.Balances[0].ImportWh, want.Accounts.Balances[0].ImportWh)
	}
}

func TestEveryPolicyBacktestsWithFlexibleLoadAndAnExportLimit(t *testing.T) {
	flags := recordedDay(t, "grid: {max_export_kw: 1}\nhouseholds: [{id: a, flexible: {alpha: 0.05, beta: 0.3, min_fraction: 0.5}}]\n")
	bills := filepath.Join(t.TempDir(), "bills.csv")
	for _, policy := range controller.PolicyNames() {
		r := decoded[backtestResult](t, append([]string{"simulate", "--policy", policy, "--bills", bills}, flags...)...)
		expect.Above(t, policy+": shed kWh", r.ShedKWh, 0)
		expect.Above(t, policy+": curtailed kWh", r.CurtailedKWh, 0)
		expect.AtMost(t, policy+": export", r.Accounts.GridExportWh, 14_000)
		expect.Above(t, policy+": discharge", r.Accounts.DischargeWh, 0)
	}
	written, err := os.ReadFile(bills)
	testbed.Must(t, err)
	expect.Contains(t, "bills, in which a name stays text for a spreadsheet", string(written), "\n'=<c>,")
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
	_, stderr := essd(t, 1, args...)
	expect.Contains(t, "a gap's error", stderr, "2025-01-01T02:00", "--fill-gaps")
	r := decoded[backtestResult](t, append(args, "--fill-gaps")...)
	expect.Equal(t, "cost", r.Cost, 7.5)
	expect.Equal(t, "shed kWh", r.ShedKWh, 0.5)
	expect.Equal(t, "estimated slots", r.Accounts.Balances[0].EstimatedSlots, 1)
}

const individual = `  - {id: own, household: b, capacity_kwh: 4, max_charge_kw: 3, max_discharge_kw: 3}
metering: individual
transfers: {fee_fraction: 0.5}
tariffs: [{id: dear, import_price: 0.5, export_price: 0.02}]
households: [{id: b, tariff: dear}]
`

func TestIndividualMeteringRunsLiveAsInTheBacktest(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	flags, state := recordedDay(t, individual), t.TempDir()
	want := decoded[backtest.Result](t, append([]string{"simulate"}, flags...)...)
	got := decoded[demo.Outcome](t, append([]string{"demo", "--day-length", "0", "--state-dir", state}, flags...)...)
	expect.AtLeast(t, "live saving", want.CostWithoutBattery-got.Cost.Units(), 0.95*want.BatterySaving)
	expect.Above(t, "fees", got.Balances[2].Fees, 0)
	expect.Near(t, "bill alone", got.Balances[2].Alone.Units(), want.Accounts.Balances[2].Alone.Units(), 0.02)
	transfers := decoded[[]ledger.Transfer](t, "ledger", "transfers", "--config", testbed.File(t, "c.yaml", "state_dir: "+state))
	expect.Above(t, "transfers in the ledger", len(transfers), 0)
	expect.Equal(t, "transfers in the ledger", len(transfers), len(got.Transfers))
}

func TestLateReadingsOfAFluctuatingLoadShowAtTheGridConnection(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	flags := append([]string{"demo", "--day-length", "0", "--policy", "self-consumption", "--fluctuation", "1", "--tick", "1m"}, recordedDay(t, "")...)
	prompt, late := decoded[demo.Outcome](t, flags...), decoded[demo.Outcome](t, append(flags, "--meter-lag", "1m")...)
	steady := decoded[backtest.Result](t, append([]string{"simulate"}, recordedDay(t, "")...)...).Accounts.Balances[0]
	expect.Equal(t, "a household's import", prompt.Balances[0].ImportWh, steady.ImportWh)
	expect.Near(t, "prompt meters: the connection's cost over the ledger's", prompt.Connection.Cost/prompt.Cost.Units(), 1, 0.02)
	expect.AtLeast(t, "late meters: the connection's cost", late.Connection.Cost, 1.02*max(prompt.Connection.Cost, late.Cost.Units()))
}

func TestAComparisonIsPrintedAndReportedWithNamesAsText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	args := append([]string{"simulate", "--compare", "--report", path}, recordedDay(t, individual)...)
	stdout, _ := essd(t, 0, args...)
	written, err := os.ReadFile(path)
	testbed.Must(t, err)
	page := string(written)
	wanted := append(controller.PolicyNames(), "100.0%", "self-sufficiency", "each for itself")
	expect.Contains(t, "text", stdout, wanted...)
	expect.Contains(t, "page", page, wanted...)
	expect.Contains(t, "page", page, "=&lt;c&gt;")
	expect.Lacks(t, "page", page, "<c>", "src=", "href=")
	expect.Equal(t, "charts", strings.Count(page, "<figure"), 4)

	c := decoded[backtest.Comparison](t, args...)
	expect.Equal(t, "policies in JSON", len(c.Policies), len(controller.PolicyNames()))
	expect.Above(t, "cost of each for itself", c.Cooperation.EachForItself.Cost, c.Cooperation.Cooperative.Cost)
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
		p.stopShowing()
		expect.Equal(t, "log", log.String(), "simulating: 25%\n")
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
	balances := result.Accounts.Balances
	expect.Equal(t, "accounts", len(balances), 2)
	expect.Equal(t, "a's bill", balances[0].Bill, 11e6)
	expect.Equal(t, "z's bill", balances[1].Bill, 12e6)
	if _, stderr := essd(t, 2, "simulate", "--readings", readings, "--config", testbed.File(t, "s.yaml", site)); !strings.Contains(stderr, "--prices") {
		t.Error(stderr)
	}
}

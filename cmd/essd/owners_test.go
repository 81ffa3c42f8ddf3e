package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"essd/internal/analysis/planning"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// letHouse has a landlord, who sells at 0.24 a kWh, and an association, which adds 0.02.
const letHouse = `site: {id: let, timezone: UTC, slot: 1h}
state_dir: state
controller: {policy: self-consumption}
tariff: {import_price: 0.3, export_price: 0.1}
billing: {fixed_cost_per_year: 365}
batteries:
  - {id: main, driver: sunspec, url: "tcp://127.0.0.1:5020", capacity_kwh: 10, min_soc: 0, max_charge_kw: 10, max_discharge_kw: 10,
     charge_efficiency: 1, discharge_efficiency: 1}
households: [{id: a}, {id: b}]
owners: [{id: landlord, name: The landlord, share: 1}, {id: association}]
solar: [{id: roof, owners: {landlord: 1}}]
sharing:
  settlement: at-use
  local_price: {fraction_of_import: 0.8}
  fee: {per_kwh: 0.02, account: association}
`

// sunnyDays has two days on which the roof gives 6 kWh at noon. Household a uses 1 kWh then and 2 in
// the evening, and b uses 3 in the evening.
func sunnyDays(t *testing.T) string {
	t.Helper()
	loadKWh := map[string]map[int]float64{"a": {12: 1, 19: 2}, "b": {20: 3}, "roof": {12: -6}}
	readings := "time,household,load_kwh,pv_kwh\n"
	for hour := range 48 {
		at := time.Date(2025, 6, 2, hour, 0, 0, 0, time.UTC).Format(time.RFC3339)
		for id, byHour := range loadKWh {
			readings += fmt.Sprintf("%s,%s,%g,%g\n", at, id, max(byHour[hour%24], 0), max(-byHour[hour%24], 0))
		}
	}
	return testbed.File(t, "r.csv", readings)
}

func wantAmount(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.03) {
		t.Errorf("%s: got %.4f, want %.4f", what, got, want)
	}
}

func billsOf(s ledger.Summary) map[string]float64 {
	bills := map[string]float64{}
	for _, b := range s.Balances {
		bills[b.Household] = b.Bill.Units()
	}
	return bills
}

// readBills gives the numbers of a bills file, by account and column.
func readBills(t *testing.T, path string) (header []string, amounts map[string]map[string]float64) {
	t.Helper()
	text, err := os.ReadFile(path)
	testbed.Must(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	testbed.Must(t, err)
	amounts = map[string]map[string]float64{}
	for _, row := range rows[1:] {
		amounts[row[0]] = map[string]float64{}
		for i, column := range rows[0][1:] {
			amounts[row[0]][column], err = strconv.ParseFloat(row[i+1], 64)
			testbed.Must(t, err)
		}
	}
	return rows[0], amounts
}

func TestALandlordSellsToTenantsAtTheAgreedPriceInABacktestAndLive(t *testing.T) {
	testbed.NeedsProgram(t, "CBC")
	t.Parallel()
	site, readings := testbed.File(t, "site.yaml", letHouse), sunnyDays(t)
	essd(t, 0, "check", "--config", site)

	billsFile := filepath.Join(t.TempDir(), "bills.csv")
	simulated := decoded[backtestResult](t, "simulate", "--config", site, "--readings", readings, "--bills", billsFile).Accounts
	state := filepath.Join(filepath.Dir(site), "state")
	live := decoded[ledger.Summary](t, "demo", "--config", site, "--readings", readings, "--day-length", "0", "--listen", "127.0.0.1:0", "--state-dir", state)
	for id, want := range map[string]float64{"a": 6 * 0.26, "b": 6 * 0.26, "landlord": -12 * 0.24, "association": -12 * 0.02} {
		wantAmount(t, "the backtest's bill of "+id, billsOf(simulated)[id], want)
		wantAmount(t, "the demo's bill of "+id, billsOf(live)[id], want)
	}

	header, bills := readBills(t, billsFile)
	released := []string{"household", "bill", "bill_alone", "credit_kwh", "fixed_cost", "rent"}
	if !slices.Equal(header[:len(released)], released) {
		t.Errorf("the bills' columns are %q, want %q first", header, released)
	}
	wantAmount(t, "a tenant's fixed cost", bills["a"]["fixed_cost"], 0)
	wantAmount(t, "a tenant's saving", bills["a"]["saving"], 6*0.04)
	wantAmount(t, "the landlord's fixed cost", bills["landlord"]["fixed_cost"], 2)
	wantAmount(t, "the landlord's saving", bills["landlord"]["saving"], 12*0.14-2)
	wantAmount(t, "the landlord's saving by sharing", bills["landlord"]["saving_neighbours"], 2*0.14)
	wantAmount(t, "the landlord's saving by the battery", bills["landlord"]["saving_battery"], 10*0.14-2)

	statement, _ := essd(t, 0, "ledger", "statement", "--config", site, "--period", "last", "--household", "landlord")
	if !strings.Contains(statement, "landlord") {
		t.Errorf("the landlord has no statement:\n%s", statement)
	}
	essd(t, 0, "token", "new", "household", "--household", "landlord", "--config", site)

	// The ledger gives a plan the landlord's roof, as the readings do.
	const share = "share --method owen --cost-per-kwh 50 --cost-per-kw 0"
	fromReadings := decoded[planning.Sharing](t, plan(share, "--config", site, "--readings", readings)...)
	fromLedger := decoded[planning.Sharing](t, plan(share, "--config", site)...)
	wantAmount(t, "the planned kWh from the ledger", fromLedger.Battery.KWh, fromReadings.Battery.KWh)
}

func TestThePlannedSharesOfTheFixedCostFollowTheSitesOwnBills(t *testing.T) {
	testbed.NeedsProgram(t, "CBC")
	site, readings := testbed.File(t, "site.yaml", letHouse), sunnyDays(t)
	got := decoded[planning.Sharing](t, plan("share --method proportional --cost-per-kwh 50 --cost-per-kw 0", "--config", site, "--readings", readings)...)
	wantAmount(t, "the planned kWh", got.Battery.KWh, 5)
	dailyBills := map[string]float64{"a": 3 * 0.26, "b": 3 * 0.26, "landlord": -6 * 0.24, "association": -6 * 0.02}
	if len(got.Players) != len(dailyBills) {
		t.Fatalf("the parties are %q, want the households and the owners", got.Players)
	}
	for i, id := range got.Players {
		wantAmount(t, "the yearly amount of "+id, got.Amounts[i], 365*dailyBills[id]+got.FixedCostShares[id]*got.Battery.CostPerYear)
	}
}

func TestAnOwnerThatIsNowhereIsAMistakeInEveryCommand(t *testing.T) {
	site := testbed.File(t, "site.yaml", strings.Replace(letHouse, "{landlord: 1}", "{landlady: 1}", 1))
	readings := " --readings " + sunnyDays(t)
	commands := []string{"check", "demo", "demo" + readings, "simulate" + readings}
	if !testing.Short() { // a plan looks for CBC first
		commands = append(commands, "plan share"+readings)
	}
	for _, command := range commands {
		_, stderr := essd(t, 2, append(strings.Fields(command), "--config", site)...)
		if !strings.Contains(stderr, "solar[0].owners") {
			t.Errorf("%s says %q, want it to name solar[0].owners", command, stderr)
		}
	}
}

func TestCheckRecommendsSettlementAtUse(t *testing.T) {
	_, stderr := essd(t, 0, "check", "--config", siteFile(t, "", "tcp://127.0.0.1:5020"))
	if want := "settlement: at-use"; !strings.Contains(stderr, want) {
		t.Errorf("check says %q, want %q in it", stderr, want)
	}
}

func TestMovesGiveTheSameBillsInABacktestAndLive(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	// Household b takes over the home of c, whose share of the roof goes to a when it has left.
	site := testbed.File(t, "site.yaml", `site: {slot: 1h}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, capacity_kwh: 1, max_charge_kw: 0, max_discharge_kw: 0}]
solar: [{id: roof, owners: {a: 1, c: 1}}]
households:
  - {id: c, moves_out: 2025-06-02, meter: {preset: tasmota, device: flat}}
  - {id: b, moves_in: 2025-06-03, meter: {preset: tasmota, device: flat}}
`)
	readings := sunnyDays(t)
	simulated := decoded[backtestResult](t, "simulate", "--config", site, "--readings", readings).Accounts
	live := decoded[ledger.Summary](t, "demo", "--config", site, "--readings", readings, "--day-length", "0", "--listen", "127.0.0.1:0")
	for id, want := range map[string]float64{"a": 4*0.3 - (2+5)*0.1, "b": 3 * 0.3, "c": 3*0.3 - 3*0.1} {
		wantAmount(t, "the backtest's bill of "+id, billsOf(simulated)[id], want)
		wantAmount(t, "the demo's bill of "+id, billsOf(live)[id], want)
	}
}

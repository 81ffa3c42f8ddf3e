package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/billing/statement"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// billedSite has a ledger from 30 March to 2 April, in which =a sends b 1 kWh an hour, and stores as much.
func billedSite(t *testing.T) (site string) {
	t.Helper()
	site = testbed.File(t, "site.yaml", `site: {id: s, timezone: Europe/Berlin, currency: EUR}
state_dir: .
households: [{id: "=a", name: "<script>alert(1)</script>"}, {id: b, name: "@SUM(1)\e[2J"}]`)
	zone, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	store, book, _, err := ledger.Open(filepath.Join(filepath.Dir(site), "ledger.db"), ledger.Rules{Zone: zone})
	testbed.Must(t, err)
	var entries []ledger.Entry
	for at := time.Date(2025, 3, 30, 0, 0, 0, 0, zone); at.Day() != 2; at = at.Add(time.Hour) {
		settled, err := book.Settle(ledger.Slot{
			Start: at, End: at.Add(time.Hour), Price: controller.Price{Import: 0.5, Export: 0.1}, FixedCostPerYear: 1000,
			Meters:  []ledger.Meter{{Household: "=a", ExportWh: 2000}, {Household: "b", ImportWh: 1000, Estimated: at.Hour() == 12}},
			Battery: ledger.BatteryFlow{ChargeWh: 1000, CellsInWh: 900},
		})
		testbed.Must(t, err)
		entries = append(entries, settled...)
	}
	testbed.Must(t, store.Append(entries, []byte("{}")))
	testbed.Must(t, store.Close())
	return site
}

func TestStatementsInEveryFormat(t *testing.T) {
	site := billedSite(t)
	run := func(args string) string {
		t.Helper()
		stdout, _ := essd(t, 0, append(strings.Fields("ledger "+args), "--config", site)...)
		return stdout
	}
	march := run("statement --period 2025-03")
	run("adjust --household b --amount -4.20 --reason =HYPERLINK(1)")
	run("adjust --invoice --amount 1 --reason meter-rent")
	run("gift --from =a --to b --kwh 2.5 --reason <b>birthday</b>")
	wantText(t, "a close without --yes", run("close --reason audit"), "Preview:")
	testbed.WantEqual(t, "the last closed period after a preview", run("statement --period last"), march)
	run("close --reason audit --yes")

	// March has 47 hours here, as the clocks go forward.
	wantText(t, "March", strings.Join(strings.Fields(march), " "),
		"From neighbours 47.000", "Energy from neighbours 47.000 kWh × 0.30 = 14.10", "Share of the battery's fixed cost 2 days × 1.34 = 2.68",
		"Estimated: 2.000 kWh in 2 metering intervals", "community pays 5.37")
	wantNoText(t, "March", march, "\x1b")
	if run("statement --period 2025-03-31") != march {
		t.Error("March has changed")
	}
	april := decoded[statement.Set](t, "ledger", "statement", "--period", "last", "--household", "b", "--config", site).Statements[0]
	testbed.WantEqual(t, "the accounts", len(april.Accounts), 1)
	testbed.WantEqual(t, "the period", april.Period, 2)
	b := april.Accounts[0]
	testbed.WantEqual(t, "b's bill", b.Bill, 7_977_778)
	testbed.WantEqual(t, "b's amount due", b.Due, 4_870_000)
	testbed.WantEqual(t, "b's closing credit", b.ClosingCreditWh, 2500)
	testbed.WantEqual(t, "b's notes", len(b.Notes), 4)
	html := run("statement --period all --format html")
	wantNoText(t, "the HTML", html, "<script>", "<b>")
	testbed.WantEqual(t, "its statements", strings.Count(html, "<article "), 4+2)
	for args, wantRows := range map[string]int{"statement --period 2025 --format csv": 4, "export --period 2025-03 --household =a": 47} {
		rows, err := csv.NewReader(strings.NewReader(run(args))).ReadAll()
		testbed.Must(t, err)
		formula := func(cell string) bool { return strings.IndexAny(cell, "=@") == 0 }
		testbed.WantEqual(t, "the rows of "+args, len(rows)-1, wantRows)
		testbed.WantEqual(t, args+" has a formula", slices.ContainsFunc(slices.Concat(rows...), formula), false)
		testbed.WantEqual(t, args+" has the quoted id", slices.Contains(rows[1], "'=a"), true)
	}
}

func TestStatementsByQuarterRangeAndLanguage(t *testing.T) {
	site := billedSite(t)
	run := func(wantStatus int, args string) string {
		t.Helper()
		stdout, stderr := essd(t, wantStatus, append(strings.Fields("ledger statement --household b "+args), "--config", site)...)
		return strings.Join(strings.Fields(stdout+stderr), " ")
	}
	testbed.WantEqual(t, "the first quarter", run(0, "--period 2025-Q1"), run(0, "--period 2025-03"))
	wantText(t, "two months", run(0, "--period 2025-03..2025-04 --language de-CH"), "Gesamtübersicht für", "Strom von Nachbarn 71.000 kWh × 0.30 = 21.30")
	wantText(t, "an unknown language", run(2, "--language fr"), `"fr" is not known`)
	wantText(t, "a range the wrong way round", run(2, "--period 2025-04..2025-03"), "ends before it begins")
}

func TestLedgerCommandsExplainWhatTheyRefuse(t *testing.T) {
	site := billedSite(t)
	before, err := os.ReadFile(filepath.Join(filepath.Dir(site), "ledger.db"))
	testbed.Must(t, err)
	for _, c := range []struct {
		code       int
		args, says string
	}{
		{2, "statement --period March", "write open, last"},
		{2, "statement --format pdf", "choose text"},
		{1, "statement --period 2024", "the accounts run from"},
		{1, "export --household z", `such as ["=a" "b"]`},
		{2, "adjust --amount 1 --reason r", "either --household"},
		{2, "adjust --amount NaN --invoice --reason r", "out of range"},
		{2, "adjust --amount 1 --invoice --reason=", "needs a reason"},
		{2, "adjust --amount 0 --invoice --reason r", "too little"},
		{2, "gift --from b --to =a --kwh -1 --reason r", "swap --from and --to"},
		{1, "gift --from b --to =a --kwh 1 --reason r", "only 0.000 kWh"},
		{2, "swap-meter --household b --old-import-kwh 1 --reason r", "new-import-kwh"},
		{1, "swap-meter --household b --old-import-kwh 1 --new-import-kwh 0 --reason r", "is essd running?"},
	} {
		stdout, stderr := essd(t, c.code, append(strings.Fields("ledger "+c.args), "--config", site)...)
		testbed.WantEqual(t, "stdout of "+c.args, stdout, "")
		wantText(t, c.args, stderr, c.says)
	}
	after, err := os.ReadFile(filepath.Join(filepath.Dir(site), "ledger.db"))
	testbed.Must(t, err)
	if !slices.Equal(before, after) {
		t.Error("the ledger has changed")
	}
}

func TestARestorePassesOverADamagedBackupAndKeepsTheOldLedger(t *testing.T) {
	site := billedSite(t)
	balances := func() string {
		stdout, _ := essd(t, 0, "ledger", "balances", "--config", site)
		return stdout
	}
	backedUp := balances()
	stdout, _ := essd(t, 0, "ledger", "backup", "--config", site)
	sound := strings.TrimSuffix(strings.TrimPrefix(stdout, "Backed up to "), ", and verified.\n")
	newerName := strings.Replace(filepath.Base(sound), "20", "21", 1) // a century later
	testbed.Must(t, os.WriteFile(filepath.Join(filepath.Dir(sound), newerName), []byte("damaged"), 0o600))
	essd(t, 0, "ledger", "gift", "--from", "=a", "--to", "b", "--kwh", "1", "--reason", "r", "--config", site)

	stdout, stderr := essd(t, 0, "ledger", "restore", "--config", site)
	wantText(t, "the warnings", stderr, "passing over a backup", newerName)
	wantText(t, "the restore", stdout, "The ledger that was there is now", "Restored "+sound)
	testbed.WantEqual(t, "the balances", balances(), backedUp)
}

func TestADemoNeverAddsToALedgerThatExists(t *testing.T) {
	dir := filepath.Dir(billedSite(t))
	_, stderr := essd(t, exitUsage, "demo", "--days", "1", "--day-length", "0", "--listen", "127.0.0.1:0", "--state-dir", dir)
	wantText(t, "the demo", stderr, "holds a ledger.db already")
}

func TestABacktestTakesBookings(t *testing.T) {
	readings := "time,household,load_kwh\n"
	for hour := range 72 {
		readings += fmt.Sprintf("2025-04-%02dT%02d:00,a,1\n", 13+hour/24, hour%24)
	}
	const site = "site: {slot: 1h}\ntariff: {import_price: 0.3, export_price: 0.1}\nbatteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]\n"
	args := func(sharing, bookings string) []string {
		return []string{
			"simulate", "--config", testbed.File(t, "site.yaml", site+sharing), "--readings", testbed.File(t, "r.csv", readings),
			"--bookings", testbed.File(t, "b.csv", "Time;Household;Booking (kWh)\n"+bookings),
		}
	}
	const rent = "sharing: {mode: rent, rent_per_kwh_day: 0.1, booking_kwh: 1}"
	if got := decoded[struct{ Accounts ledger.Summary }](t, args(rent, "14.04.2025;a;7,5\n")...).Accounts.Balances[0].Rent; got != 950_000 {
		t.Errorf("the rent is %s", got)
	}
	for bookings, says := range map[string]string{
		"2025-04-14;a;11": "book 0 to 10", "2025-04-14;z;1": `the household "z"`, "2025-04-14 06:00;a;1": "a whole day",
		"2025-04-14;a;": "write 0 for none", "2025-04-14;a;1\n2025-04-14;a;2": "b.csv:3",
	} {
		if _, stderr := essd(t, 1, args(rent, bookings)...); !strings.Contains(stderr, says) {
			t.Errorf("%q gives %s", bookings, stderr)
		}
	}
	essd(t, 2, args("", "2025-04-14;a;1")...)
}

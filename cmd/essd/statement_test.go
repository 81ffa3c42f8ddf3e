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
	if preview := run("close --reason audit"); !strings.Contains(preview, "Preview:") || run("statement --period last") != march {
		t.Errorf("a preview closed the period: %s", preview)
	}
	run("close --reason audit --yes")

	// March has 47 hours here, as the clocks go forward.
	for _, want := range []string{"From neighbours 47.000", "Energy from and to neighbours 14.10", "Share of the battery's fixed cost 2.68", "Estimated: 2.000 kWh in 2 slots", "community pays 5.37"} {
		if !strings.Contains(strings.Join(strings.Fields(march), " "), want) || strings.ContainsRune(march, '\x1b') {
			t.Errorf("no %q in %s", want, march)
		}
	}
	if run("statement --period 2025-03-31") != march {
		t.Error("March has changed")
	}
	april := decoded[statement.Set](t, "ledger", "statement", "--period", "last", "--household", "b", "--config", site).Statements[0]
	if b := april.Accounts[0]; len(april.Accounts) != 1 || april.Period != 2 || b.Bill != 7_977_778 || b.Due != 4_870_000 || b.ClosingCreditWh != 2500 || len(b.Notes) != 4 {
		t.Errorf("%+v", april)
	}
	if page := run("statement --period all --format html"); strings.Contains(page, "<script>") || strings.Contains(page, "<b>") || strings.Count(page, "<article>") != 4 {
		t.Error(page)
	}
	for args, wantRows := range map[string]int{"statement --period 2025 --format csv": 4, "export --period 2025-03 --household =a": 47} {
		rows, err := csv.NewReader(strings.NewReader(run(args))).ReadAll()
		testbed.Must(t, err)
		formula := func(cell string) bool { return strings.IndexAny(cell, "=@") == 0 }
		if len(rows) != wantRows+1 || slices.ContainsFunc(slices.Concat(rows...), formula) || !slices.Contains(rows[1], "'=a") {
			t.Errorf("%s gives %d rows: %q", args, len(rows)-1, rows)
		}
	}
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
		if stdout, stderr := essd(t, c.code, append(strings.Fields("ledger "+c.args), "--config", site)...); stdout != "" || !strings.Contains(stderr, c.says) {
			t.Errorf("%s says %s%s, want %q", c.args, stdout, stderr, c.says)
		}
	}
	if after, err := os.ReadFile(filepath.Join(filepath.Dir(site), "ledger.db")); err != nil || !slices.Equal(before, after) {
		t.Errorf("the ledger has changed: %v", err)
	}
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

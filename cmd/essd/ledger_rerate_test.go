package main

import (
	"os"
	"strings"
	"testing"
	"time"

	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const (
	flatMeter  = "meter: {import: {topic: flat, path: wh, unit: Wh}}"
	oldTenant  = "{id: old, " + flatMeter + "}"
	fixedPrice = "import_price: 0.3"
)

// siteOfThreeDays has settled 30 June to 2 July, in which a has used 1 kWh an hour, and old 2. It gives the
// file, and a function that replaces a text in that.
func siteOfThreeDays(t *testing.T) (path string, edit func(old, replacement string)) {
	t.Helper()
	text := "site: {slot: 1h, timezone: Europe/Berlin}\nstate_dir: " + t.TempDir() + "\ntariff: {" + fixedPrice + ", export_price: 0.1}\n" +
		"billing: {standing_charge_per_day: 2}\nhouseholds: [{id: a}, " + oldTenant + "]\n"
	path = testbed.File(t, "site.yaml", text)
	cfg, err := config.Load(path, config.ForBilling)
	testbed.Must(t, err)
	tariffs, _, err := tariff.Open(cfg, tariff.Sources{})
	testbed.Must(t, err)
	store, book, _, err := ledger.Open(cfg.LedgerPath(), cfg.Rules())
	testbed.Must(t, err)
	var all []ledger.Entry
	for hour := range 72 {
		start := time.Date(2025, 6, 30, hour, 0, 0, 0, cfg.Zone)
		slot, err := tariffs.NewSlot(cfg, start, start.Add(time.Hour))
		testbed.Must(t, err)
		slot.Meters[0].ImportWh, slot.Meters[1].ImportWh = 1000, 2000
		slot.DeriveGrid(0)
		entries, err := book.Settle(slot)
		testbed.Must(t, err)
		all = append(all, entries...)
	}
	testbed.Must(t, store.Append(all, []byte("{}")))
	testbed.Must(t, store.Close())
	return path, func(old, replacement string) {
		text = strings.Replace(text, old, replacement, 1)
		testbed.Must(t, os.WriteFile(path, []byte(text), 0o600))
	}
}

func wantBills(t *testing.T, site string, want map[string]float64) {
	t.Helper()
	balances := decoded[[]ledger.Balance](t, "ledger", "balances", "--config", site)
	testbed.WantEqual(t, "the accounts", len(balances), len(want))
	for _, b := range balances {
		testbed.WantEqual(t, b.Household+"'s bill", b.Bill.Units(), want[b.Household])
	}
}

func TestALatePriceRiseIsPreviewedAndBookedOnce(t *testing.T) {
	site, edit := siteOfThreeDays(t)
	edit(fixedPrice, "import_price: [{value: 0.3}, {from: 2025-07-01, value: 0.35}]")
	rerate := []string{"ledger", "rerate", "--config", site, "--from", "2025-01-01", "--until", "2025-07-01", "--reason", "the price rose"}
	stdout, _ := essd(t, 0, rerate...)
	wantText(t, "the preview", stdout, "import price 0.30 to 0.35, in 24 slots", "+1.20", "+2.40", "Nothing was booked")
	wantBills(t, site, map[string]float64{"a": 24.6, "old": 46.2})

	stdout, _ = essd(t, 0, append(rerate, "--yes")...)
	wantText(t, "the booking", stdout, "On record:", "the price rose")
	stdout, _ = essd(t, 0, append(rerate, "--yes")...)
	wantText(t, "the second run", stdout, "nothing to book")
	wantBills(t, site, map[string]float64{"a": 25.8, "old": 48.6})
	essd(t, 0, "ledger", "verify", "--config", site)
}

func TestAMoveIsEnteredLateAndThenItsDateIsPutRight(t *testing.T) {
	site, edit := siteOfThreeDays(t)
	edit(oldTenant, "{id: old, moves_out: 2025-06-30, "+flatMeter+"}, {id: new, moves_in: 2025-07-02, "+flatMeter+"}")
	rerate := []string{"ledger", "rerate", "--config", site, "--period", "all", "--reason", "a move", "--yes"}
	stdout, _ := essd(t, 0, rerate...)
	wantText(t, "the booking", stdout, "old is taken out as a resident, in 48 slots", "new is added as a resident, in 24 slots")
	wantBills(t, site, map[string]float64{"a": 25.6, "old": 15.4, "new": 15.4, "common": 14.4})

	edit("moves_in: 2025-07-02", "moves_in: 2025-07-01")
	essd(t, 0, rerate...)
	wantBills(t, site, map[string]float64{"a": 24.6, "old": 15.4, "new": 30.8, "common": 0})
	others, _ := essd(t, 0, "ledger", "statement", "--config", site, "--household", "a")
	wantNoText(t, "a neighbour's statement", others, "a move", "as a resident")
}

func TestRerateRefusesWithTheCause(t *testing.T) {
	site, edit := siteOfThreeDays(t)
	refusal := func(code int, span ...string) string {
		_, stderr := essd(t, code, append([]string{"ledger", "rerate", "--config", site, "--reason", "x", "--yes"}, span...)...)
		return stderr
	}
	wantText(t, "no span", refusal(2), "--from")
	wantText(t, "no day", refusal(2, "--from", "1.7.2025"), "is no day")
	wantText(t, "a span backwards", refusal(2, "--from", "2025-07-02", "--until", "2025-07-01"), "before --from")
	wantText(t, "unsettled time", refusal(1, "--from", "2025-07-01", "--until", "2025-07-03"), "settled only until", "leave --until out")

	prices := testbed.File(t, "prices.csv", "time,import_price\n2025-07-01T00:00:00+02:00,0.4\n2025-07-01T01:00:00+02:00,0.4\n")
	edit(fixedPrice, "file: "+prices)
	wantText(t, "a missing price", refusal(1, "--from", "2025-07-01"), "the site's tariff has no final price for 2025-07-01T02:00:00+02:00")
	edit("file: "+prices, fixedPrice)
	edit("slot: 1h", "slot: 30m")
	wantText(t, "another slot", refusal(1, "--from", "2025-07-01"), "site.slot")
	wantBills(t, site, map[string]float64{"a": 24.6, "old": 46.2})
}

func TestAnInvoicesDifferenceGoesByEnergyOnlyWithASpan(t *testing.T) {
	site, _ := siteOfThreeDays(t)
	adjust := []string{"ledger", "adjust", "--config", site, "--amount", "6", "--reason", "the final invoice"}
	stdout, _ := essd(t, 0, append(adjust, "--invoice", "--period", "last")...)
	wantText(t, "the record", stdout, "72.000 kWh")
	wantBills(t, site, map[string]float64{"a": 26.6, "old": 50.2})
	essd(t, 0, append(adjust, "--invoice")...)
	wantBills(t, site, map[string]float64{"a": 29.6, "old": 53.2})
	essd(t, 2, append(adjust, "--household", "a", "--from", "2025-07-01")...)
}

func TestAHomeThatWasNeverConfiguredIsReratedAndThenImported(t *testing.T) {
	site, edit := siteOfThreeDays(t)
	edit("{id: a}", "{id: a}, {id: attic, moves_in: 2025-07-02}")
	rerate := []string{"ledger", "rerate", "--config", site, "--period", "open", "--reason", "forgotten", "--yes"}
	_, stderr := essd(t, 1, rerate...)
	wantText(t, "the refusal", stderr, "--import-follows", "essd ledger import")
	stdout, _ := essd(t, 0, append(rerate, "--import-follows")...)
	wantText(t, "the booking", stdout, "the energy of attic is missing until it is imported, in 24 slots")

	readings := "time,household,load_kwh,pv_kwh\n"
	for hour := range 24 {
		readings += time.Date(2025, 7, 1, 22+hour, 0, 0, 0, time.UTC).Format(time.RFC3339) + ",attic,0.5,0\n"
	}
	essd(t, 0, "ledger", "import", testbed.File(t, "official.csv", readings), "--config", site, "--yes")
	attic := decoded[[]ledger.Balance](t, "ledger", "balances", "--config", site)[2]
	testbed.WantEqual(t, "its import", attic.ImportWh, 12_000)
	testbed.WantEqual(t, "its estimated slots", attic.EstimatedSlots, 0)
}

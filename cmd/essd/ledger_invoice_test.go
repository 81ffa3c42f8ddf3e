package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// invoicedSite has the ledger of billedSite, with March closed, and all that invoices and a daemon need.
func invoicedSite(t *testing.T) (site string) {
	t.Helper()
	_, url := serveBattery(t, hil.BatterySpec{CapacityWh: 1e5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9, SoCStep: 0.01})
	site = siteFile(t, `listen: "`+testbed.FreeAddress(t)+`"`, url)
	edit(t, site,
		"timezone: UTC, slot: 5s", "timezone: Europe/Berlin, slot: 1h, currency: EUR",
		"state_dir: state", "state_dir: "+filepath.Dir(billedSite(t)),
		"households: [{id: a}, {id: b}, {id: c}]", `households: [{id: "=a", name: Flat 1, address: [Street 1]}, {id: b, name: Flat 2, address: [Street 2]}]
invoices: {issuer: {name: The landlord, address: [Street 3]}}`)
	return site
}

func TestInvoicesArePreviewedIssuedCancelledAndListed(t *testing.T) {
	t.Parallel()
	site, folder := invoicedSite(t), t.TempDir()
	run := func(code int, args string) string {
		t.Helper()
		stdout, stderr := essd(t, code, append(strings.Fields("ledger "+args), "--config", site)...)
		return strings.Join(strings.Fields(stdout+stderr), " ")
	}
	issue := " --date 2025-04-03 --yes --output " + folder
	wantText(t, "the preview", run(0, "invoice"), "Preview for 2025-03-30 to 2025-03-31", "draft b Flat 2 invoice", "Nothing was issued")
	wantText(t, "the list after it", run(0, "invoice --list"), "No such document")
	wantText(t, "the run", run(0, "invoice"+issue), "2025-0001 =a Flat 1 credit note", "2025-0002 b Flat 2 invoice", "Wrote 4 files")
	wantText(t, "a second run", run(0, "invoice"+issue), "Not issued again: b has the invoice 2025-0002")
	wantText(t, "the cancellation", run(0, "invoice --cancel 2025-0002 --reason Moved"+issue), "2025-0003 b Flat 2 cancellation")
	wantText(t, "the run after it", run(0, "invoice"+issue), "2025-0004 b Flat 2 invoice")
	wantText(t, "the check", run(0, "verify --invoice 2025-0004"), "the invoice 2025-0004 of 2025-04-03", "period 1")

	edit(t, site, "import_price: 0.3", "import_price: much", "Flat 2", "Somebody else")
	wantText(t, "the list", run(0, "invoice --list --household b"), "cancelled by 2025-0003", "cancels 2025-0002")
	wantText(t, "the CSV", run(0, "invoice --list --period 2025-03 --csv"), "2025-0003,cancellation,2025-04-03,,2025-03-30,2025-03-31,b,Flat 2,EUR")
	copies := t.TempDir()
	run(0, "invoice --list --number 2025-0002 --output "+copies)
	first, err := os.ReadFile(filepath.Join(folder, "2025-0002_b.pdf"))
	testbed.Must(t, err)
	again, err := os.ReadFile(filepath.Join(copies, "2025-0002_b.pdf"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the copy is the same", bytes.Equal(again, first), true)
	wantText(t, "a run with a wrong tariff", run(2, "invoice"), "import_price")
}

func TestInvoicingExplainsWhatItRefuses(t *testing.T) {
	t.Parallel()
	site := invoicedSite(t)
	for _, c := range []struct {
		code       int
		args, says string
	}{
		{2, "invoice --yes", "--yes needs --output"},
		{2, "invoice --cancel 2025-0001", "--cancel needs --reason"},
		{2, "invoice --cancel= --reason why", "--cancel is empty"},
		{2, "invoice --date 3.4.2025", "is no day"},
		{2, "invoice --date 2925-04-03", "more than a month from now"},
		{1, "invoice --period 2025-04", "still open"},
		{1, "invoice --household c", `"c" has no account`},
		{1, "invoice --cancel 2025-0001 --reason why", "no document has the number"},
		{1, "invoice --list --number 2025-0001", "no such document"},
		{1, "verify --invoice 2025-0001", "has issued no document"},
	} {
		_, stderr := essd(t, c.code, append(strings.Fields("ledger "+c.args), "--config", site)...)
		wantText(t, c.args, stderr, c.says)
	}
}

// closeARecentDay gives a site a new ledger, in which a daemon has little to catch up on. It returns the one day that is closed.
func closeARecentDay(t *testing.T, site string) string {
	t.Helper()
	cfg, err := config.Load(site, config.ForLedger)
	testbed.Must(t, err)
	_, err = ledger.StartAfresh(cfg.LedgerPath(), time.Now())
	testbed.Must(t, err)
	store, book, _, err := ledger.Open(cfg.LedgerPath(), cfg.Rules())
	testbed.Must(t, err)
	year, month, today := time.Now().In(cfg.Zone).Date()
	lastHour := time.Date(year, month, today-2, 23, 0, 0, 0, cfg.Zone)
	settled, err := book.Settle(ledger.Slot{
		Start: lastHour, End: lastHour.Add(time.Hour), Price: controller.Price{Import: 0.5, Export: 0.1},
		Meters: []ledger.Meter{{Household: "=a", ExportWh: 1000}, {Household: "b", ImportWh: 1000}},
	})
	testbed.Must(t, err)
	closing, err := book.Close() // which gives nothing if the month has ended with that hour
	testbed.Must(t, err)
	testbed.Must(t, store.Append(append(settled, closing...), []byte("{}")))
	testbed.Must(t, store.Close())
	return lastHour.Format(time.DateOnly)
}

func TestCommandsAtOnceIssueEachInvoiceOnce(t *testing.T) {
	t.Parallel()
	for _, withDaemon := range []bool{false, true} {
		site := invoicedSite(t)
		day := closeARecentDay(t, site)
		if withDaemon {
			inBackground(t, "run", "--config", site)
			awaitStatus(t, site, "Site s")
		}
		var commands sync.WaitGroup
		for range 3 {
			args := []string{"ledger", "invoice", "--period", day, "--date", "2025-04-03", "--yes", "--output", t.TempDir(), "--config", site}
			commands.Go(func() {
				var stderr bytes.Buffer
				if code := execute(t.Context(), args, io.Discard, &stderr); code != 0 {
					t.Errorf("a command exits %d: %s", code, &stderr)
				}
			})
		}
		commands.Wait()
		var got []string
		for _, listed := range decoded[[]listedInvoice](t, "ledger", "invoice", "--list", "--config", site) {
			got = append(got, listed.Number+" "+listed.Account)
		}
		testbed.WantEqual(t, "the documents", strings.Join(got, ", "), "2025-0001 =a, 2025-0002 b")
		essd(t, 0, "ledger", "verify", "--invoice", "2025-0002", "--config", site)
	}
}

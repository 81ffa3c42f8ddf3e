package main

import "testing"

func TestCorrectionsAfterTheLastSlotCanBeInvoiced(t *testing.T) {
	site, edit := siteOfThreeDays(t)
	edit("slot: 1h", "slot: 1h, currency: EUR")
	edit("households: [{id: a}", "invoices: {issuer: {name: The landlord, address: [Street 1]}}\nhouseholds: [{id: a, name: Flat 1, address: [Street 1]}")
	ledgerCommand := func(args ...string) string {
		stdout, stderr := essd(t, 0, append([]string{"ledger", "--config", site}, args...)...)
		return stdout + stderr
	}
	ledgerCommand("close", "--reason", "the site is given up", "--yes")
	ledgerCommand("invoice", "--period", "all", "--household", "a", "--date", "2025-07-04", "--output", t.TempDir(), "--yes")
	edit(fixedPrice, "import_price: [{value: 0.3}, {from: 2025-07-01, value: 0.4}]")
	ledgerCommand("rerate", "--period", "all", "--reason", "the price rose", "--yes")

	said := ledgerCommand("invoice", "--period", "all", "--household", "a")
	wantText(t, "the preview", said, "corrections wait in the open period")

	ledgerCommand("close", "--reason", "the last corrections", "--yes")
	ledgerCommand("invoice", "--period", "2025-07", "--household", "a", "--date", "2025-07-05", "--output", t.TempDir(), "--yes")
	listed := ledgerCommand("invoice", "--list", "--number", "2025-0002", "--csv")
	// 48 kWh cost 0.10 more each.
	wantText(t, "the bookkeeping", listed, "2025-07-02,2025-07-02,a,Flat 1,EUR,4.80,")
	letter := ledgerCommand("invoice", "--list", "--number", "2025-0002", "--json")
	wantText(t, "the letter", letter, "Corrections of the bills up to 2 July 2025.")
}

package admin

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

func TestARestoredLedgerThatNoDaemonHasWrittenCanBeCorrected(t *testing.T) {
	cfg := &site.Config{StateDir: t.TempDir(), Zone: time.UTC}
	start := time.Date(2025, 6, 1, 0, 0, 0, 0, time.UTC)
	slot := ledger.Slot{Start: start, End: start.Add(time.Hour), Meters: []ledger.Meter{{Household: "a", ImportWh: 1000}}}
	slot.DeriveGrid(0)
	store, book, _, err := ledger.Open(cfg.LedgerPath(), ledger.Rules{})
	testbed.Must(t, err)
	entries, err := book.Settle(slot)
	testbed.Must(t, err)
	testbed.Must(t, store.Append(entries, nil))
	backup, err := store.BackUp(ledger.Backups{Dir: t.TempDir(), Keep: 1}, slot.End)
	testbed.Must(t, err)
	testbed.Must(t, store.Close())
	_, err = ledger.Restore(cfg.LedgerPath(), backup.Path, slot.End)
	testbed.Must(t, err)

	_, err = Revise(t.Context(), cfg, Revision{
		Warrant: ledger.Warrant{Time: slot.End, Reason: "a test"}, Book: true,
		Invoice: &ledger.InvoiceDifference{From: slot.Start, Until: slot.End, Amount: 1e6},
	})
	testbed.Must(t, err)
}

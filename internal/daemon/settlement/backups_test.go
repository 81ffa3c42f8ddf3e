package settlement

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

func TestASpanThatWasJustCompactedIsNotCorrectedInPart(t *testing.T) {
	const day = 24 * time.Hour
	store, book, _, err := ledger.Open(filepath.Join(t.TempDir(), "ledger.db"), ledger.Rules{})
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, store.Close()) })
	var entries []ledger.Entry
	for start := epoch; start.Before(epoch.Add(150 * day)); start = start.Add(day) {
		slot := ledger.Slot{Start: start, End: start.Add(day), Meters: []ledger.Meter{{Household: "a", ImportWh: 1000}}}
		slot.DeriveGrid(0)
		settled, err := book.Settle(slot)
		testbed.Must(t, err)
		entries = append(entries, settled...)
	}
	testbed.Must(t, store.Append(entries, nil))

	now := book.SettledUntil()
	_, err = BackUpAndCompact(&site.Config{Backups: ledger.Backups{Dir: t.TempDir(), Keep: 1}}, store, book, now, now)
	testbed.Must(t, err)
	difference := ledger.InvoiceDifference{From: epoch, Until: now, Amount: 1e6}
	_, err = book.DraftInvoiceDifference(store, ledger.Warrant{Time: now, Reason: "a test"}, difference)
	if err == nil || !strings.Contains(err.Error(), "are compacted") {
		t.Errorf("got the error %v, want one that says that the slots are compacted", err)
	}
}

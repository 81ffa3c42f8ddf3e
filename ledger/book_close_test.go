package ledger

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// east is three hours ahead of UTC, so its midnight ends hour 20.
var east = time.FixedZone("east", 3*60*60)

func TestEachKindOfPeriodClosesAtItsLocalMidnight(t *testing.T) {
	for period, want := range map[Period]string{
		Day:     "Fri 2025-01-31 00:00",
		Week:    "Mon 2025-02-03 00:00",
		Month:   "Sat 2025-02-01 00:00",
		Quarter: "Tue 2025-04-01 00:00",
		Year:    "Thu 2026-01-01 00:00",
	} {
		b := NewBook(Rules{Period: period, Zone: east})
		for n := 0; b.closes == 0; n++ {
			settle(t, b, hour(n, 0, 0, 1))
		}
		testbed.WantEqual(t, "the first close of a "+string(period), b.closedUntil.In(east).Format("Mon 2006-01-02 15:04"), want)
	}
}

func TestADifferenceFromTheInvoiceIsBorneByThoseWhoStay(t *testing.T) {
	b, last := NewBook(Rules{}), hour(0, 0, 0, 1, 1, 1)
	last.Meters[0].Residence = Leaving
	settle(t, b, last)
	_, err := b.Adjust(Adjustment{Warrant: because, Amount: 3e6})
	testbed.Must(t, err)
	wantLine(t, b, "invoice_difference", 0, 1_500_000, 1_500_000)
}

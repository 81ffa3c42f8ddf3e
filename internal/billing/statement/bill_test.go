package statement

import (
	"testing"
	"time"

	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

func TestABillLeavesOutACorrectionThatChangesNothingInPrint(t *testing.T) {
	from := time.Date(2025, time.April, 2, 0, 0, 0, 0, time.UTC)
	until := from.AddDate(0, 0, 2)
	for newAmount, wantLines := range map[ledger.Money]int{333_334: 0, 500_000: 2} {
		takenBack := ledger.PricedLine{Kind: "standing_charge", Earlier: true, From: from, Until: until, Seconds: -2 * secondsPerDay, Amount: -333_333}
		bookedAnew := takenBack
		bookedAnew.Seconds = -takenBack.Seconds
		bookedAnew.Amount = newAmount
		account := ledger.Account{Household: "a", PricedLines: []ledger.PricedLine{takenBack, bookedAnew}}
		period := ledger.Statement{Period: 2, From: until, Until: until.AddDate(0, 0, 1), Accounts: []ledger.Account{account}}
		bill := NewBill(&site.Config{Zone: time.UTC}, locale.English(), "a", []ledger.Statement{period})
		testbed.WantEqual(t, "the lines for a change from 0.333333 to "+newAmount.String(), len(bill.Lines), wantLines)
	}
}

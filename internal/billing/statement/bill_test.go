package statement

import (
	"testing"
	"time"

	"essd/internal/config"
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

func TestAPricePerDayThatVariedIsMarkedAsAMean(t *testing.T) {
	from := time.Date(2025, time.April, 1, 0, 0, 0, 0, time.UTC)
	until := from.AddDate(0, 1, 0)
	line := ledger.PricedLine{Kind: "standing_charge", From: from, Until: until, Seconds: 30 * secondsPerDay, Amount: 15_000_000}
	account := ledger.Account{Household: "a", PricedLines: []ledger.PricedLine{line}}
	periods := []ledger.Statement{{Period: 1, From: from, Until: until, Accounts: []ledger.Account{account}}}
	for text, want := range map[string]bool{
		"billing: {standing_charge_per_day: [{value: 1}, {from: 2025-04-15, value: 2}]}": true,
		"billing: {standing_charge_per_day: [{value: 1}, {from: 2025-05-01, value: 2}]}": false,
		"billing: {fixed_cost_per_year: [{value: 1}, {from: 2025-04-15, value: 2}]}":     false,
		"households: [{id: a}, {id: b, moves_out: 2025-04-15}]":                          true,
	} {
		cfg, err := config.Parse("site.yaml", []byte(text), config.ForBilling)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the mark with "+text, NewBill(cfg, locale.English(), "a", periods).Lines[0].Mean, want)
	}
}

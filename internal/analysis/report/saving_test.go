package report

import (
	"slices"
	"strings"
	"testing"

	"essd/internal/analysis/backtest"
	"essd/internal/billing/statement"
	"essd/internal/format"
	"essd/ledger"
)

func saving(neighbours, battery ledger.Money) ledger.Saving {
	return ledger.Saving{Net: neighbours + battery, Parts: ledger.SavingParts{Known: true, Neighbours: neighbours, Battery: battery}}
}

func TestRoundedPartsAddUpToTheSaving(t *testing.T) {
	if got, want := statement.SavingInCents(saving(14_000, 14_000)), saving(10_000, 20_000); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestATotalHasPartsOnlyIfEverySavingHas(t *testing.T) {
	if got, want := statement.TotalSaving(saving(1, 2), saving(10, -20)), saving(11, -18); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got, want := statement.TotalSaving(ledger.Saving{Net: 5}, saving(1, 2)), (ledger.Saving{Net: 8}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// costly is a run whose battery takes 3.00 off the bills, at a fixed cost of 5.00.
func costly() *backtest.Result {
	return &backtest.Result{
		Policy: "greedy", Figures: backtest.Figures{Cost: 6, CostWithoutBattery: 9, BatterySaving: 3},
		Accounts: ledger.Summary{Balances: []ledger.Balance{{Household: "a", Bill: 6e6, Alone: 10e6, FixedCost: 5e6, Saving: saving(1e6, -2e6)}}},
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

func cellOf(t format.Table, row int, heading string) string {
	return t.Rows[row][slices.Index(t.Header, heading)]
}

func TestABatteryThatCostsMoreThanItSavesIsSaidToLose(t *testing.T) {
	wantText(t, Verdict(costly()), "it loses 2.00 after 5.00 of fixed cost")
	wantText(t, Verdict(costly()), "which needs no battery, saves 1.00")
	policies := Policies(backtest.Only(costly()), "")
	wantText(t, cellOf(policies, 1, "battery saves"), "-2.00")
	wantText(t, policies.Note, "A negative saving is a loss")
	bills := Bills(costly().Accounts, "")
	for heading, want := range map[string]string{"saving": "-1.00", "by sharing": "1.00", "by battery": "-2.00"} {
		if got := cellOf(bills, 0, heading); got != want {
			t.Errorf("%s is %s, want %s", heading, got, want)
		}
	}
	wantText(t, bills.Note, "A negative saving is a loss")
}

func TestBillsSayWhatACreditIs(t *testing.T) {
	s := costly().Accounts
	s.Settlement = ledger.AtClose
	wantText(t, Bills(s, "").Note, "running balance")
	s.Settlement = ledger.AtUse
	wantText(t, Bills(s, "").Note, "energy in the battery")
	s.Balances = append(s.Balances, ledger.Balance{Household: ledger.OperatorAccount})
	if rented := Bills(s, ""); strings.Contains(strings.Join(rented.Header, " ")+rented.Note, "credit") {
		t.Errorf("a rented battery is shown credits: %+v", rented)
	}
}

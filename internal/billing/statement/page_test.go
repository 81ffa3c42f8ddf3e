package statement

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// oddCents has amounts that do not add up once each is rounded to cents.
func oddCents() ledger.Account {
	return ledger.Account{
		Household: "flat",
		Charges:   []ledger.Line[ledger.Money]{{Label: "Grid", Amount: 1_004_000}, {Label: "Neighbours", Amount: 2_004_000}},
		Bill:      3_008_000,
		Extras:    []ledger.Line[ledger.Money]{{Label: "Refund", Amount: -5_004_000}},
		Total:     -1_996_000,
		Due:       -2_000_000,
	}
}

// writtenAccount writes a closed statement of one account, which has a name, in a format.
func writtenAccount(t *testing.T, a ledger.Account, name, format string) string {
	t.Helper()
	cfg := &site.Config{SiteID: "s", Currency: "EUR", Zone: time.FixedZone("east", 3600), Households: make([]site.Household, 1)}
	cfg.Households[0].ID, cfg.Households[0].Name = a.Household, name
	statement := ledger.Statement{From: noon, Until: noon.Add(time.Hour), Closed: true, Accounts: []ledger.Account{a}}
	f, err := FormatOf(format)
	testbed.Must(t, err)
	var out strings.Builder
	testbed.Must(t, f.Write(NewSet(cfg, []ledger.Statement{statement}), &out))
	return out.String()
}

func TestMoneyAddsUpAsItIsShown(t *testing.T) {
	want := []Row{
		{Label: "Grid", Amount: "1.00"},
		{Label: "Neighbours", Amount: "2.00"},
		{Label: "Rounding", Amount: "0.01"},
		{Label: "Energy bill", Amount: "3.01", Sum: true},
		{Label: "Refund", Amount: "-5.00"},
		{Label: "Rounding", Amount: "-0.01"},
		{Label: "To pay (negative: to receive)", Amount: "-2.00", Sum: true},
	}
	if diff := cmp.Diff(want, MoneyRows(oddCents())); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestTheCSVHasExactAmountsUnderTheirHeaders(t *testing.T) {
	text := writtenAccount(t, oddCents(), "", "csv")
	for column, want := range map[string]string{
		"due": "-2.00", "total": "-1.996", "bill": "3.008", "from": "2025-03-03T13:00:00+01:00", "closed": "true", "currency": "EUR",
	} {
		if got := cellOf(t, text, column); got != want {
			t.Errorf("%s is %s, want %s", column, got, want)
		}
	}
}

func TestAStatementSaysWhatIsEstimatedOrCorrected(t *testing.T) {
	a := oddCents()
	a.EstimatedWh, a.EstimatedSlots = 1500, 2
	a.ForEarlierPeriods = 250_000
	a.Notes = []ledger.Note{{Time: noon, Text: "a new meter"}}
	for _, format := range []string{"text", "html"} {
		wantPhrases(t, writtenAccount(t, a, "", format),
			"Estimated: 1.500 kWh in 2 slots", "corrections of earlier periods, worth 0.25", "3 March 2025, 13:00: a new meter")
	}
}

func TestOnlyAnOpenPeriodIsCalledAPreview(t *testing.T) {
	wantPhrases(t, written(t, twoHours(t, costing), "flat", "text"), previewWarning)
	if text := writtenAccount(t, oddCents(), "", "text"); strings.Contains(text, previewWarning) {
		t.Errorf("a closed period is called a preview:\n%s", text)
	}
}

func TestANameStaysTextInEveryFormat(t *testing.T) {
	for format, c := range map[string]struct{ name, mustNotAppear string }{
		"html": {"<script>", "<script>"},
		"csv":  {"=1+1", ",=1+1"},
		"text": {"red\x1b[31m", "\x1b"},
	} {
		if text := writtenAccount(t, oddCents(), c.name, format); strings.Contains(text, c.mustNotAppear) {
			t.Errorf("the %s has %q, want it escaped:\n%s", format, c.mustNotAppear, text)
		}
	}
}

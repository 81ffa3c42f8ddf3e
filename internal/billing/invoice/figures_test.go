package invoice

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/internal/billing/statement"
	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

const (
	dueDays = "due_days: 14"
	flat1   = "id: flat1,"
)

func TestAQuarterIsOneInvoiceForEachAccount(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	inv := s.issue("2025-Q1").New[0]
	testbed.WantEqual(t, "the documents", s.issued(), "2025-0001 flat1, 2025-0002 flat2")
	testbed.WantEqual(t, "the amount due for 900 kWh", inv.Due.String(), "270.00")
	testbed.WantEqual(t, "the due date", inv.DueDate, "2025-04-17")
	testbed.WantEqual(t, "the title", inv.Letter.Title, "Invoice 2025-0001")
	wantIn(t, "the payment code", inv.Letter.Payment.QRCode, "DE02120300000000202051\nEUR270.00\n", "2025-0001")
	testbed.WantEqual(t, "VAT is mentioned", strings.Contains(fmt.Sprint(inv.Letter), "VAT"), false)
	march, err := s.biller().Ledger.Statements(t.Context(), ledger.Query{LastClosed: true})
	testbed.Must(t, err)
	testbed.WantEqual(t, "the hash", inv.Hash, march[0].Hash)
}

func TestVAT(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	request := s.request("2025-Q1")
	request.Issue = false
	for _, c := range []struct{ vat, want, warning string }{
		{vat: "{rate: 0.19}", want: "19%: 226.89 + 43.11 = 270.00"},
		{vat: "{rate: 0.081, prices: net}", want: "8.1%: 270.00 + 21.87 = 291.87"},
		{vat: "{rate: 0}", want: "0%: 270.00 + 0.00 = 270.00"},
		{vat: "{rate: [{value: 0.16}, {from: 2025-02-01, value: 0.19}]}", want: "19%: 148.74 + 28.26 = 177.00; 16%: 80.17 + 12.83 = 93.00"},
		{vat: "{rate: [{value: 0.16}, {from: 2025-01-15, value: 0.19}]}", want: "19%: 226.89 + 43.11 = 270.00", warning: "VAT changes on 2025-01-15"},
	} {
		result := s.run(request, dueDays, "vat: "+c.vat)
		testbed.WantEqual(t, c.vat, sumsText(result.New[0].Charged), c.want)
		wantIn(t, "the warnings", result.Warnings, c.warning)
	}
}

func TestHalfACentOfVATGoesAwayFromZero(t *testing.T) {
	t.Parallel()
	testbed.WantEqual(t, "19 % of 0.50", taxed(50*cent, 190_000, false).VAT, 10*cent)
	testbed.WantEqual(t, "19 % of -0.50", taxed(-50*cent, 190_000, false).VAT, -10*cent)
	testbed.WantEqual(t, "the 20 % in 0.03", taxed(3*cent, 200_000, true).VAT, cent)
}

func TestACorrectionHasTheVATOfItsOwnTime(t *testing.T) {
	t.Parallel()
	s := testSite{t, t.TempDir()}
	vat := s.biller(dueDays, "vat: {rate: [{value: 0.16}, {from: 2025-02-01, value: 0.19}]}").Config.Invoicing.VAT
	january, march := s.request("2025-01").Periods, s.request("2025-03").Periods
	testbed.WantEqual(t, "January's", rateOf(statement.Line{Section: statement.Corrections, Until: january.Until}, vat, march.Until), 160_000)
	testbed.WantEqual(t, "one of no time", rateOf(statement.Line{Section: statement.Corrections}, vat, march.Until), 190_000)
}

// flat2Sells has flat2 export 4 kWh a day, which flat1 buys at 0.20.
func flat2Sells(s *ledger.Slot) {
	s.Meters = []ledger.Meter{{Household: "flat1", ImportWh: 10_000}, {Household: "flat2", ExportWh: 4_000}}
}

func TestASellerGetsACreditNoteWithoutVATOrCode(t *testing.T) {
	t.Parallel()
	note := newSite(t, flat2Sells).issue("2025-01", dueDays, "vat: {rate: 0.19}", "id: flat2,", "id: flat2, language: de,").New[1]
	testbed.WantEqual(t, "the kind", note.Kind, KindCreditNote)
	testbed.WantEqual(t, "the title", note.Letter.Title, "Gutschrift 2025-0002")
	testbed.WantEqual(t, "the sums", sumsText(note.Charged), "none: -24.80 + 0.00 = -24.80")
	wantIn(t, "the payout", note.Letter.Due.Value, "24,80")
	testbed.WantEqual(t, "the code", note.Letter.Payment.QRCode, "")
	testbed.WantEqual(t, "the due date", note.DueDate, "")
}

func TestOnlyEurosHaveACode(t *testing.T) {
	t.Parallel()
	payment := newSite(t, usual).issue("last", "EUR", "CHF").New[0].Letter.Payment
	testbed.WantEqual(t, "the code", payment.QRCode, "")
	wantIn(t, "the bank details", payment.Fields, "DE02 1203")
}

func TestTheOwnSuppliersPartIsOnlyShown(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(slot *ledger.Slot) {
		flat2Sells(slot)
		slot.Individual = &controller.Transfers{}
	})
	inv := s.issue("2025-01").New[0]
	testbed.WantEqual(t, "the amount due for 124 kWh from flat2", inv.Due.String(), "24.80")
	testbed.WantEqual(t, "the residue", inv.Residue, 0)
	wantIn(t, "the letter", inv.Letter, "own supplier", "55.80")
}

func TestAdvancesGoByTheTimeOfResidence(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	request := s.request("2025-Q1")
	request.Issue = false
	for _, c := range []struct{ keys, want, due string }{
		{"advance_per_month: 60,", "3/0 180.00", "90.00"},
		{"advance_per_month: 100,", "3/0 300.00", "-30.00"},
		{"advance_per_month: 60, moves_in: 2025-01-22,", "10/31 19.35, 2/0 120.00", "130.65"},
		{"advance_per_month: 60, moves_out: 2025-03-30,", "2/0 120.00, 30/31 58.06", "91.94"}, // the clocks change on the 30th
		{"advance_per_month: [{value: 60}, {from: 2025-02-15, value: 70}],", "1/0 60.00, 14/28 30.00, 14/28 35.00, 1/0 70.00", "75.00"},
	} {
		inv := s.run(request, flat1, flat1+" "+c.keys).New[0]
		var got []string
		for _, l := range inv.Advances {
			got = append(got, fmt.Sprintf("%s/%d %s", l.Quantity, l.Per, l.Amount))
		}
		testbed.WantEqual(t, c.keys, strings.Join(got, ", "), c.want)
		testbed.WantEqual(t, "the amount due", inv.Due.String(), c.due)
	}
}

func TestAdvancesFollowAMoveThatIsEnteredLate(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	advanced := func(r Result) string { return Total(r.New[0].Advanced).Gross.String() }
	january := s.issue("2025-01", flat1, flat1+" advance_per_month: 62,")
	moved := []string{flat1, flat1 + " advance_per_month: 90, moves_out: 2025-01-21,"}
	testbed.WantEqual(t, "ten days taken back, at the old amount", advanced(s.issue("2025-02", moved...)), "-20.00")
	testbed.WantEqual(t, "the month after", advanced(s.issue("2025-03", moved...)), "0.00")

	cancel := s.request("last")
	cancel.Cancel, cancel.Reason = january.New[0].Number(), "Moved"
	s.run(cancel)
	testbed.WantEqual(t, "January again: 21 days at 90, and those ten", advanced(s.issue("2025-01", moved...)), "80.97")
}

func TestANewAdvanceIsNotAppliedBackwards(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	s.issue("2025-01")
	february := s.issue("2025-02", flat1, flat1+" advance_per_month: 60,").New[0]
	testbed.WantEqual(t, "the advances", Total(february.Advanced).Gross.String(), "60.00")
}

func TestANewcomersAdvancesBeginWithTheEnergyThatIsBilled(t *testing.T) {
	t.Parallel()
	s := testSite{t, t.TempDir()}
	january, february := s.request("2025-01").Periods, s.request("2025-02").Periods
	p := plan{
		cfg:    s.biller(flat1, flat1+" advance_per_month: 62, moves_in: 2025-01-22,").Config,
		recent: []ledger.Statement{{From: january.From, Until: january.Until}},
	}
	lastWeek := site.Stay{From: january.Until.AddDate(0, 0, -7), Until: january.Until}
	for want, corrected := range map[string][]site.Stay{"62.00": nil, "82.00": {lastWeek}} {
		d := draft{locale: locale.English(), spans: []site.Stay{{From: february.From, Until: february.Until}}, corrected: corrected}
		d.Account, d.Until = "flat1", february.Until
		p.deductAdvances(&d)
		testbed.WantEqual(t, "the advances", Total(d.Advanced).Gross.String(), want)
	}
}

func TestAPeriodThatIsBilledIsLeftOutWithItsAdvance(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	february := s.issue("2025-02")
	wantIn(t, "the warnings", february.Warnings, "nothing has been invoiced to flat1, flat2 for 1 January 2025 to 31 January 2025")
	rest := s.issue("2025-Q1", flat1, flat1+" advance_per_month: 60,")
	testbed.WantEqual(t, "the periods", fmt.Sprint(rest.New[0].Periods), "[1 3]")
	testbed.WantEqual(t, "the amount due", rest.New[0].Due.String(), "66.00")
	testbed.WantEqual(t, "what is passed over", rest.Standing[0].Number(), "2025-0001")
	testbed.WantEqual(t, "the documents of a third run", len(s.issue("all").New), 0)
}

func TestTheRoundingAccountMakesAllAddUp(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(slot *ledger.Slot) {
		// January costs each of them 9.6162, so that both are rounded up.
		slot.Meters = []ledger.Meter{{Household: "flat1", ImportWh: 1_034}, {Household: "flat2", ImportWh: 1_034}}
	})
	rounding := []string{dueDays, "rounding_account: flat2"}
	early := s.request("2025-01")
	early.Periods.Household = "flat1"
	s.run(early, rounding...)
	s.issue("2025-01", rounding...)
	s.issue("2025-02..2025-03", rounding...)
	all, err := Stored(t.Context(), s.biller().Ledger, ledger.DocumentQuery{})
	testbed.Must(t, err)
	var due, forRounding ledger.Money
	for _, inv := range all {
		due += inv.Due
		forRounding += max(inv.Rounding(), -inv.Rounding())
	}
	testbed.WantEqual(t, "all that is due for 186.12 kWh", due.String(), "55.84")
	testbed.WantEqual(t, "there is a line for rounding", forRounding > 0, true)
	testbed.WantEqual(t, "flat1's line for rounding", all[0].Rounding(), 0)
}

func TestTheIssuerAndCommonGetInternalStatements(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(slot *ledger.Slot) {
		usual(slot)
		slot.Meters = append(slot.Meters, ledger.Meter{Household: ledger.CommonAccount, ImportWh: 1000})
	})
	result := s.issue("2025-01", "iban:", "account: flat1, iban:", dueDays, "vat: {rate: 0.19}")
	testbed.WantEqual(t, "the documents", s.issued(), "2025-S0001 flat1, 2025-0001 flat2, 2025-S0002 common")
	testbed.WantEqual(t, "the issuer's VAT", Total(result.New[0].Charged).VAT, 0)
	testbed.WantEqual(t, "what the issuer pays", result.New[0].Due, 0)
	wantIn(t, "the warnings", result.Warnings, "NOBODY IS BILLED for the 9.30 EUR")
}

func TestACancellationMirrorsTheOriginalWhateverTheConfiguration(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	original := s.issue("2025-01", dueDays, "vat: {rate: 0.16}", flat1, flat1+" language: de, advance_per_month: 58,").New[0]
	request := s.request("last")
	request.Cancel, request.Reason = original.Number(), "Wrong rate"
	changed := []string{dueDays, "vat: {rate: 0.19}", "Flat 1", "The next tenant"}
	note := s.run(request, changed...).New[0]
	testbed.WantEqual(t, "the title", note.Letter.Title, "Stornorechnung 2025-0003")
	testbed.WantEqual(t, "the sums", sumsText(note.Charged), "16%: -80.17 + -12.83 = -93.00")
	testbed.WantEqual(t, "the advances", sumsText(note.Advanced), "16%: -50.00 + -8.00 = -58.00")
	testbed.WantEqual(t, "the amount", note.Due.String(), "-35.00")
	testbed.WantEqual(t, "the change of recipient", cmp.Diff(original.Letter.Recipient, note.Letter.Recipient), "")
	wantIn(t, "the text", note.Letter.Intro, "Rechnung 2025-0001", "Wrong rate")
	testbed.WantEqual(t, "the documents of a second cancellation", len(s.run(request).New), 0)

	s.issue("2025-01", changed...)
	testbed.WantEqual(t, "the documents", s.issued(), "2025-0001 flat1, 2025-0002 flat2, 2025-0003 flat1, 2025-0004 flat1")
}

func TestTextStaysTextInFileNamesAndTheCSV(t *testing.T) {
	t.Parallel()
	inv := Invoice{
		DocumentHead: ledger.DocumentHead{Series: "2025-", Counter: 1, Account: "=../a b"},
		Content:      Content{Name: "@SUM(1)", Reason: "+1", Lines: []Line{{Label: "=1", Amount: -cent, VAT: NoVAT}}},
	}
	testbed.WantEqual(t, "the file's name", inv.FileName(), "2025-0001_____a_b.pdf")
	var out strings.Builder
	testbed.Must(t, WriteCSV(&out, []Invoice{inv}, inv.From.Location()))
	testbed.Must(t, writeLinesCSV(&out, []Invoice{inv}))
	reader := csv.NewReader(strings.NewReader(out.String()))
	reader.FieldsPerRecord = -1
	rows, err := reader.ReadAll()
	testbed.Must(t, err)
	isFormula := func(cell string) bool { return strings.IndexAny(cell, "=@+") == 0 }
	testbed.WantEqual(t, "a cell is a formula", slices.ContainsFunc(slices.Concat(rows...), isFormula), false)

	draftOf := func(id string) string { return Invoice{DocumentHead: ledger.DocumentHead{Account: id}}.FileName() }
	testbed.WantEqual(t, "two drafts share a name", draftOf("a/b") == draftOf("a b"), false)
}

package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/billing/invoice"
	"essd/internal/daemon"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

func TestAProbeOfAFullBatteryDoesNotReadLikeAFault(t *testing.T) {
	const (
		probing  = "asking for a little, to see whether the device will run again"
		offering = "offering the surplus to cells that show as full"
	)
	for _, c := range []struct {
		reason   string
		powerW   int64
		soc      float64
		saysFull bool
	}{
		{offering, -500, 1, true},
		{probing, -500, 0.995, true},
		{probing, -500, 0.6, false},
		{probing, 500, 1, false},
		{"storing the households' surplus", -500, 0.995, false},
	} {
		setpoint := telemetry.Setpoint{State: telemetry.Controlled, PowerW: c.powerW, Reason: c.reason, Limit: string(controller.LimitDevice)}
		l := liveWith(false, daemon.BatteryStatus{Setpoint: setpoint})
		l.Batteries[0].SoC = new(c.soc)
		l.Batteries[0].CapacityKWh = 10
		l.Config.Batteries = []site.Battery{{}}
		l.Config.Batteries[0].MaxSoC = 1
		sentence := why(wordingIn("en"), l)
		testbed.WantEqual(t, fmt.Sprintf("%q at %v says only that it is full", sentence, c.soc), sentence == "The battery is full.", c.saysFull)
		wantText(t, whyForAPI(l), c.reason)
	}
}

func TestANegativeCostIsWordedAsAnEarning(t *testing.T) {
	for want, p := range map[string]*period{
		"Energy cost 2.12. With no battery and no neighbours, energy would have cost 20.23.":                      {Bill: 2_120_000, Alone: 20_230_000},
		"Energy earned 2.12 more than it cost. With no battery and no neighbours, energy would have earned 1.00.": {Bill: -2_120_000, Alone: -1_000_000},
	} {
		wantText(t, comparison(wordingIn("en"), p), want)
	}
}

func TestThePreviewsTotalAddsUpDespiteAnInternalStatement(t *testing.T) {
	var billed, internal invoice.Invoice
	billed.Kind = invoice.KindInvoice
	billed.Charged = []invoice.TaxedSum{{Net: 10_000_000, VAT: 1_900_000}}
	billed.Due = 11_900_000
	internal.Kind = invoice.KindInternal
	internal.Charged = []invoice.TaxedSum{{Net: 20_000}}
	total := payableSumsOf([]invoice.Invoice{internal, billed})
	testbed.WantEqual(t, "the total", total, invoiceSums{Net: 10_000_000, VAT: 1_900_000, Due: 11_900_000})
}

func TestTheRecordOfAnIssueIsInThePagesLanguage(t *testing.T) {
	t.Parallel()
	s := newTour(t, time.Hour)
	operator := s.secrets[siteOperator]
	preview := got[invoicePreview](s.stage, operator, "/api/v1/invoices/preview")
	s.want(http.StatusOK, operator, fmt.Sprintf(`POST /api/v1/invoices {"digest": %q}`, preview.Digest))
	page := s.want(http.StatusOK, operator, "GET /billing/entries", "Accept-Language", "de")
	wantText(t, page, "Belege wurden ausgestellt.")
	testbed.WantEqual(t, "the page has the ledger's English", strings.Contains(page, "entered by"), false)
}

func TestTheRecordOfAnIssueKeepsItsRemarkOnLostNumbers(t *testing.T) {
	note := ledger.Note{Text: "issued 2025-0003, after numbers that are not in this ledger; entered by root"}
	testbed.WantEqual(t, "the record", entryWording{wording: wordingIn("en")}.record(note).Text, note.Text)
}

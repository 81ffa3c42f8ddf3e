package web

import (
	"html"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"essd/internal/billing/invoice"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// issueInvoices bills the tour's closed period, or cancels a document. It returns the folder with the files.
func (s tour) issueInvoices(cancel string) string {
	s.Helper()
	folder := s.TempDir()
	biller := invoice.Biller{Config: s.cfg, Ledger: s.daemon.Books()}
	now := s.clock.Now()
	request := invoice.Request{Periods: ledger.Query{LastClosed: true}, Date: now, Time: now, By: "a test", Issue: true, Output: folder}
	if cancel != "" {
		request.Cancel = cancel
		request.Reason = "a wrong address"
	}
	_, err := biller.Run(s.Context(), request)
	testbed.Must(s, err)
	return folder
}

func TestAHouseholdGetsItsOwnInvoicesAndNoOthers(t *testing.T) {
	t.Parallel()
	s := newTour(t, 2*time.Hour)
	folder := s.issueInvoices("")
	own := s.secrets[ownHousehold]
	mine := got[invoiceList](s.stage, own, "/api/v1/households/own/invoices").Invoices
	if len(mine) != 1 {
		t.Fatalf("got the invoices %+v, want one", mine)
	}
	download := s.send(own, "GET "+mine[0].PDF)
	sent, err := os.ReadFile(filepath.Join(folder, mine[0].Number+"_own.pdf"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the download is the file that was sent", download.body == string(sent), true)
	testbed.WantEqual(t, "its type", download.header.Get("Content-Type"), "application/pdf")

	others := got[invoiceList](s.stage, s.secrets[otherHousehold], "/api/v1/households/other/invoices").Invoices[0]
	s.want(http.StatusForbidden, own, "GET "+others.PDF)
	s.want(http.StatusOK, s.secrets[siteOperator], "GET "+others.PDF)
	underOwnID := s.want(http.StatusNotFound, own, "GET "+invoicePDFPath("own", others.Number))
	testbed.WantEqual(t, "the refusal of another's number", underOwnID, s.want(http.StatusNotFound, own, "GET "+invoicePDFPath("own", "1-0001")))

	s.issueInvoices(mine[0].Number)
	page := s.want(http.StatusOK, own, "GET /households/own/bills")
	wantIn(t, page, mine[0].PDF, "It cancels "+mine[0].Number, "Cancelled by")
	testbed.WantEqual(t, "the page has another's number", strings.Contains(page, others.Number), false)

	link := regexp.MustCompile(`href="([^"]*period=\d[^"]*)"`).FindStringSubmatch(page)
	if link == nil {
		t.Fatalf("no link to the closed period in %s", page)
	}
	wantIn(t, s.want(http.StatusOK, own, "GET "+html.UnescapeString(link[1])), "Statement for Ahornhaus", "<footer")
}

func TestANewResidentWithAnOldIDGetsNoEarlierInvoice(t *testing.T) {
	t.Parallel()
	s := newTour(t, 2*time.Hour)
	s.issueInvoices("")
	own := s.secrets[ownHousehold]
	former := got[invoiceList](s.stage, own, "/api/v1/households/own/invoices").Invoices[0]

	moved := *s.cfg
	moved.Households = append(moved.Households[:0:0], moved.Households...)
	moved.Households[0].Stay.From = former.Until
	testbed.Must(t, s.daemon.Reload(func() (*site.Config, error) { return &moved, nil }))
	s.run(interval)

	testbed.WantEqual(t, "the invoices", len(got[invoiceList](s.stage, own, "/api/v1/households/own/invoices").Invoices), 0)
	s.want(http.StatusNotFound, own, "GET "+former.PDF)
	wantIn(t, s.want(http.StatusOK, own, "GET /households/own/bills"), "No invoice has been issued", "no closed period")
	s.want(http.StatusOK, s.secrets[siteOperator], "GET "+former.PDF)
}

func TestEarlierPeriodsAreReadOnceUntilTheNextCloses(t *testing.T) {
	t.Parallel()
	s := newTour(t, 2*time.Hour)
	linkedPeriods := func() int {
		page := s.want(http.StatusOK, s.secrets[ownHousehold], "GET /households/own/bills")
		return len(regexp.MustCompile(`period=\d`).FindAllString(page, -1))
	}
	testbed.WantEqual(t, "the periods at first", linkedPeriods(), 1)

	testbed.Must(t, s.journalTurn.take(t.Context()))
	s.earlierPeriods["own"] = periodsBefore{openNumber: 2}
	s.journalTurn.release()
	testbed.WantEqual(t, "the periods, once none is kept", linkedPeriods(), 0)

	s.run(time.Hour)
	s.want(http.StatusOK, s.secrets[siteOperator], `POST /api/v1/close {"period": 2, "reason": "a test"}`)
	s.run(time.Hour)
	testbed.WantEqual(t, "the periods after a close", linkedPeriods(), 2)
}

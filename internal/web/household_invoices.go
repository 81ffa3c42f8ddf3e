package web

import (
	"bytes"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"time"

	"essd/internal/billing/invoice"
	"essd/ledger"
)

// issuedInvoice is an invoice, a credit note or another document that was issued to an account.
type issuedInvoice struct {
	Number string `json:"number"`
	Kind   string `json:"kind"`
	// Date is the day of issue, as 2006-01-02.
	Date string `json:"date"`
	// From and Until span the periods that it bills.
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Due is negative for a payout.
	Due ledger.Money `json:"due_millionths"`
	// Cancels and CancelledBy are the numbers of other documents.
	Cancels     string `json:"cancels,omitempty"`
	CancelledBy string `json:"cancelled_by,omitempty"`
	// PDF is the path from which to download it.
	PDF string `json:"pdf"`
}

func issuedInvoiceOf(head ledger.DocumentHead, cancelledBy string) issuedInvoice {
	return issuedInvoice{
		Number:      head.Number(),
		Kind:        head.Kind,
		Date:        head.Date,
		From:        head.From,
		Until:       head.Until,
		Due:         head.Due,
		Cancels:     head.Cancels,
		CancelledBy: cancelledBy,
		PDF:         invoicePDFPath(head.Account, head.Number()),
	}
}

// invoiceList is an account's documents, newest first.
type invoiceList struct {
	Invoices []issuedInvoice `json:"invoices"`
}

func householdAPIPath(id string) string { return "/api/v1" + householdPath(id) }

// invoicePDFPath returns the path of the PDF of a document that was issued to an account.
func invoicePDFPath(account, number string) string {
	return householdAPIPath(account) + "/invoices/" + url.PathEscape(number) + "/pdf"
}

// seesSince returns the time from which the visitor may see the path's household. What ends before
// a household moved in is a former resident's, who had the same id. For the operator it is zero.
func (r request) seesSince() time.Time {
	if r.isOperator() {
		return time.Time{}
	}
	return r.live.Config.MoveInOf(r.PathValue("id"))
}

// hidesBillUntil reports whether the visitor may not see a bill of the path's household that ends at a time.
func (r request) hidesBillUntil(until time.Time) bool {
	return !r.isOperator() && !until.After(r.seesSince())
}

// listOwnInvoices lists the documents of the path's household or owner.
func (s *Server) listOwnInvoices(r request) (invoiceList, error) {
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return invoiceList{}, err
	}
	defer done()
	register, err := s.daemon.Journal().Register()
	if err != nil {
		return invoiceList{}, err
	}
	list := invoiceList{Invoices: []issuedInvoice{}}
	cancelledBy := register.CancelledBy()
	for _, head := range slices.Backward(register.Documents) {
		if head.Account != r.PathValue("id") || r.hidesBillUntil(head.Until) {
			continue
		}
		list.Invoices = append(list.Invoices, issuedInvoiceOf(head, cancelledBy[head.Number()]))
	}
	return list, nil
}

// invoicePDF serves one document of the path's household or owner. Another account's number gets the
// same refusal as one that was never issued.
func (s *Server) invoicePDF(w http.ResponseWriter, r request) error {
	name, content, err := s.printInvoice(r)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	send(w, http.StatusOK, "application/pdf", bytes.NewBuffer(content))
	return nil
}

// printInvoice has the journal's turn only while it makes the PDF, so a slow download keeps nobody waiting.
func (s *Server) printInvoice(r request) (fileName string, content []byte, err error) {
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return "", nil, err
	}
	defer done()
	inv, found, err := invoice.IssuedTo(s.daemon.Journal(), r.PathValue("id"), r.PathValue("number"))
	if err != nil {
		return "", nil, err
	}
	if !found || r.hidesBillUntil(inv.Until) {
		return "", nil, newRefusal(http.StatusNotFound, "bills.no_such_invoice", nil)
	}
	content, err = inv.PDFSparingly()
	return inv.FileName(), content, err
}

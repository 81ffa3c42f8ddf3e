package web

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"essd/internal/billing/statement"
	"essd/internal/daemon/notify/delivery"
	"essd/ledger"
)

const issuedPerPage = 25

// issuedRow is an issued document, with whose it is.
type issuedRow struct {
	issuedInvoice
	Account string `json:"account"`
	// Name is the account's, as the configuration has it now.
	Name string `json:"name,omitempty"`
	// Email is what has become of its e-mail. It is nil for a document that was never to be mailed.
	Email *delivery.Record `json:"email"`
}

// issuedList is one page of all accounts' documents, newest first.
type issuedList struct {
	paging
	Invoices []issuedRow `json:"invoices"`
}

func (s *Server) listIssued(r request) (issuedList, error) {
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return issuedList{}, err
	}
	defer done()
	register, err := s.daemon.Journal().Register()
	if err != nil {
		return issuedList{}, err
	}
	deliveries, _, err := delivery.Read(r.live.Config.DeliveriesPath()) // damaged lines are the mailer's to report
	if err != nil {
		return issuedList{}, err
	}
	cancelledBy := register.CancelledBy()
	slices.Reverse(register.Documents)
	list := issuedList{Invoices: []issuedRow{}}
	var heads []ledger.DocumentHead
	list.paging, heads = pageOf(r, register.Documents, issuedPerPage)
	for _, head := range heads {
		name := statement.AccountName(r.live.Config, r.wording().Locale, head.Account)
		row := issuedRow{issuedInvoice: issuedInvoiceOf(head, cancelledBy[head.Number()]), Account: head.Account, Name: name}
		if record := deliveries.Of(head); record.State != delivery.NotQueued {
			row.Email = &record
		}
		list.Invoices = append(list.Invoices, row)
	}
	return list, nil
}

// issuedPage lists the issued documents.
type issuedPage struct {
	billingFrame
	issuedList
	// JustIssued is true when the operator comes from issuing.
	JustIssued bool
	// Mails is true if the site e-mails its invoices.
	Mails bool
}

// PagePath gives the path of a page of the list.
func (issuedPage) PagePath(page int) string { return "/billing/issued?page=" + strconv.Itoa(page) }

// ShortDays writes the days that a time touches, in digits.
func (p issuedPage) ShortDays(from, until time.Time) string {
	return p.Locale.ShortDays(from.In(p.zone), until.In(p.zone))
}

func (s *Server) issuedPage(w http.ResponseWriter, r request) error {
	list, err := s.listIssued(r)
	if err != nil {
		return err
	}
	page := issuedPage{billingFrame: s.billingFrameOf(r, "issued"), issuedList: list, JustIssued: r.URL.Query().Has("new")}
	page.Mails = r.live.Config.Notifications.Invoices
	return render(w, http.StatusOK, "issued", page)
}

package web

import (
	"net/http"
	"net/url"
	"slices"
	"time"

	"essd/internal/billing/invoice"
	"essd/internal/billing/statement"
	"essd/ledger"
)

// billsPage has the statement so far, the recent closed periods and the invoices of a household or an owner.
type billsPage struct {
	frame
	householdView
	Bill []statement.LineTable
	// Earlier and Invoices are newest first.
	Earlier  []closedPeriod
	Invoices []issuedInvoice
}

// closedPeriod is one account's result in a billing period that has closed.
type closedPeriod struct {
	From, Until time.Time
	// ToPay is what the statement ends in, which is before any VAT and advances of an invoice.
	ToPay ledger.Money
}

// periodsBefore is an account's closed periods, newest first, in the year before the open period of a number.
type periodsBefore struct {
	openNumber int
	periods    []closedPeriod
}

// billsPage refreshes nothing by itself, since it reads the journal.
func (s *Server) billsPage(w http.ResponseWriter, r request) error {
	view, err := s.viewHousehold(r)
	if err != nil {
		return err
	}
	page := billsPage{frame: s.frameOf(r), householdView: view}
	if view.Statement != nil {
		page.Bill = statement.LineTables(r.live.Config, page.Locale, *view.Statement)
	}
	list, err := s.listOwnInvoices(r)
	if err != nil {
		return err
	}
	page.Invoices = list.Invoices
	if page.HasClosedPeriods() {
		page.Earlier, err = s.ownPeriodsBefore(r, *view.Period)
		if err != nil {
			return err
		}
	}
	return render(w, http.StatusOK, "bills", page)
}

// ownPeriodsBefore lists the closed periods of the path's household in the year before the open one.
// Reading them takes seconds at a large site. They never change, so they are kept until the next one closes.
func (s *Server) ownPeriodsBefore(r request, open period) ([]closedPeriod, error) {
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return nil, err
	}
	defer done()
	id := r.PathValue("id")
	kept := s.earlierPeriods[id]
	if kept.openNumber != open.Number {
		kept.openNumber = open.Number
		kept.periods, err = readPeriodsBefore(s.daemon.Journal(), id, open.From)
		if err != nil {
			return nil, err
		}
		s.earlierPeriods[id] = kept
	}
	return slices.DeleteFunc(slices.Clone(kept.periods), func(p closedPeriod) bool { return r.hidesBillUntil(p.Until) }), nil
}

func readPeriodsBefore(journal ledger.Journal, id string, until time.Time) ([]closedPeriod, error) {
	statements, err := journal.Statements(ledger.Query{Household: id, From: until.AddDate(-1, 0, 0), Until: until})
	if err != nil && statusOf(journalError(err)) != http.StatusNotFound { // a new household has no period yet
		return nil, err
	}
	var periods []closedPeriod
	for _, period := range slices.Backward(statements) {
		if !period.Closed {
			continue
		}
		for _, account := range accountsOf(period, id) {
			periods = append(periods, closedPeriod{From: period.From, Until: period.Until, ToPay: statement.ToPay(account)})
		}
	}
	return periods, nil
}

// HasClosedPeriods reports whether the site has closed any period.
func (p billsPage) HasClosedPeriods() bool { return p.Period != nil && p.Period.Number > 1 }

// StatementPath returns the path of the account's statements, in the page's language.
func (p billsPage) StatementPath(period, format string) string {
	query := url.Values{"format": {format}, "language": {p.Language()}, "period": {period}}
	return p.APIPath() + "/statements?" + query.Encode()
}

// PeriodPath returns the path of a closed period's statement. A day picks the period whose middle lies in it.
func (p billsPage) PeriodPath(period closedPeriod) string {
	middle := span{Start: period.From, End: period.Until}.middle()
	return p.StatementPath(middle.In(p.zone).Format(time.DateOnly), "html")
}

// Days writes the first and the last day of a span.
func (p billsPage) Days(from, until time.Time) string {
	return p.Locale.Days(from.In(p.zone), until.In(p.zone))
}

// ShortDays is [billsPage.Days] in figures.
func (p billsPage) ShortDays(from, until time.Time) string {
	return p.Locale.ShortDays(from.In(p.zone), until.In(p.zone))
}

// KindOf names a document's kind.
func (p billsPage) KindOf(inv issuedInvoice) string {
	if inv.Kind == invoice.KindCreditNote {
		return p.T("bills.credit_note") // its title depends on lines that the list does not read
	}
	return p.T("invoice.title." + inv.Kind)
}

// IssuedOn writes a document's day of issue.
func (p billsPage) IssuedOn(inv issuedInvoice) string {
	date, err := time.Parse(time.DateOnly, inv.Date)
	if err != nil {
		return inv.Date
	}
	return p.Locale.ShortDate(date)
}

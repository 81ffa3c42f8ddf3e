package statement

import (
	"slices"
	"strconv"
	"time"

	"essd/internal/format/locale"
	"essd/ledger"
)

// page is one account in one period, or its total over several, ready to be shown.
type page struct {
	// Language is a BCP 47 tag.
	Language      string
	Title, Period string
	// Warning is empty unless the page is a preview.
	Warning string
	// Result says what the account pays or receives, and ResultAmount how much.
	Result, ResultAmount string

	// These head the columns of the LineTables.
	QuantityHeading, PriceHeading, AmountHeading string

	LineTables []LineTable
	Tables     []Table
	Remarks    []string
	// Hash is empty for a preview. HashPurpose says what it is for.
	Hash, HashPurpose string
}

// pages returns a page for each account in each period, and then the total of each account that has several periods.
func (s Set) pages() ([]page, error) {
	var subjects [][]period
	for i := range s.Statements {
		for j := range s.Statements[i].Accounts {
			subjects = append(subjects, []period{{&s.Statements[i], &s.Statements[i].Accounts[j]}})
		}
	}
	for _, periods := range periodsByAccount(s.Statements) {
		if len(periods) > 1 {
			subjects = append(subjects, periods)
		}
	}
	var pages []page
	for _, periods := range subjects {
		w, err := s.wordingFor(periods[0].account.Household)
		if err != nil {
			return nil, err
		}
		pages = append(pages, w.page(periods))
	}
	return pages, nil
}

func (w wording) page(periods []period) page {
	s := spanOf(periods)
	b := w.bill(s)
	p := page{
		Language:        w.Tag(),
		Result:          w.Text("bill.to_pay", nil),
		ResultAmount:    w.MoneyIn(max(b.ToPay, -b.ToPay), w.cfg.Currency),
		QuantityHeading: w.Text("bill.quantity", nil),
		PriceHeading:    w.Text("bill.price", nil),
		AmountHeading:   w.amountHeading(),
		LineTables:      w.lineTables(s, b),
		Tables:          slices.Concat(b.Use, []Table{w.passedOnTable(s), w.periodsTable(periods), w.savingTable(s), w.creditTable(s)}),
		Remarks:         slices.Concat(b.Remarks, w.savingRemarks(s), w.creditRemarks(s)),
		Hash:            GroupedHash(b.Hash),
		HashPurpose:     w.Text("bill.hash", nil),
	}
	p.Tables = slices.DeleteFunc(p.Tables, func(t Table) bool { return len(t.Rows) == 0 })
	p.Title, p.Period = w.titles(b, periods)
	if b.ToPay < 0 {
		p.Result = w.Text("page.to_receive", nil)
	}
	if !b.Closed {
		p.Warning = w.Text("page.preview", nil)
	}
	return p
}

func (w wording) amountHeading() string {
	if w.cfg.Currency == "" {
		return w.Text("bill.amount", nil)
	}
	return w.cfg.Currency
}

// titles returns whose page it is, and of which time.
func (w wording) titles(b Bill, periods []period) (title, when string) {
	name := b.Name
	if configured, _ := w.cfg.RecipientOf(b.Account); configured != "" {
		name += " (" + b.Account + ")"
	}
	data := locale.Data{
		"Name":  name,
		"Site":  w.cfg.SiteID,
		"First": strconv.Itoa(periods[0].statement.Period),
		"Last":  strconv.Itoa(periods[len(periods)-1].statement.Period),
		"Dates": w.dates(b.From, b.Until, w.Days),
		"Zone":  w.cfg.Zone.String(),
	}
	if len(periods) > 1 {
		return w.Text("page.total_title", data), w.Text("page.periods", data)
	}
	return w.Text("page.title", data), w.Text("page.period", data)
}

// dates words a time in whole days if it has only such, and otherwise to the minute.
func (w wording) dates(from, until time.Time, inDays func(from, until time.Time) string) string {
	from, until = from.In(w.cfg.Zone), until.In(w.cfg.Zone)
	if isMidnight(from) && isMidnight(until) {
		return inDays(from, until)
	}
	return w.Text("date.span", locale.Data{"From": w.DateTime(from), "To": w.DateTime(until)})
}

func isMidnight(t time.Time) bool { return t.Hour() == 0 && t.Minute() == 0 }

// periodsTable adds up what each period asked for. It has no rows for a single period.
func (w wording) periodsTable(periods []period) Table {
	if len(periods) == 1 {
		return Table{}
	}
	table := Table{Header: []string{w.Text("page.periods_heading", nil), w.amountHeading()}}
	var sum ledger.Money
	for _, p := range periods {
		toPay := ToPay(*p.account)
		sum += toPay
		table.Rows = append(table.Rows, w.moneyRow(w.dates(p.statement.From, p.statement.Until, w.ShortDays), toPay))
	}
	table.Rows = append(table.Rows, w.moneyRow(w.Text("page.periods_sum", nil), sum).asSum())
	return table
}

func (w wording) moneyRow(label string, amount ledger.Money) TableRow {
	return TableRow{Cells: []string{label, w.Money(amount)}}
}

func (w wording) creditRemarks(s span) []string {
	switch {
	case len(s.Credit) == 0 && s.OpeningCreditWh == 0:
		return nil
	case s.settlement != ledger.AtUse:
		return []string{w.Text("credit.remark_balance", nil)}
	case s.ClosingCreditWh > 0:
		return []string{w.Text("credit.remark_stored", nil)}
	}
	return nil
}

package invoice

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/billing/statement"
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// draft is a document that is being made, with what its letter needs beside the figures.
type draft struct {
	Invoice
	locale *locale.Locale
	// spans are the times that it bills. There are several where a period between them has a document already.
	spans []site.Stay
	// corrected are the earlier times that its lines correct.
	corrected []site.Stay
	bills     []statement.Bill
	// original is the document that it cancels, or nil.
	original *Invoice
}

// newDraft works out one account's document for some closed periods, of which there is at least one.
func newDraft(cfg *site.Config, account string, periods []ledger.Statement) (*draft, error) {
	l, err := locale.For(cfg.LanguageOf(account))
	if err != nil {
		return nil, fmt.Errorf("%q: %w", account, err)
	}
	last := periods[len(periods)-1]
	d := &draft{locale: l}
	d.DocumentHead = ledger.DocumentHead{Kind: KindInvoice, Account: account, From: periods[0].From, Until: last.Until}
	d.Content = Content{
		Name:            statement.AccountName(cfg, l, account),
		Currency:        cfg.Currency,
		Hash:            last.Hash,
		VATIncluded:     !cfg.Invoicing.VAT.NetPrices,
		RoundingAccount: cfg.Invoicing.RoundingAccount,
	}
	vat := cfg.Invoicing.VAT
	if isInternal(cfg, account) {
		d.Kind = KindInternal
		vat = site.VAT{}
	}
	for _, s := range periods {
		if err := d.addPeriod(s); err != nil {
			return nil, err
		}
	}
	parts := splitIntoParts(periods, vat)
	for _, part := range parts {
		d.addBill(statement.NewBill(cfg, l, account, part), vat, len(parts) > 1)
	}
	d.addUp()
	return d, nil
}

// isInternal reports whether an account has nobody to send an invoice to.
func isInternal(cfg *site.Config, account string) bool {
	return account == cfg.Invoicing.Issuer.Account || account == ledger.CommonAccount || account == ledger.OperatorAccount
}

func (d *draft) addPeriod(s ledger.Statement) error {
	a, _ := accountIn(s, d.Account)
	var priced ledger.Money
	for _, line := range a.PricedLines {
		priced += line.Amount
		if line.Earlier && !line.From.IsZero() {
			d.corrected = append(d.corrected, site.Stay{From: line.From, Until: line.Until})
		}
	}
	if priced != a.Total {
		return fmt.Errorf("the lines of %q in period %d add up to %s, but its total is %s", d.Account, s.Period, priced, a.Total)
	}
	d.Exact += owedToCommunity(a)
	d.Periods = append(d.Periods, s.Period)
	if last := len(d.spans) - 1; last >= 0 && d.spans[last].Until.Equal(s.From) {
		d.spans[last].Until = s.Until
	} else {
		d.spans = append(d.spans, site.Stay{From: s.From, Until: s.Until})
	}
	return nil
}

func accountIn(s ledger.Statement, id string) (ledger.Account, bool) {
	at := slices.IndexFunc(s.Accounts, func(a ledger.Account) bool { return a.Household == id })
	if at < 0 {
		return ledger.Account{}, false
	}
	return s.Accounts[at], true
}

// owedToCommunity is an account's total without what its own supplier bills.
func owedToCommunity(a ledger.Account) ledger.Money {
	owed := a.Total
	for _, line := range a.PricedLines {
		if line.OwnSupplier {
			owed -= line.Amount
		}
	}
	return owed
}

// splitIntoParts gives the runs of periods that follow each other and have one rate of VAT. Each has lines of its own.
func splitIntoParts(periods []ledger.Statement, vat site.VAT) (parts [][]ledger.Statement) {
	for i, s := range periods {
		continues := i > 0 && periods[i-1].Period+1 == s.Period && rateUntil(vat, periods[i-1].Until) == rateUntil(vat, s.Until)
		if !continues {
			parts = append(parts, nil)
		}
		last := len(parts) - 1
		parts[last] = append(parts[last], s)
	}
	return parts
}

// addBill adds the lines of one part. If there are several parts, the headings have their dates.
func (d *draft) addBill(bill statement.Bill, vat site.VAT, dated bool) {
	d.bills = append(d.bills, bill)
	for _, printed := range bill.Lines {
		line := lineOf(printed)
		line.Heading = printed.Section.Heading(d.locale)
		if dated {
			line.Heading += ", " + d.locale.ShortDays(bill.From, bill.Until)
		}
		line.VAT = rateOf(printed, vat, bill.Until)
		d.Lines = append(d.Lines, line)
	}
}

func lineOf(printed statement.Line) Line {
	return Line{
		Kind:      printed.Kind,
		Label:     printed.Label,
		Unit:      string(printed.Unit),
		UnitText:  printed.Text.Unit,
		Quantity:  Decimal(printed.Quantity),
		UnitPrice: Decimal(printed.UnitPrice),
		Amount:    printed.Amount,
		VAT:       NoVAT,
	}
}

// rateOf gives the VAT of a line in periods that end at a time. A member's sale is no supply of
// the issuer's, and a correction has the rate of the time that it corrects.
func rateOf(line statement.Line, vat site.VAT, until time.Time) Rate {
	switch {
	case line.Sale || line.Section == statement.Sales:
		return NoVAT
	case line.Section == statement.Corrections && !line.Until.IsZero():
		return rateUntil(vat, line.Until)
	}
	return rateUntil(vat, until)
}

// isEmpty reports whether the draft has neither money nor energy to show.
func (d *draft) isEmpty() bool {
	counts := func(l Line) bool { return l.Amount != 0 || l.Unit == string(statement.KWh) }
	return d.Exact == 0 && len(d.Advances) == 0 && !slices.ContainsFunc(d.Lines, counts)
}

// takeResidue adds a line for what rounding has left over on all documents.
func (d *draft) takeResidue(amount ledger.Money) {
	d.Lines = append(d.Lines, Line{
		Kind:    roundingLine,
		Heading: d.locale.Text("invoice.rounding_heading", nil),
		Label:   d.locale.Text("invoice.rounding", nil),
		Amount:  amount,
		VAT:     NoVAT,
	})
	d.addUp()
}

// cancellationOf mirrors a document: the same lines at the same rates of VAT, with the opposite sign.
func cancellationOf(original Invoice, reason string) (*draft, error) {
	l, err := locale.For(original.Letter.Language)
	if err != nil {
		return nil, err
	}
	d := &draft{Invoice: original, locale: l, original: &original}
	if d.Kind != KindInternal {
		d.Kind = KindCancellation
	}
	d.Counter, d.Batch = 0, 0
	d.Cancels = original.Number()
	d.Reason = reason
	d.DueDate = ""
	d.Residence = nil // only standing documents count
	d.Lines = mirrored(original.Lines)
	d.Advances = mirrored(original.Advances)
	d.Exact = -original.Exact
	d.addUp()
	return d, nil
}

func mirrored(lines []Line) []Line {
	opposite := slices.Clone(lines)
	for i, l := range lines {
		opposite[i].Quantity.Digits = -l.Quantity.Digits
		opposite[i].Amount = -l.Amount
	}
	return opposite
}

// setDate dates the draft, and settles what kind of document its amount makes it.
func (d *draft) setDate(day time.Time, dueDays int) {
	d.Date = day.Format(time.DateOnly)
	if d.Kind != KindInvoice {
		return
	}
	if d.Due < 0 {
		d.Kind = KindCreditNote
	}
	if d.Due > 0 {
		d.DueDate = day.AddDate(0, 0, dueDays).Format(time.DateOnly)
	}
}

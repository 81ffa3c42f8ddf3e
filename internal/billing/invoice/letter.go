package invoice

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/billing/invoice/epc"
	"essd/internal/billing/invoice/pdf"
	"essd/internal/billing/statement"
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// writeLetter words the document, for a day of issue.
func (d *draft) writeLetter(cfg *site.Config, day time.Time) (err error) {
	l := d.locale
	d.Letter = pdf.Document{
		Language:    l.Tag(),
		Created:     day,
		DecimalMark: strings.Trim(l.Number(locale.Decimal{Digits: 11, Places: 1}), "1"),
		Title:       d.title(),
		Tables:      slices.Concat(d.useTables(), d.ownSupplierTables(), d.pricedTables()),
		Totals:      d.totals(),
		Due:         d.dueField(),
		Hashes:      []pdf.Field{{Label: d.text("invoice.hash"), Value: statement.GroupedHash(d.Hash)}},
		PageLabel:   l.Text("invoice.page", locale.Data{"Page": "{page}", "Pages": "{pages}"}),
	}
	if d.IsDraft() {
		d.Letter.Draft = d.text("invoice.draft")
	}
	if d.original != nil {
		return d.completeCancellation(cfg, day)
	}
	d.address(cfg)
	d.Letter.Details = d.details(cfg, day)
	d.Letter.Intro = d.intro(cfg)
	d.Letter.Remarks = d.remarks(cfg)
	d.Letter.Payment, err = d.payment(cfg.Invoicing, day)
	return err
}

func (d *draft) text(id string) string { return d.locale.Text(id, nil) }

func (d *draft) money(m ledger.Money) string { return d.locale.MoneyIn(m, d.Currency) }

func (d *draft) title() string {
	var kind string
	switch {
	case d.Kind == KindInternal:
		kind = d.text("invoice.title.internal")
	case d.Kind == KindCancellation:
		kind = d.text("invoice.title.cancellation")
	case d.Kind == KindCreditNote && Total(d.Charged).Gross >= 0:
		kind = d.text("invoice.title.overpaid")
	case d.Kind == KindCreditNote:
		kind = d.text("invoice.title.credit_note")
	default:
		kind = d.text("invoice.title.invoice")
	}
	if d.IsDraft() {
		return kind
	}
	return kind + " " + d.Number()
}

// address fills in who sends the letter and who gets it.
func (d *draft) address(cfg *site.Config) {
	issuer := cfg.Invoicing.Issuer
	_, recipient := cfg.RecipientOf(d.Account)
	d.Letter.Issuer = pdf.Party{Name: issuer.Name, Address: issuer.Address, Contact: slices.Clone(issuer.Contact)}
	if issuer.VATID != "" {
		d.Letter.Issuer.Contact = append(d.Letter.Issuer.Contact, d.locale.Text("invoice.vat_id", locale.Data{"ID": issuer.VATID}))
	}
	d.Letter.Recipient = pdf.Party{Name: d.Name, Address: recipient.Address}
	d.Letter.Footer = cfg.Invoicing.Footer
}

// details lists the facts beside the address. It leaves out those that have no value.
func (d *draft) details(cfg *site.Config, day time.Time) []pdf.Field {
	var number, dueDate, meter, vatID string
	if !d.IsDraft() {
		number = d.Number()
	}
	if d.DueDate != "" {
		dueDate = d.locale.ShortDate(day.AddDate(0, 0, cfg.Invoicing.DueDays))
	}
	if h := householdOf(cfg, d.Account); h != nil && d.original == nil {
		meter = h.MeterNumber
	}
	if _, recipient := cfg.RecipientOf(d.Account); d.original == nil {
		vatID = recipient.VATID
	}
	fields := []pdf.Field{
		{Label: d.text("invoice.number"), Value: number},
		{Label: d.text("invoice.date"), Value: d.locale.ShortDate(day)},
		{Label: d.text("invoice.period"), Value: d.days(cfg.Zone, d.locale.ShortDays)},
		{Label: d.text("invoice.due_date"), Value: dueDate},
		{Label: d.text("invoice.account"), Value: pdf.Spell(d.Account)},
		{Label: d.text("invoice.meter"), Value: meter},
		{Label: d.text("invoice.your_vat_id"), Value: vatID},
	}
	return slices.DeleteFunc(fields, func(f pdf.Field) bool { return f.Value == "" })
}

// days words the times that the document bills.
func (d *draft) days(zone *time.Location, word func(from, until time.Time) string) string {
	var spans []string
	for _, span := range d.spans {
		span = withLastMoment(span)
		spans = append(spans, word(span.From.In(zone), span.Until.In(zone)))
	}
	return strings.Join(spans, ", ")
}

// withLastMoment gives the empty span of a period that has only corrections the last day that was settled.
func withLastMoment(span site.Stay) site.Stay {
	if span.From.Equal(span.Until) {
		span.From = span.From.Add(-time.Nanosecond)
	}
	return span
}

func (d *draft) intro(cfg *site.Config) []string {
	subject := "invoice.intro"
	if d.From.Equal(d.Until) {
		subject = "invoice.intro_corrections"
	}
	intro := []string{d.locale.Text(subject, locale.Data{"Days": d.days(cfg.Zone, d.locale.Days)})}
	if d.Account == cfg.Invoicing.Issuer.Account {
		return append(intro, d.text("invoice.own_account"))
	}
	if d.Kind == KindInternal {
		return append(intro, d.text("invoice.nobody_billed"))
	}
	h := householdOf(cfg, d.Account)
	if h == nil {
		return intro
	}
	if from := h.Stay.From; from.After(d.From) && from.Before(d.Until) {
		intro = append(intro, d.locale.Text("invoice.moved_in", locale.Data{"Date": d.locale.Date(from.In(cfg.Zone))}))
	}
	if until := h.Stay.Until; !until.IsZero() && until.Before(d.Until) {
		lastDay := until.Add(-time.Nanosecond).In(cfg.Zone)
		intro = append(intro, d.locale.Text("invoice.moved_out", locale.Data{"Date": d.locale.Date(lastDay)}))
	}
	return intro
}

func (d *draft) remarks(cfg *site.Config) (remarks []string) {
	if note := cfg.Invoicing.VAT.Note; note != "" && d.Kind != KindInternal {
		remarks = append(remarks, note)
	}
	if len(d.Advances) > 0 {
		remarks = append(remarks, d.text("invoice.advances_remark"))
	}
	if slices.ContainsFunc(d.Advances, func(l Line) bool { return l.Amount < 0 }) {
		remarks = append(remarks, d.text("invoice.advances_taken_back"))
	}
	for _, bill := range d.bills {
		for _, remark := range bill.Remarks {
			if !slices.Contains(remarks, remark) {
				remarks = append(remarks, remark)
			}
		}
	}
	return remarks
}

func (d *draft) dueField() pdf.Field {
	switch {
	case d.Kind == KindInternal:
		return pdf.Field{Label: d.text("invoice.total"), Value: d.money(Total(d.Charged).Gross)}
	case d.Kind == KindCancellation:
		return pdf.Field{Label: d.text("invoice.cancelled_amount"), Value: d.money(d.Due)}
	case d.Due < 0:
		return pdf.Field{Label: d.text("invoice.payout"), Value: d.money(-d.Due)}
	}
	return pdf.Field{Label: d.text("invoice.due"), Value: d.money(d.Due)}
}

// payment says how to pay. A draft has neither a reference nor a code, so that nobody pays it.
func (d *draft) payment(invoicing site.Invoicing, day time.Time) (pdf.Payment, error) {
	switch {
	case d.Kind == KindInternal:
		return pdf.Payment{}, nil
	case d.Due == 0:
		return pdf.Payment{Text: []string{d.text("invoice.nothing_to_pay")}}, nil
	case d.Due < 0:
		return pdf.Payment{Text: []string{d.locale.Text("invoice.will_be_paid", locale.Data{"Amount": d.money(-d.Due)})}}, nil
	}
	terms := locale.Data{"Amount": d.money(d.Due), "Date": d.locale.Date(day.AddDate(0, 0, invoicing.DueDays))}
	payment := pdf.Payment{Text: []string{d.locale.Text("invoice.please_pay", terms)}}
	issuer := invoicing.Issuer
	if issuer.IBAN.String() == "" {
		return payment, nil
	}
	payment.Fields = []pdf.Field{{Label: d.text("invoice.payee"), Value: issuer.Payee()}, {Label: "IBAN", Value: issuer.IBAN.Grouped()}}
	if bic := issuer.BIC.String(); bic != "" {
		payment.Fields = append(payment.Fields, pdf.Field{Label: "BIC", Value: bic})
	}
	if d.IsDraft() {
		return payment, nil
	}
	payment.Fields = append(payment.Fields, pdf.Field{Label: d.text("invoice.reference"), Value: d.Number()})
	hasCode := d.Currency == "EUR" && epc.CheckAccount(issuer.IBAN, issuer.BIC) == nil && epc.CheckName(issuer.Payee()) == nil
	if !hasCode { // `essd check` says why
		return payment, nil
	}
	code, err := epc.Payload(epc.Transfer{Name: issuer.Payee(), IBAN: issuer.IBAN, BIC: issuer.BIC, Cents: int64(d.Due / cent), Text: d.Number()})
	if err != nil {
		return payment, fmt.Errorf("the payment code: %w", err)
	}
	payment.QRCode = code
	payment.QRCaption = d.text("invoice.scan")
	return payment, nil
}

// completeCancellation takes the parties from the original, whatever the configuration now says.
func (d *draft) completeCancellation(cfg *site.Config, day time.Time) error {
	original := d.original
	issued, err := time.Parse(time.DateOnly, original.Date)
	if err != nil {
		return err
	}
	d.spans = []site.Stay{{From: d.From, Until: d.Until}}
	d.Letter.Issuer = original.Letter.Issuer
	d.Letter.Recipient = original.Letter.Recipient
	d.Letter.Footer = original.Letter.Footer
	d.Letter.Details = append(d.details(cfg, day), pdf.Field{Label: d.text("invoice.cancels"), Value: d.Cancels})
	d.Letter.Intro = []string{
		d.locale.Text("invoice.cancellation", locale.Data{"Title": original.Letter.Title, "Date": d.locale.Date(issued)}),
		d.locale.Text("invoice.reason", locale.Data{"Reason": d.Reason}),
	}
	if d.Kind != KindInternal {
		d.Letter.Payment.Text = []string{d.text("invoice.cancelled_payment")}
	}
	return nil
}

// spellOut writes codes for the characters that cannot be printed in the tables and remarks. Those may hold notes and ids
// from the ledger, which nobody can correct and which must not stop an invoice for ever. It gives the last such text, if any.
func spellOut(letter *pdf.Document) (changed string) {
	spell := func(texts []string) {
		for i, text := range texts {
			if pdf.Check(text) != nil {
				changed = pdf.Spell(text)
				texts[i] = changed
			}
		}
	}
	spell(letter.Remarks)
	for _, table := range letter.Tables {
		for _, row := range table.Rows {
			spell(row.Cells)
		}
	}
	return changed
}

// householdOf gives nil for an account that is no household.
func householdOf(cfg *site.Config, account string) *site.Household {
	at := slices.IndexFunc(cfg.Households, func(h site.Household) bool { return h.ID == account })
	if at < 0 {
		return nil
	}
	return &cfg.Households[at]
}

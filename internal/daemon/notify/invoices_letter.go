package notify

import (
	"errors"
	"slices"
	"strings"

	"essd/internal/billing/invoice"
	"essd/internal/billing/invoice/pdf"
	"essd/internal/daemon/notify/delivery"
	"essd/internal/format/locale"
)

// compose makes the e-mail for an issued document, from what the ledger has stored.
func (r *round) compose(key delivery.Key, address string) (email, error) {
	inv, found, err := invoice.IssuedTo(r.options.Ledger.Journal(), key.Account, key.Number)
	if err != nil {
		return email{}, err
	}
	if !found {
		return email{}, errors.New("the ledger does not have this document")
	}
	printed, err := inv.PDFSparingly()
	if err != nil {
		return email{}, err
	}
	return email{
		to:      address,
		id:      digest(r.cfg.SiteID, key.Number, key.Account, key.Date, inv.Hash),
		date:    r.options.Now(),
		subject: inv.Letter.Title + " – " + inv.Letter.Issuer.Name,
		text:    coverText(inv.Letter),
		pdf:     printed,
		pdfName: inv.FileName(),
	}, nil
}

// coverText introduces a document in its own language, and repeats what it asks the reader to do.
func coverText(letter pdf.Document) string {
	l, err := locale.For(letter.Language)
	if err != nil { // another release has issued it; the PDF is whole all the same
		l = locale.English()
	}
	signature := slices.Concat([]string{l.Text("mail.closing", nil), letter.Issuer.Name}, letter.Issuer.Contact)
	paragraphs := slices.Concat(
		[]string{
			l.Text("mail.greeting", locale.Data{"Name": letter.Recipient.Name}),
			l.Text("mail.attached", locale.Data{"Title": letter.Title}),
		},
		letter.Intro,
		letter.Payment.Text,
		[]string{strings.Join(signature, "\n")},
	)
	return strings.Join(paragraphs, "\n\n")
}

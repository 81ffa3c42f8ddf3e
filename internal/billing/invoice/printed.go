package invoice

import (
	"bytes"
	"fmt"

	"essd/internal/billing/invoice/pdf"
	"essd/ledger"
)

// PDF returns the document as it is printed. An issued document gives the same bytes every time.
// [Invoice.FileName] is the name for them.
func (inv Invoice) PDF() ([]byte, error) {
	var content bytes.Buffer
	if err := pdf.Write(&content, inv.Letter); err != nil {
		return nil, fmt.Errorf("%s: %w", inv.FileName(), err)
	}
	return content.Bytes(), nil
}

// IssuedTo returns the document with a number that a ledger has issued to an account.
// found is false if there is none, and also if the number is that of another account's document.
func IssuedTo(journal ledger.Journal, account, number string) (inv Invoice, found bool, err error) {
	if account == "" || number == "" { // which a query would take for "any"
		return Invoice{}, false, nil
	}
	documents, err := journal.Documents(ledger.DocumentQuery{Account: account, Number: number})
	if err != nil {
		return Invoice{}, false, err
	}
	invoices, err := Decode(documents)
	if err != nil || len(invoices) == 0 {
		return Invoice{}, false, err
	}
	return invoices[0], true, nil
}

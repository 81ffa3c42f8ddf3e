package invoice

import (
	"bytes"
	"fmt"
	"runtime/debug"
	"sync"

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

// printingGCPercent is the growth of the heap at which its garbage is collected while a PDF is made.
const printingGCPercent = 10

// printing lets one caller at a time change the collector's setting, and put it back.
var printing sync.Mutex

// PDFSparingly is [Invoice.PDF] for the daemon, and is slower. A PDF leaves some 11 MB of garbage,
// which a small gateway has no room to gather.
func (inv Invoice) PDFSparingly() ([]byte, error) {
	printing.Lock()
	defer printing.Unlock()
	usual := debug.SetGCPercent(printingGCPercent)
	defer debug.SetGCPercent(usual)
	debug.FreeOSMemory()
	defer debug.FreeOSMemory()
	return inv.PDF()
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

package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"essd/internal/billing/invoice"
	"essd/internal/billing/statement"
	"essd/internal/daemon/admin"
	"essd/internal/format"
	"essd/internal/site"
	"essd/ledger"
)

// invoiceVerifier reads a ledger for the check of one document.
type invoiceVerifier struct {
	documents  func(ledger.DocumentQuery) ([]ledger.Document, error)
	verifyHash func(string) (ledger.ClosedPeriod, error)
}

// invoiceVerifierOf reads a site's own ledger, whether or not the daemon is running.
func invoiceVerifierOf(ctx context.Context, cfg *site.Config) invoiceVerifier {
	return invoiceVerifier{
		documents: func(q ledger.DocumentQuery) ([]ledger.Document, error) {
			return admin.Documents{Config: cfg}.Documents(ctx, q)
		},
		verifyHash: func(hash string) (ledger.ClosedPeriod, error) { return admin.VerifyHash(ctx, cfg, hash) },
	}
}

// verify audits the ledger, checks the hash on a stored document, and prints what to compare with the paper.
func (v invoiceVerifier) verify(w io.Writer, number string, zone *time.Location) error {
	documents, err := v.documents(ledger.DocumentQuery{Number: number})
	if err != nil {
		return err
	}
	found, err := invoice.Decode(documents)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return fmt.Errorf("this ledger has issued no document with the number %q", number)
	}
	inv := found[0]
	period, err := v.verifyHash(inv.Hash)
	if err == nil {
		fmt.Fprintf(w, "Compare with your copy: the %s %s of %s, for %s, has %s %s due, and the hash\n  %s\n",
			kindInWords(inv.Kind), number, inv.Date, format.Plain(inv.Account), inv.Due, format.Plain(inv.Currency), statement.GroupedHash(inv.Hash))
	}
	return reportHash(w, period, err, zone)
}

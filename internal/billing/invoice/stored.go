package invoice

import (
	"context"
	"fmt"
	"slices"

	"essd/ledger"
)

// Stored gives the issued documents that a query picks, in the order of their issue.
func Stored(ctx context.Context, books Ledger, q ledger.DocumentQuery) ([]Invoice, error) {
	documents, err := books.Documents(ctx, q)
	if err != nil {
		return nil, err
	}
	return Decode(documents)
}

// Find gives the issued document that has a number.
func Find(ctx context.Context, books Ledger, number string) (Invoice, error) {
	found, err := Stored(ctx, books, ledger.DocumentQuery{Number: number})
	if err != nil {
		return Invoice{}, err
	}
	if number == "" || len(found) == 0 {
		return Invoice{}, fmt.Errorf("no document has the number %q", number)
	}
	return found[0], nil
}

// Rewrite writes the files of issued documents into a folder, where they are missing.
func (b Biller) Rewrite(ctx context.Context, heads []ledger.DocumentHead, folder string) (Result, error) {
	out, err := openOutput(folder, b.Config.Zone)
	if err != nil || out == nil {
		return Result{}, err
	}
	defer out.close()
	err = b.writeStored(ctx, out, heads)
	return Result{Written: out.written, Warnings: out.warnings}, err
}

// writeStored writes some issued documents, and the bookkeeping of each batch that has one of them.
// It takes them from the ledger, so that the first time and every later one give the same bytes.
func (b Biller) writeStored(ctx context.Context, out *output, heads []ledger.DocumentHead) error {
	wanted := map[string]bool{}
	for _, head := range heads {
		wanted[head.Number()] = true
	}
	register, err := b.Ledger.Register(ctx)
	if err != nil {
		return err
	}
	if register.NumbersLag { // no file goes out with a number that a restore could forget
		if err := b.Ledger.Issue(ctx, ledger.Batch{}); err != nil {
			return err
		}
	}
	var batches []int
	for _, head := range register.Documents {
		if wanted[head.Number()] {
			batches = append(batches, head.Batch)
		}
	}
	for _, batch := range slices.Compact(batches) {
		invoices, err := Stored(ctx, b.Ledger, ledger.DocumentQuery{Batch: batch})
		if err != nil {
			return err
		}
		if err := out.writeBatch(invoices, wanted); err != nil {
			return err
		}
	}
	return nil
}

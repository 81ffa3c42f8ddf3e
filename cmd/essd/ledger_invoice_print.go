package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"essd/internal/billing/invoice"
	"essd/internal/format"
	"essd/internal/site"
	"essd/ledger"
)

// printInvoiceRun shows who is billed what, and what was passed over.
func printInvoiceRun(w io.Writer, result invoice.Result, cfg *site.Config) error {
	if len(result.New) > 0 {
		firstDay, lastDay := invoice.DaysOf(ledger.DocumentHead{From: result.From, Until: result.Until}, cfg.Zone)
		heading := "Preview"
		if result.Issued {
			heading = "Issued"
		}
		fmt.Fprintf(w, "%s for %s to %s, in %s:\n", heading, firstDay, lastDay, format.Plain(result.New[0].Currency))
		if err := invoiceTable(result.New).WriteText(w); err != nil {
			return err
		}
		printResidue(w, result.New)
	}
	for _, head := range result.Standing {
		firstDay, lastDay := invoice.DaysOf(head, cfg.Zone)
		fmt.Fprintf(w, "Not issued again: %s has the %s %s, for %s to %s.\n",
			format.Plain(head.Account), kindInWords(head.Kind), head.Number(), firstDay, lastDay)
	}
	if len(result.NothingToBill) > 0 {
		fmt.Fprintf(w, "Nothing to bill: %s.\n", format.Plain(strings.Join(result.NothingToBill, ", ")))
	}
	printWritten(w, result.Written)
	return nil
}

func invoiceTable(invoices []invoice.Invoice) format.Table {
	table := format.Table{Header: []string{"number", "account", "name", "kind", "net", "VAT", "gross", "advances", "due"}}
	var allCharged, allAdvanced []invoice.TaxedSum
	var allDue ledger.Money
	figures := func(charged, advanced []invoice.TaxedSum, due ledger.Money) []string {
		sum := invoice.Total(charged)
		return []string{sum.Net.String(), sum.VAT.String(), sum.Gross.String(), invoice.Total(advanced).Gross.String(), due.String()}
	}
	for _, inv := range invoices {
		number := "draft"
		if !inv.IsDraft() {
			number = inv.Number()
		}
		row := []string{number, inv.Account, inv.Name, kindInWords(inv.Kind)}
		table.Rows = append(table.Rows, append(row, figures(inv.Charged, inv.Advanced, inv.Due)...))
		allCharged = append(allCharged, inv.Charged...)
		allAdvanced = append(allAdvanced, inv.Advanced...)
		allDue += inv.Due
	}
	if len(invoices) > 1 {
		table.Rows = append(table.Rows, append([]string{"all", "", "", ""}, figures(allCharged, allAdvanced, allDue)...))
	}
	return table
}

// printResidue leads from the ledger's exact amounts to the cents of the documents.
func printResidue(w io.Writer, invoices []invoice.Invoice) {
	var exact, residue, billed ledger.Money
	for _, inv := range invoices {
		exact += inv.Exact
		residue += inv.Residue + inv.Rounding()
		billed += inv.Rounding()
	}
	fmt.Fprintf(w, "The ledger's exact total is %s. The rounded lines add up to %s, which leaves a residue of %s.\n", exact, exact-residue, residue)
	account := format.Plain(invoices[0].RoundingAccount)
	switch {
	case billed != 0:
		fmt.Fprintf(w, "The table includes %[2]s for rounding, by which %[1]s takes that and any earlier residue.\n", account, billed)
	case residue == 0:
	case account == "":
		fmt.Fprintln(w, "The issuer bears that, since invoices.rounding_account is not set.")
	default:
		fmt.Fprintf(w, "That is carried forward to the next document of %s.\n", account)
	}
}

func printWritten(w io.Writer, paths []string) {
	if len(paths) > 0 {
		fmt.Fprintf(w, "Wrote %s into %s.\n", format.Count(len(paths), "file"), format.Plain(filepath.Dir(paths[0])))
	}
}

func printRunWarnings(cmd *cobra.Command, result invoice.Result) {
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", format.Plain(warning))
	}
}

func kindInWords(kind string) string {
	if kind == invoice.KindInternal {
		return "internal statement"
	}
	return strings.ReplaceAll(kind, "_", " ")
}

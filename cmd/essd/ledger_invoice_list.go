package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"essd/internal/billing/invoice"
	"essd/internal/billing/statement"
	"essd/internal/format"
	"essd/internal/site"
	"essd/ledger"
)

// listedInvoice is the JSON form of an issued document.
type listedInvoice struct {
	Number      string `json:"number"`
	CancelledBy string `json:"cancelled_by,omitempty"`
	invoice.Invoice
}

// listIssued shows the issued documents that the flags pick, and writes their files again if there is an --output.
func (f *invoiceFlags) listIssued(cmd *cobra.Command, cfg *site.Config) error {
	biller := billerOf(cfg)
	picked, err := f.pickIssued(cmd, biller)
	if err != nil {
		return err
	}
	register, err := biller.Ledger.Register(cmd.Context())
	if err != nil {
		return err
	}
	listed := []listedInvoice{}
	var heads []ledger.DocumentHead
	cancelledBy := register.CancelledBy()
	for _, inv := range picked {
		listed = append(listed, listedInvoice{Number: inv.Number(), CancelledBy: cancelledBy[inv.Number()], Invoice: inv})
		heads = append(heads, inv.DocumentHead)
	}
	switch {
	case f.asJSON:
		err = printJSON(cmd.OutOrStdout(), listed)
	case f.asCSV:
		err = invoice.WriteCSV(cmd.OutOrStdout(), picked, cfg.Zone)
	default:
		err = printIssued(cmd.OutOrStdout(), listed, cfg)
	}
	if err != nil || f.output == "" {
		return err
	}
	result, err := biller.Rewrite(cmd.Context(), heads, f.output)
	printWritten(cmd.ErrOrStderr(), result.Written) // the list may be going into a file
	printRunWarnings(cmd, result)
	return err
}

func (f *invoiceFlags) pickIssued(cmd *cobra.Command, biller invoice.Biller) ([]invoice.Invoice, error) {
	period := "all"
	if cmd.Flags().Changed("period") {
		period = f.period
	}
	q, err := statement.ParseQuery(period, "", biller.Config.Zone)
	if err != nil {
		return nil, usageError{err}
	}
	picked, err := invoice.Stored(cmd.Context(), biller.Ledger, ledger.DocumentQuery{Account: f.household, Number: f.number})
	if err == nil && len(picked) == 0 && f.number != "" {
		err = errors.New("no such document has been issued; `essd ledger invoice --list` shows all")
	}
	if err != nil || q == (ledger.Query{}) {
		return picked, err
	}
	periods, err := biller.Ledger.Statements(cmd.Context(), q)
	if err != nil {
		return nil, err
	}
	billsNone := func(inv invoice.Invoice) bool {
		return !slices.ContainsFunc(periods, func(s ledger.Statement) bool { return slices.Contains(inv.Periods, s.Period) })
	}
	return slices.DeleteFunc(picked, billsNone), nil
}

func printIssued(w io.Writer, listed []listedInvoice, cfg *site.Config) error {
	if len(listed) == 0 {
		_, err := fmt.Fprintln(w, "No such document has been issued.")
		return err
	}
	table := format.Table{Header: []string{"number", "date", "kind", "account", "first day", "last day", "due", "remark"}}
	for _, l := range listed {
		var remark string
		if l.Cancels != "" {
			remark = "cancels " + l.Cancels
		}
		if l.CancelledBy != "" {
			remark = "cancelled by " + l.CancelledBy
		}
		firstDay, lastDay := invoice.DaysOf(l.DocumentHead, cfg.Zone)
		table.Rows = append(table.Rows, []string{l.Number, l.Date, kindInWords(l.Kind), l.Account, firstDay, lastDay, l.Due.String(), remark})
	}
	return table.WriteText(w)
}

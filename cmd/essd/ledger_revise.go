package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"essd/internal/format"
	"essd/internal/site"
	"essd/ledger"
)

// printRevised shows what a revision changes for each account, and says whether it was booked.
func printRevised(w io.Writer, cfg *site.Config, r ledger.Revised, booked bool) error {
	span := fmt.Sprintf("from %s to %s", stamp(r.From, cfg.Zone), stamp(r.Until, cfg.Zone))
	if r.Slots == 0 {
		_, err := fmt.Fprintf(w, "Nothing differs %s, so there is nothing to book.\n", span)
		return err
	}
	fmt.Fprintf(w, "This corrects %s %s.\n", format.Count(r.Slots, "slot"), span)
	for _, change := range r.Changes {
		what := forTerminal(change.What, cfg.Zone)
		if change.Slots > 0 {
			what += ", in " + format.Count(change.Slots, "slot")
		}
		fmt.Fprintf(w, "  %s\n", what)
	}
	fmt.Fprintln(w)
	if err := printDifferences(w, cfg, r.Differences); err != nil {
		return err
	}
	if !booked {
		_, err := fmt.Fprintln(w, "\nNothing was booked. To go ahead, run this again with --yes.")
		return err
	}
	_, err := fmt.Fprintf(w, "\nOn record: %s\n", forTerminal(r.Note.Text, cfg.Zone))
	return err
}

func printDifferences(w io.Writer, cfg *site.Config, differences []ledger.Difference) error {
	if len(differences) == 0 {
		_, err := fmt.Fprintln(w, "No account pays more or less for it.")
		return err
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "account\t%s\timport kWh\texport kWh\tsolar kWh\tcredit kWh\t\n", strings.TrimSpace("pays more "+cfg.Currency))
	var total ledger.Money
	for _, d := range differences {
		fmt.Fprintf(table, "%s\t%+.2f\t", forTerminal(d.Household, cfg.Zone), d.Total.InCents().Units())
		for _, wh := range []ledger.Wh{d.ImportWh, d.ExportWh, d.SolarWh, d.CreditWh} {
			fmt.Fprintf(table, "%+.3f\t", float64(wh)/1e3)
		}
		fmt.Fprintln(table)
		total += d.Total
	}
	fmt.Fprintf(table, "all\t%+.2f\t\n", total.InCents().Units())
	return table.Flush()
}

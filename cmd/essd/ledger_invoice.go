package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/invoice"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/site"
	"essd/ledger"
)

type invoiceFlags struct {
	period, household   string
	output              string
	date, continueAfter string
	cancel, reason      string
	number              string
	yes, list           bool
	asJSON, asCSV       bool
}

func invoiceCommand() *cobra.Command {
	var flags invoiceFlags
	const short = "Preview, issue, list or cancel invoices for closed periods"
	cmd := withConfig("invoice", short, config.ForBilling, flags.issue)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if flags.list { // what was issued can be read whatever is wrong with the tariffs or the addresses
			return runOnSite(cmd, config.ForLedger, flags.listIssued)
		}
		return runOnSite(cmd, config.ForBilling, flags.issue)
	}
	f := cmd.Flags()
	f.StringVar(&flags.period, "period", "last", "`which` periods: last (the last closed), all, 2025, 2025-Q1, 2025-03, or 2025-01..2025-06")
	f.StringVar(&flags.household, "household", "", "only the account with this `id`")
	f.StringVar(&flags.output, "output", "", "write the PDFs and the bookkeeping into this `folder`; without --yes they are drafts")
	f.BoolVar(&flags.yes, "yes", false, "issue the documents, which cannot be undone")
	f.StringVar(&flags.date, "date", "", "the `day` of issue, such as 2026-01-15 (default: today)")
	f.StringVar(&flags.cancel, "cancel", "", "take back the document with this `number`, by a credit note")
	f.StringVar(&flags.reason, "reason", "", "why it is cancelled, for the credit note")
	f.StringVar(&flags.continueAfter, "continue-after", "", "go on after this `number`, which was sent but is not in the ledger, as after a restore")
	f.BoolVar(&flags.list, "list", false, "list what was issued (default: for all periods); with --output, write those files again")
	f.StringVar(&flags.number, "number", "", "list only the document with this `number`")
	f.BoolVar(&flags.asJSON, "json", false, "list as JSON, with all figures")
	f.BoolVar(&flags.asCSV, "csv", false, "list as CSV for the bookkeeping")
	needs(cmd, "yes", "output")
	needs(cmd, "cancel", "reason")
	needs(cmd, "reason", "cancel")
	needs(cmd, "number", "list")
	needs(cmd, "json", "list")
	needs(cmd, "csv", "list")
	excludes(cmd, "json", "csv")
	excludes(cmd, "cancel", "period", "household")
	excludes(cmd, "list", "yes", "cancel", "date", "continue-after")
	refuseEmpty(cmd, "household", "output", "cancel", "number", "date", "continue-after")
	cmd.Example = "  essd ledger invoice --period 2025-Q1\n" +
		"  essd ledger invoice --period 2025-Q1 --output invoices --yes\n" +
		"  essd ledger invoice --list --period 2025 --csv > 2025.csv\n" +
		"  essd ledger invoice --cancel 2025-0003 --reason 'Wrong address' --output invoices --yes"
	return cmd
}

// refuseEmpty refuses a flag with an empty value, as from a script's unset variable, which would otherwise mean all.
func refuseEmpty(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		addFlagCheck(cmd, func() error {
			if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
				return fmt.Errorf("--%s is empty", name)
			}
			return nil
		})
	}
}

func billerOf(cfg *site.Config) invoice.Biller {
	return invoice.Biller{Config: cfg, Ledger: admin.Documents{Config: cfg}}
}

func (f *invoiceFlags) issue(cmd *cobra.Command, cfg *site.Config) error {
	request, err := f.request(cfg.Zone, time.Now())
	if err != nil {
		return usageError{err}
	}
	result, err := billerOf(cfg).Run(cmd.Context(), request)
	printErr := printInvoiceRun(cmd.OutOrStdout(), result, cfg)
	printRunWarnings(cmd, result)
	printMailing(cmd.ErrOrStderr(), cfg, result.New)
	if err == nil && !f.yes && len(result.New) > 0 {
		fmt.Fprintln(cmd.OutOrStdout(), "Nothing was issued. To go ahead, run this again with --output FOLDER --yes.")
	}
	return errors.Join(err, printErr)
}

func (f *invoiceFlags) request(zone *time.Location, now time.Time) (invoice.Request, error) {
	periods, err := statement.ParseQuery(f.period, f.household, zone)
	if err != nil {
		return invoice.Request{}, err
	}
	date, err := f.dayOfIssue(now.In(zone))
	if err != nil {
		return invoice.Request{}, err
	}
	if f.cancel != "" {
		if err := (ledger.Warrant{Reason: f.reason}).Check(); err != nil {
			return invoice.Request{}, fmt.Errorf("--reason: %w", err)
		}
	}
	return invoice.Request{
		Periods: periods, Cancel: f.cancel, Reason: f.reason, Date: date, ContinueAfter: f.continueAfter,
		Issue: f.yes, Output: f.output, Time: now, By: operator(),
	}, nil
}

// dayOfIssue gives the start of the day of --date, or else of today.
func (f *invoiceFlags) dayOfIssue(now time.Time) (time.Time, error) {
	text := f.date
	if text == "" {
		text = now.Format(time.DateOnly)
	}
	day, err := time.ParseInLocation(time.DateOnly, text, now.Location())
	if err != nil || day.Year() < 1970 {
		return day, fmt.Errorf("--date: %q is no day; write it as 2026-01-15", text)
	}
	if day.After(now.AddDate(0, 1, 0)) {
		return day, fmt.Errorf("--date: %s is more than a month from now", text)
	}
	return day, nil
}

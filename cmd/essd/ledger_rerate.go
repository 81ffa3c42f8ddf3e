package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/rerate"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
)

// spanFlags are the flags that pick a span of settled time.
type spanFlags struct{ from, until, period string }

func (f *spanFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.from, "from", "", "the span's first `day`, such as 2025-03-01")
	cmd.Flags().StringVar(&f.until, "until", "", "the span's last `day`, which is included (default: up to the last settled slot)")
	cmd.Flags().StringVar(&f.period, "period", "", "`which` periods, in place of days: open, last, all, or a year, month or day such as 2025-03")
	needs(cmd, "until", "from")
	excludes(cmd, "period", "from", "until")
}

func (f *spanFlags) isSet() bool { return *f != spanFlags{} }

// span gives the times between which the picked slots begin. It fails if they are not all settled.
func (f *spanFlags) span(ctx context.Context, cfg *site.Config) (from, until time.Time, err error) {
	if f.period != "" {
		return periodsSpan(ctx, cfg, f.period)
	}
	from, err = dayFlag("from", f.from, cfg.Zone)
	if err != nil {
		return from, until, err
	}
	if f.until != "" {
		lastDay, err := dayFlag("until", f.until, cfg.Zone)
		if err != nil {
			return from, until, err
		}
		if lastDay.Before(from) {
			return from, until, usageError{errors.New("--until is before --from")}
		}
		until = lastDay.AddDate(0, 0, 1)
	}
	settled, err := admin.Summary(ctx, cfg)
	switch {
	case err != nil:
		return from, until, err
	case settled.Slots == 0:
		return from, until, errors.New("no slot has been settled yet")
	case !from.Before(settled.Until):
		return from, until, fmt.Errorf("the accounts are settled only until %s", stamp(settled.Until, cfg.Zone))
	case until.After(settled.Until):
		return from, until, fmt.Errorf("the accounts are settled only until %s; leave --until out to go that far", stamp(settled.Until, cfg.Zone))
	case until.IsZero():
		until = settled.Until
	case !until.After(settled.From):
		return from, until, fmt.Errorf("the accounts begin only at %s", stamp(settled.From, cfg.Zone))
	}
	if from.Before(settled.From) {
		from = settled.From
	}
	return from, until, nil
}

func dayFlag(flag, text string, zone *time.Location) (time.Time, error) {
	day, err := time.ParseInLocation(time.DateOnly, text, zone)
	if err != nil {
		return day, usageError{fmt.Errorf("--%s: %q is no day; write it as 2025-03-01", flag, text)}
	}
	return day, nil
}

// periodsSpan gives the time that some billing periods cover.
func periodsSpan(ctx context.Context, cfg *site.Config, period string) (from, until time.Time, err error) {
	q, err := statement.ParseQuery(period, "", cfg.Zone)
	if err != nil {
		return from, until, usageError{err}
	}
	statements, err := admin.Statements(ctx, cfg, q)
	if err != nil {
		return from, until, err
	}
	from, until = statements[0].From, statements[len(statements)-1].Until
	if !from.Before(until) {
		return from, until, errors.New("no slot has been settled in that period yet")
	}
	return from, until, nil
}

type rerateFlags struct {
	spanFlags
	revision      admin.Revision
	importFollows bool
}

func rerateCommand() *cobra.Command {
	var flags rerateFlags
	const short = "Settle a past span again at the configuration's prices, charges and residents, after a preview"
	cmd := withConfig("rerate", short, config.ForBilling, flags.run)
	flags.addFlags(cmd)
	requireOneOf(cmd, "from", "period")
	cmd.Flags().StringVar(&flags.revision.Reason, "reason", "", "why; it is on the statements, unless the change is about single households")
	require(cmd, "reason")
	discloseFlag(cmd, &flags.revision.Disclose)
	cmd.Flags().BoolVar(&flags.importFollows, "import-follows", false, "book a move though the ledger lacks the home's energy, which you will import")
	cmd.Flags().BoolVar(&flags.revision.Book, "yes", false, "book the corrections")
	cmd.Example = "  essd ledger rerate --from 2025-07-01 --until 2025-08-31 --reason \"the price rose on 1 July\"\n" +
		"  essd ledger rerate --from 2025-09-15 --reason \"Flat 2 changed hands on 15 September\" --yes"
	return cmd
}

func (f *rerateFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	revision := f.revision
	revision.Warrant = ledger.Warrant{Time: time.Now(), By: operator(), Reason: revision.Reason, Disclose: revision.Disclose}
	if err := revision.Check(); err != nil {
		return usageError{fmt.Errorf("--reason: %w", err)}
	}
	from, until, err := f.span(cmd.Context(), cfg)
	if err != nil {
		return err
	}
	tariffs, sources, err := tariff.Open(cfg, tariff.Sources{})
	if err != nil {
		return err
	}
	if err := sources.UnreadableFile(); err != nil { // a fallback's prices would replace those that were billed
		return err
	}
	revision.Rerate, err = rerate.NewPlan(cfg, tariffs, from, until)
	if err != nil {
		return err
	}
	revision.Rerate.ImportFollows = f.importFollows
	revised, err := admin.Revise(cmd.Context(), cfg, revision)
	if err != nil {
		return err
	}
	return printRevised(cmd.OutOrStdout(), cfg, revised, revision.Book)
}

// adjustByEnergy books a difference from the supplier's invoice by the energy of a span, and shows who bears it.
func adjustByEnergy(cmd *cobra.Command, cfg *site.Config, auditInfo ledger.Warrant, span spanFlags, amount ledger.Money) (ledger.Note, error) {
	from, until, err := span.span(cmd.Context(), cfg)
	if err != nil {
		return ledger.Note{}, err
	}
	difference := ledger.InvoiceDifference{From: from, Until: until, Amount: amount}
	revised, err := admin.Revise(cmd.Context(), cfg, admin.Revision{Warrant: auditInfo, Book: true, Invoice: &difference})
	if err != nil {
		return ledger.Note{}, err
	}
	return revised.Note, printDifferences(cmd.OutOrStdout(), cfg, revised.Differences)
}

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/billing/counter"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/ledger"
)

// entryCommand makes a command that puts something on record, with a reason.
func entryCommand(name, short string, enter func(context.Context, *site.Config, ledger.Warrant) (ledger.Note, error)) *cobra.Command {
	var reason string
	cmd := withConfig(name, short, config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		w := ledger.Warrant{Time: time.Now(), By: operator(), Reason: reason}
		if err := w.Check(); err != nil {
			return usageError{fmt.Errorf("--reason: %w", err)}
		}
		note, err := enter(cmd.Context(), cfg, w)
		if err == nil && note.Text != "" {
			fmt.Fprintf(cmd.OutOrStdout(), "On record: %s\n", format.Plain(localTimes(note.Text, cfg.Zone)))
		}
		return err
	})
	cmd.Flags().StringVar(&reason, "reason", "", "why, for the households' statements")
	require(cmd, "reason")
	return cmd
}

// scaled is a flag's value in a smaller unit, of which it must be at least one.
func scaled(flag string, value, factor float64) (int64, error) {
	if !(math.Abs(value) <= 1e9) {
		return 0, usageError{fmt.Errorf("--%s: %g is out of range", flag, value)}
	}
	units := int64(math.Round(value * factor))
	if units == 0 {
		return 0, usageError{fmt.Errorf("--%s: %g is too little to book", flag, value)}
	}
	return units, nil
}

func adjustCommand() *cobra.Command {
	var a ledger.Adjustment
	var amount float64
	var invoice bool
	cmd := entryCommand("adjust", "Enter a correction in money, in the open period", func(ctx context.Context, cfg *site.Config, w ledger.Warrant) (ledger.Note, error) {
		if invoice != (a.Household == "") || invoice && a.Against != "" {
			return ledger.Note{}, usageError{errors.New("pass either --household, which may have an --against, or --invoice")}
		}
		millionths, err := scaled("amount", amount, 1e6)
		if err != nil {
			return ledger.Note{}, err
		}
		a.Warrant, a.Amount = w, ledger.Money(millionths)
		return admin.Enter(ctx, cfg, admin.ManualEntry{Adjustment: &a})
	})
	f := cmd.Flags()
	f.Float64Var(&amount, "amount", 0, "how much more is to be paid; less if negative")
	f.StringVar(&a.Household, "household", "", "`id` of the household that pays it")
	f.StringVar(&a.Against, "against", "", "`id` of the household that pays as much less (default: all the others, equally)")
	f.BoolVar(&invoice, "invoice", false, "the supplier's invoice differs from the ledger by this, and all bear it equally")
	require(cmd, "amount")
	return cmd
}

func giftCommand() *cobra.Command {
	var g ledger.Gift
	var kWh float64
	cmd := entryCommand("gift", "Move credit from one household to another", func(ctx context.Context, cfg *site.Config, w ledger.Warrant) (ledger.Note, error) {
		wh, err := scaled("kwh", kWh, 1e3)
		if err != nil {
			return ledger.Note{}, err
		}
		if wh < 0 {
			return ledger.Note{}, usageError{errors.New("--kwh must be positive; to give the other way, swap --from and --to")}
		}
		g.Warrant, g.Wh = w, ledger.Wh(wh)
		return admin.Enter(ctx, cfg, admin.ManualEntry{Gift: &g})
	})
	cmd.Flags().StringVar(&g.From, "from", "", "`id` of the household that gives")
	cmd.Flags().StringVar(&g.To, "to", "", "`id` of the household that receives")
	cmd.Flags().Float64Var(&kWh, "kwh", 0, "how much credit")
	require(cmd, "from", "to", "kwh")
	return cmd
}

func closeCommand() *cobra.Command {
	var sure bool
	var cmd *cobra.Command
	cmd = entryCommand("close", "Close the billing period early, after a preview", func(ctx context.Context, cfg *site.Config, w ledger.Warrant) (ledger.Note, error) {
		if sure {
			return admin.Enter(ctx, cfg, admin.ManualEntry{Close: &w})
		}
		preview, err := admin.Statements(ctx, cfg, ledger.Query{Open: true})
		if err == nil {
			err = statement.NewSet(cfg, preview).WriteText(cmd.OutOrStdout())
		}
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), "\nNothing was closed. A close cannot be undone; to go ahead, run this again with --yes.")
		}
		return ledger.Note{}, err
	})
	cmd.Flags().BoolVar(&sure, "yes", false, "close it, and show no preview")
	return cmd
}

func swapMeterCommand() *cobra.Command {
	var s daemon.MeterSwap
	var cmd *cobra.Command
	directions := map[string]**counter.Swap{"import": &s.Import, "export": &s.Export}
	cmd = entryCommand("swap-meter", "Book the energy that a swap of meters hid, from the fitter's readings", func(ctx context.Context, cfg *site.Config, w ledger.Warrant) (ledger.Note, error) {
		for direction, swap := range directions {
			if !cmd.Flags().Changed("old-" + direction + "-kwh") {
				continue
			}
			*swap = new(counter.Swap)
			for age, wh := range map[string]*float64{"old": &(*swap).OldWh, "new": &(*swap).NewWh} {
				flag := age + "-" + direction + "-kwh"
				kWh, err := cmd.Flags().GetFloat64(flag)
				if *wh = math.Round(kWh * 1e3); err != nil || !(kWh >= 0 && kWh <= 1e10) {
					return ledger.Note{}, usageError{fmt.Errorf("--%s: %g is no meter's reading", flag, kWh)}
				}
			}
		}
		s.Warrant = w
		return admin.SwapMeter(ctx, cfg, s)
	})
	cmd.Flags().StringVar(&s.Household, "household", "", "`id` of the household")
	require(cmd, "household")
	for direction := range directions {
		old, fresh := "old-"+direction+"-kwh", "new-"+direction+"-kwh"
		cmd.Flags().Float64(old, 0, "the old meter's "+direction+" counter when it was taken out")
		cmd.Flags().Float64(fresh, 0, "the new meter's "+direction+" counter when it was put in")
		needs(cmd, old, fresh)
		needs(cmd, fresh, old)
	}
	requireOneOf(cmd, "old-import-kwh", "old-export-kwh")
	return cmd
}

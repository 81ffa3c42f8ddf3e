package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/counter"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/site"
	"essd/ledger"
)

// entryFunc puts something on record. auditInfo says when, by whom and why. If the note is empty, nothing was entered.
type entryFunc func(cmd *cobra.Command, cfg *site.Config, auditInfo ledger.Warrant) (ledger.Note, error)

// discloseFlag adds the flag that lets all who are concerned read an entry's reason, and whom it names.
func discloseFlag(cmd *cobra.Command, disclose *bool) {
	cmd.Flags().BoolVar(disclose, "disclose", false, "show the reason, and the households that the entry names, on the statements of all whom it concerns")
}

// entryCommand makes a command that puts something on record, with a reason. readers says who can read that.
func entryCommand(name, short, readers string, enter entryFunc) *cobra.Command {
	var reason string
	cmd := withConfig(name, short, config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		auditInfo := ledger.Warrant{Time: time.Now(), By: operator(), Reason: reason}
		if err := auditInfo.Check(); err != nil {
			return usageError{fmt.Errorf("--reason: %w", err)}
		}
		note, err := enter(cmd, cfg, auditInfo)
		if err != nil {
			return err
		}
		if note.Text != "" {
			fmt.Fprintf(cmd.OutOrStdout(), "On record: %s\n", forTerminal(note.Text, cfg.Zone))
		}
		return nil
	})
	cmd.Flags().StringVar(&reason, "reason", "", "why; it is on the statement of "+readers)
	require(cmd, "reason")
	return cmd
}

// inSmallUnits converts a flag's value to the ledger's whole units, of which it must be at least one.
func inSmallUnits(flag string, value, factor float64) (int64, error) {
	if math.IsNaN(value) || math.Abs(value) > 1e9 {
		return 0, usageError{fmt.Errorf("--%s: %g is out of range", flag, value)}
	}
	units := int64(math.Round(value * factor))
	if units == 0 {
		return 0, usageError{fmt.Errorf("--%s: %g is too little to book", flag, value)}
	}
	return units, nil
}

type adjustFlags struct {
	amount             float64
	household, against string
	invoice, disclose  bool
	span               spanFlags
}

func adjustCommand() *cobra.Command {
	var flags adjustFlags
	cmd := entryCommand("adjust", "Enter a correction in money, in the open period", "--household alone or, with --invoice, of all", flags.enter)
	discloseFlag(cmd, &flags.disclose)
	f := cmd.Flags()
	f.Float64Var(&flags.amount, "amount", 0, "how much more is to be paid; less if negative")
	f.StringVar(&flags.household, "household", "", "`id` of the household that pays it")
	f.StringVar(&flags.against, "against", "", "`id` of the household that pays as much less (default: all the others, equally)")
	f.BoolVar(&flags.invoice, "invoice", false, "the supplier's invoice differs from the ledger by this, and all bear it equally, or by kWh from the grid over a span")
	flags.span.addFlags(cmd)
	needs(cmd, "from", "invoice")
	needs(cmd, "period", "invoice")
	cmd.Example = "  essd ledger adjust --household flat1 --amount -20 --reason \"as agreed\"\n" +
		"  essd ledger adjust --invoice --amount 84.20 --from 2025-01-01 --until 2025-12-31 --reason \"final invoice\""
	require(cmd, "amount")
	return cmd
}

func (f *adjustFlags) enter(cmd *cobra.Command, cfg *site.Config, auditInfo ledger.Warrant) (ledger.Note, error) {
	forHousehold := f.household != "" && !f.invoice
	forInvoice := f.invoice && f.household == "" && f.against == ""
	if !forHousehold && !forInvoice {
		return ledger.Note{}, usageError{errors.New("pass either --household, which may have an --against, or --invoice")}
	}
	millionths, err := inSmallUnits("amount", f.amount, 1e6)
	if err != nil {
		return ledger.Note{}, err
	}
	auditInfo.Disclose = f.disclose
	if f.span.isSet() {
		return adjustByEnergy(cmd, cfg, auditInfo, f.span, ledger.Money(millionths))
	}
	adjustment := ledger.Adjustment{Warrant: auditInfo, Household: f.household, Against: f.against, Amount: ledger.Money(millionths)}
	return admin.Enter(cmd.Context(), cfg, admin.ManualEntry{Adjustment: &adjustment})
}

type giftFlags struct {
	from, to string
	kWh      float64
	disclose bool
}

func giftCommand() *cobra.Command {
	var flags giftFlags
	cmd := entryCommand("gift", "Move credit from one household to another", "the giver alone", flags.enter)
	discloseFlag(cmd, &flags.disclose)
	cmd.Flags().StringVar(&flags.from, "from", "", "`id` of the household that gives")
	cmd.Flags().StringVar(&flags.to, "to", "", "`id` of the household that receives")
	cmd.Flags().Float64Var(&flags.kWh, "kwh", 0, "how much credit")
	require(cmd, "from", "to", "kwh")
	return cmd
}

func (f *giftFlags) enter(cmd *cobra.Command, cfg *site.Config, auditInfo ledger.Warrant) (ledger.Note, error) {
	wh, err := inSmallUnits("kwh", f.kWh, 1e3)
	if err != nil {
		return ledger.Note{}, err
	}
	if wh < 0 {
		return ledger.Note{}, usageError{errors.New("--kwh must be positive; to give the other way, swap --from and --to")}
	}
	auditInfo.Disclose = f.disclose
	gift := ledger.Gift{Warrant: auditInfo, From: f.from, To: f.to, Wh: ledger.Wh(wh)}
	return admin.Enter(cmd.Context(), cfg, admin.ManualEntry{Gift: &gift})
}

func closeCommand() *cobra.Command {
	var yes bool
	closeOrPreview := func(cmd *cobra.Command, cfg *site.Config, auditInfo ledger.Warrant) (ledger.Note, error) {
		if !yes {
			return ledger.Note{}, previewClose(cmd, cfg)
		}
		return admin.Enter(cmd.Context(), cfg, admin.ManualEntry{Close: &auditInfo})
	}
	cmd := entryCommand("close", "Close the billing period early, after a preview", "every household", closeOrPreview)
	cmd.Flags().BoolVar(&yes, "yes", false, "close it, and show no preview")
	return cmd
}

func previewClose(cmd *cobra.Command, cfg *site.Config) error {
	preview, err := admin.Statements(cmd.Context(), cfg, ledger.Query{Open: true})
	if err != nil {
		return err
	}
	if err := statement.NewSet(cfg, preview).WriteText(cmd.OutOrStdout()); err != nil {
		return err
	}
	fmt.Fprintln(cmd.OutOrStdout(), "\nNothing was closed. A close cannot be undone; to go ahead, run this again with --yes.")
	return nil
}

func swapMeterCommand() *cobra.Command {
	var household string
	swapMeter := func(cmd *cobra.Command, cfg *site.Config, auditInfo ledger.Warrant) (ledger.Note, error) {
		imports, err := counterSwap(cmd, "import")
		if err != nil {
			return ledger.Note{}, err
		}
		exports, err := counterSwap(cmd, "export")
		if err != nil {
			return ledger.Note{}, err
		}
		swap := daemon.MeterSwap{Warrant: auditInfo, Household: household, Import: imports, Export: exports}
		return admin.SwapMeter(cmd.Context(), cfg, swap)
	}
	cmd := entryCommand("swap-meter", "Book the energy that a swap of meters hid, from the fitter's readings", "that household", swapMeter)
	cmd.Flags().StringVar(&household, "household", "", "`id` of the household")
	require(cmd, "household")
	for _, direction := range []string{"import", "export"} {
		oldFlag, newFlag := counterFlags(direction)
		cmd.Flags().Float64(oldFlag, 0, "the old meter's "+direction+" counter when it was taken out")
		cmd.Flags().Float64(newFlag, 0, "the new meter's "+direction+" counter when it was put in")
		needs(cmd, oldFlag, newFlag)
		needs(cmd, newFlag, oldFlag)
	}
	requireOneOf(cmd, "old-import-kwh", "old-export-kwh")
	return cmd
}

// counterFlags names the flags for the old and the new meter's counter of "import" or "export".
func counterFlags(direction string) (oldFlag, newFlag string) {
	return "old-" + direction + "-kwh", "new-" + direction + "-kwh"
}

// counterSwap reads the two flags of a direction. It gives nil if they were not passed.
func counterSwap(cmd *cobra.Command, direction string) (*counter.Swap, error) {
	oldFlag, newFlag := counterFlags(direction)
	if !cmd.Flags().Changed(oldFlag) {
		return nil, nil
	}
	oldWh, err := counterReadingWh(cmd, oldFlag)
	if err != nil {
		return nil, err
	}
	newWh, err := counterReadingWh(cmd, newFlag)
	if err != nil {
		return nil, err
	}
	return &counter.Swap{OldWh: oldWh, NewWh: newWh}, nil
}

func counterReadingWh(cmd *cobra.Command, flag string) (float64, error) {
	kWh, err := cmd.Flags().GetFloat64(flag)
	inRange := kWh >= 0 && kWh <= 1e10 // which NaN is not
	if err != nil || !inRange {
		return 0, usageError{fmt.Errorf("--%s: %g is no meter's reading", flag, kWh)}
	}
	return math.Round(kWh * 1e3), nil
}

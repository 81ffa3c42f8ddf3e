package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/history"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
)

// recording is the flags with which simulate, demo and plan choose recorded data and a policy.
type recording struct {
	readings, prices, policy, from string
	days                           int
	fillGaps                       bool
}

func (r *recording) addFlags(cmd *cobra.Command) {
	r.addDataFlags(cmd)
	cmd.Flags().StringVar(&r.policy, "policy", "", "`name` of the policy, in place of the configured one: "+strings.Join(controller.PolicyNames(), ", "))
}

func (r *recording) addDataFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&r.readings, "readings", "", "CSV `file` of time,household,load_kwh,pv_kwh")
	f.StringVar(&r.prices, "prices", "", "CSV `file` of time,import_price,export_price (default: the configured tariff)")
	f.StringVar(&r.from, "from", "", "`time` at which to start, such as 2011-01-01")
	f.BoolVar(&r.fillGaps, "fill-gaps", false, "estimate missing readings and prices, and say how many")
	f.IntVar(&r.days, "days", 0, "stop after this many days")
}

// applyTo checks the flags that need no file, and sets the policy.
func (r *recording) applyTo(cfg *site.Config) error {
	if r.days < 0 {
		return usageError{errors.New("--days must not be negative")}
	}
	if r.policy == "" {
		return nil
	}
	if !slices.Contains(controller.PolicyNames(), r.policy) {
		return usageError{fmt.Errorf("no policy is called %q; choose one of %s", r.policy, strings.Join(controller.PolicyNames(), ", "))}
	}
	cfg.Policy = r.policy
	return nil
}

func (r *recording) start(cfg *site.Config, fallback time.Time) (time.Time, error) {
	if r.from == "" {
		return fallback, nil
	}
	return parseTime("from", r.from, cfg.Zone)
}

// load reads the files, and picks the slots to run.
func (r *recording) load(cmd *cobra.Command, cfg *site.Config) (data backtest.Data, err error) {
	if data, err = r.read(cmd, cfg); errors.Is(err, series.ErrGap) && !r.fillGaps {
		return data, fmt.Errorf("%w\nMend the file, or pass --fill-gaps to estimate what is missing", err)
	} else if err != nil {
		return data, err
	}
	return r.pick(cfg, data)
}

// pick narrows data to --from and --days.
func (r *recording) pick(cfg *site.Config, data backtest.Data) (backtest.Data, error) {
	table := data.Table
	from, err := r.start(cfg, table.Start)
	if err != nil {
		return data, err
	}
	first, covered := table.Index(from.Add(cfg.Slot - 1))
	if data.First, data.End = first, table.Len(); !covered {
		return data, usageError{fmt.Errorf("--from: the readings run from %s to %s", stamp(table.Start, cfg.Zone), stamp(table.Time(data.End), cfg.Zone))}
	}
	if last, covered := table.Index(table.Time(first).AddDate(0, 0, r.days)); r.days > 0 && covered {
		data.End = last
	}
	return data, nil
}

func (r *recording) read(cmd *cobra.Command, cfg *site.Config) (data backtest.Data, err error) {
	if data.Table, err = series.LoadContext(cmd.Context(), r.readings, r.prices, cfg.Slot, cfg.Zone, r.fillGaps); err != nil {
		return data, err
	}
	notes, err := history.Arrange(cfg, data.Table)
	if err != nil {
		return data, err
	}
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	return r.priced(cmd.ErrOrStderr(), cfg, data.Table)
}

// priced gives readings their tariffs.
func (r *recording) priced(notes io.Writer, cfg *site.Config, table *series.Table) (data backtest.Data, err error) {
	data.Table = table
	var filledPrices int
	if data.Tariffs, filledPrices, err = tariff.Recorded(cfg, data.Table); errors.Is(err, tariff.ErrNoPast) {
		return data, usageError{err}
	} else if err != nil {
		return data, err
	}
	r.noteFilled(notes, table, filledPrices)
	if r.prices != "" && (cfg.Tariff.Import != nil || cfg.Tariff.Export != nil) {
		fmt.Fprintln(notes, "note: the prices are taken as spot prices, to which the tariff adds its fees and VAT")
	}
	if r.prices != "" && !data.Table.HasExportPrice && cfg.Tariff.ExportPrice == nil && cfg.Tariff.Export == nil {
		fmt.Fprintln(notes, "note: the prices have no export_price and tariff.export_price is unset, so export earns nothing")
	}
	return data, nil
}

func (r *recording) noteFilled(notes io.Writer, table *series.Table, filledPrices int) {
	if r.fillGaps {
		fmt.Fprintf(notes, "note: filled %d missing readings and %d missing prices\n", table.FilledReadings, filledPrices)
	}
}

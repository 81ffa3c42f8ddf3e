package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/recorded"
	"essd/internal/daemon/admin"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
)

// recording is the flags with which simulate, demo and plan choose recorded data and a policy.
type recording struct {
	readings, prices, policy, from string
	days                           int
	fillGaps                       bool
}

func (r *recording) addFlags(cmd *cobra.Command) {
	r.addDataFlags(cmd)
	cmd.Flags().StringVar(&r.policy, "policy", "", "`name` of the policy, in place of the configured one: "+policyList())
}

func policyList() string { return strings.Join(controller.PolicyNames(), ", ") }

func (r *recording) addDataFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&r.readings, "readings", "", "CSV `file` of time,household,load_kwh,pv_kwh and perhaps reading_kind, as essd import writes it")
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
		return usageError{fmt.Errorf("no policy is called %q; choose one of %s", r.policy, policyList())}
	}
	cfg.Policy = r.policy
	return nil
}

// start gives the time of --from, or else the fallback.
func (r *recording) start(cfg *site.Config, fallback time.Time) (time.Time, error) {
	if r.from == "" {
		return fallback, nil
	}
	return parseTime("from", r.from, cfg.Zone)
}

// load reads the files, and picks the slots to run.
func (r *recording) load(cmd *cobra.Command, cfg *site.Config) (backtest.Data, error) {
	data, err := r.source(cmd, cfg).FromFiles(cmd.Context(), r.readings)
	if err != nil {
		return backtest.Data{}, usageIfUnpriced(err)
	}
	return r.narrow(cfg, data)
}

// loadLedger reads the site's ledger, and picks the slots to run.
func (r *recording) loadLedger(cmd *cobra.Command, cfg *site.Config) (backtest.Data, error) {
	export := func(w io.Writer) error { return admin.Export(cmd.Context(), cfg, ledger.Query{}, w) }
	data, err := r.source(cmd, cfg).FromLedger(cmd.Context(), export)
	if err != nil {
		return backtest.Data{}, usageIfUnpriced(err)
	}
	return r.narrow(cfg, data)
}

func (r *recording) source(cmd *cobra.Command, cfg *site.Config) recorded.Source {
	return recorded.Source{
		Site:       cfg,
		PricesPath: r.prices,
		FillGaps:   r.fillGaps,
		Note:       func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", text) },
	}
}

// usageIfUnpriced makes it a wrong call to leave out --prices where the tariff has no past.
func usageIfUnpriced(err error) error {
	if errors.Is(err, tariff.ErrNoPast) {
		return usageError{err}
	}
	return err
}

// narrow applies --from and --days.
func (r *recording) narrow(cfg *site.Config, data backtest.Data) (backtest.Data, error) {
	from, err := r.start(cfg, data.Table.Start)
	if err != nil {
		return backtest.Data{}, err
	}
	data, err = recorded.Narrow(data, from, r.days, cfg.Zone)
	if err != nil {
		return backtest.Data{}, usageError{fmt.Errorf("--from: %w", err)}
	}
	return data, nil
}

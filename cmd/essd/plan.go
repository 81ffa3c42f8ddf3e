package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning"
	"essd/internal/analysis/planning/lp"
	"essd/internal/analysis/report"
	"essd/internal/config"
)

func planCommand() *cobra.Command {
	return group("plan", "Work out a battery's size, shares, layout or rent, before it is bought",
		planSizeCommand(), planShareCommand(), planLayoutCommand(), planRentCommand())
}

// planFlags are those that all plans have.
type planFlags struct {
	recording
	config, report string
	asJSON         bool
	step           time.Duration
	typicalDays    int
	costs          planning.Costs
	parties        planning.Parties
}

func (f *planFlags) command(name, short string, run func(*cobra.Command) error) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, RunE: func(cmd *cobra.Command, _ []string) error {
		err := run(cmd)
		if err != nil && errors.Is(cmd.Context().Err(), context.Canceled) {
			return errors.New("the plan was interrupted")
		}
		return err
	}}
	f.addDataFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.config, "config", "", "the site's configuration `file`, for its time zone, tariff, limits and kind of battery and, without --readings, its ledger")
	flags.DurationVar(&f.step, "step", time.Hour, "length of a planned step")
	flags.IntVar(&f.typicalDays, "typical-days", 10, "plan on this many representative days, or on all if 0")
	flags.StringVar(&f.report, "report", "", "write an HTML page with charts to this `file`")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	writes(cmd, "report")
	cmd.Example = "  essd plan " + name + " --readings readings.csv --prices prices.csv --config site.yaml --report " + name + ".html"
	return cmd
}

func (f *planFlags) addCostFlags(cmd *cobra.Command) {
	f.costs = planning.Costs{PerKWh: 400, PerKW: 150, Years: 15, Interest: 0.05}
	numberFlag(cmd, &f.costs.PerKWh, "cost-per-kwh", 0, maxAmount, "`price` of a kWh of battery")
	numberFlag(cmd, &f.costs.PerKW, "cost-per-kw", 0, maxAmount, "`price` of a kW of its inverter")
	numberFlag(cmd, &f.costs.Years, "years", 1, 100, "`number` of years over which it is paid off")
	numberFlag(cmd, &f.costs.Interest, "interest", 0, 1, "yearly interest, as a `fraction`")
}

// unconfigured is a site of which only the readings are known.
const unconfigured = "site: {slot: 30m}\nsharing: {settlement: at-use}"

func (f *planFlags) site() (*site.Config, error) {
	if f.config == "" {
		return config.Parse("the default configuration", []byte(unconfigured), config.ForPlanning)
	}
	return loadConfig(f.config, config.ForPlanning)
}

// plan reads the data, and picks the days that stand for a year.
func (f *planFlags) plan(cmd *cobra.Command) (p report.Plan, data backtest.Data, err error) {
	cfg, err := f.site()
	if err != nil {
		return p, data, err
	}
	if err := cmp.Or(f.check(cfg), lp.CheckInstalled()); err != nil {
		return p, data, err
	}
	if data, err = f.data(cmd, cfg); err != nil {
		return p, data, err
	}
	year, err := planning.NewYear(cfg, data, f.step, f.typicalDays, f.parties)
	if err != nil {
		return p, data, err
	}
	return report.Plan{Unconfigured: f.config == "", Site: cfg, Planner: planning.NewPlanner(cfg, year, f.costs, lp.Solver{})}, data, nil
}

func (f *planFlags) data(cmd *cobra.Command, cfg *site.Config) (backtest.Data, error) {
	if f.readings != "" {
		return f.load(cmd, cfg)
	}
	data, err := f.readLedger(cmd, cfg)
	if errors.Is(err, fs.ErrNotExist) && f.prices == "" {
		return data, fmt.Errorf("%w; for a site that has not run yet, pass --readings", err)
	} else if err != nil {
		return data, err
	}
	return f.pick(cfg, data)
}

func (f *planFlags) check(cfg *site.Config) error {
	switch err := planning.CheckStep(f.step, cfg.Slot); {
	case err != nil:
		return usageError{fmt.Errorf("--step: %w", err)}
	case f.typicalDays < 0:
		return usageError{errors.New("--typical-days must not be negative")}
	case f.readings == "" && f.config == "":
		return usageError{errors.New("pass --readings, or --config to plan on a site's ledger")}
	case f.prices == "" && f.config == "":
		return usageError{errors.New("--readings needs --prices, or --config for a site's tariff")}
	}
	return f.applyTo(cfg)
}

// solving shows the solver's progress during a job.
func solving[Result any](cmd *cobra.Command, solver *lp.Solver, job func(context.Context) (Result, error)) (Result, error) {
	p := startProgress(cmd.ErrOrStderr(), "programmes solved", unknownTotal)
	defer p.stopShowing()
	solver.Solved = p.advanceBy
	return job(cmd.Context())
}

// show prints a result even if its report cannot be written, so that a long run is not lost.
func show[Result any](cmd *cobra.Command, f *planFlags, result Result, page report.Page) error {
	err := writeFile(f.report, page.WriteHTML)
	if !f.asJSON {
		return errors.Join(err, page.WriteText(cmd.OutOrStdout()))
	}
	for _, note := range page.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	return errors.Join(err, printJSON(cmd.OutOrStdout(), result))
}

// assumed goes with a result in JSON.
type assumed struct {
	Assumptions planning.Assumptions `json:"assumptions"`
}

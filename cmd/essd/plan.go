package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning"
	"essd/internal/analysis/planning/lp"
	"essd/internal/analysis/report"
	"essd/internal/config"
	"essd/internal/site"
)

func planCommand() *cobra.Command {
	return group("plan", "Work out a battery's size, shares, layout or rent, before it is bought",
		planSizeCommand(), planShareCommand(), planLayoutCommand(), planRentCommand())
}

// planFlags are the flags that all plans have.
type planFlags struct {
	recording
	config, report string
	asJSON         bool
	step           time.Duration
	typicalDays    int
	costs          planning.Costs
	players        planning.Players
}

// command makes a subcommand of plan, with the flags that all of them have.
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
	flags.StringVar(&f.config, "config", "",
		"the site's configuration `file`, for its time zone, tariff, limits and kind of battery and, without --readings, its ledger")
	flags.DurationVar(&f.step, "step", time.Hour, "length of a planned step")
	flags.IntVar(&f.typicalDays, "typical-days", 10, "plan on this many representative days, or on all if 0")
	flags.StringVar(&f.report, "report", "", "write an HTML page with charts to this `file`")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	writes(cmd, "report")
	cmd.Example = "  essd plan " + name + " --readings readings.csv --prices prices.csv --config site.yaml --report " + name + ".html"
	return cmd
}

func (f *planFlags) addCostFlags(cmd *cobra.Command) {
	f.costs = planning.DefaultCosts()
	numberFlag(cmd, &f.costs.PerKWh, "cost-per-kwh", 0, maxAmount, "`price` of a kWh of battery")
	numberFlag(cmd, &f.costs.PerKW, "cost-per-kw", 0, maxAmount, "`price` of a kW of its inverter")
	numberFlag(cmd, &f.costs.Years, "years", 1, 100, "`number` of years over which it is paid off")
	numberFlag(cmd, &f.costs.Interest, "interest", 0, 1, "yearly interest, as a `fraction`")
}

func (f *planFlags) site() (*site.Config, error) {
	if f.config == "" {
		return planning.DefaultSite()
	}
	return loadConfig(f.config, config.ForPlanning)
}

// plan checks the flags, reads the data, and sets up a planner for it.
func (f *planFlags) plan(cmd *cobra.Command) (plan report.Plan, data backtest.Data, err error) {
	cfg, err := f.site()
	if err != nil {
		return plan, data, err
	}
	if err := f.check(cfg); err != nil {
		return plan, data, err
	}
	if err := lp.CheckInstalled(); err != nil {
		return plan, data, err
	}
	if f.readings == "" {
		data, err = f.loadLedger(cmd, cfg)
	} else {
		data, err = f.load(cmd, cfg)
	}
	if err != nil {
		return plan, data, err
	}
	year, err := planning.NewYear(cfg, data, f.step, f.typicalDays, f.players)
	if err != nil {
		return plan, data, err
	}
	planner := planning.NewPlanner(cfg, year, f.costs, lp.Solver{})
	return report.Plan{Planner: planner, Unconfigured: f.config == ""}, data, nil
}

func (f *planFlags) check(cfg *site.Config) error {
	if err := planning.CheckStep(f.step, cfg.Slot); err != nil {
		return usageError{fmt.Errorf("--step: %w", err)}
	}
	switch {
	case f.typicalDays < 0:
		return usageError{errors.New("--typical-days must not be negative")}
	case f.readings == "" && f.config == "":
		return usageError{errors.New("pass --readings, or --config to plan on a site's ledger")}
	case f.prices == "" && f.config == "":
		return usageError{errors.New("--readings needs --prices, or --config for a site's tariff")}
	}
	return f.applyTo(cfg)
}

// showSolving shows a solver's progress until stop is called.
func showSolving(cmd *cobra.Command, solver *lp.Solver) (stop func()) {
	p := startProgress(cmd.ErrOrStderr(), "programmes solved", unknownTotal)
	solver.Solved = p.advanceBy
	return p.stopShowing
}

// printPlan writes a plan's report, and prints either its page or its result as JSON. It prints even if
// the report cannot be written, so that a long run is not lost.
func printPlan[Result any](cmd *cobra.Command, f *planFlags, result Result, page report.Page) error {
	reportErr := writeFile(f.report, page.WriteHTML)
	if !f.asJSON {
		return errors.Join(reportErr, page.WriteText(cmd.OutOrStdout()))
	}
	for _, note := range page.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	return errors.Join(reportErr, printJSON(cmd.OutOrStdout(), result))
}

// assumed is the last key of each plan's JSON.
type assumed struct {
	Assumptions planning.Assumptions `json:"assumptions"`
}

package main

import (
	"context"

	"github.com/spf13/cobra"

	"essd/internal/analysis/planning"
	"essd/internal/analysis/planning/lp"
)

type sizeFlags struct {
	planFlags
	maxKWh float64
}

func planSizeCommand() *cobra.Command {
	var flags sizeFlags
	cmd := flags.command("size", "Find the battery that pays best, and check it with a backtest", flags.run)
	flags.addCostFlags(cmd)
	numberFlag(cmd, &flags.maxKWh, "max-kwh", 0, maxAmount, "the largest `capacity` that there is room for (default: any)")
	return cmd
}

func (f *sizeFlags) run(cmd *cobra.Command) error {
	plan, data, err := f.plan(cmd)
	if err != nil {
		return err
	}
	if !cmd.Flags().Changed("max-kwh") {
		f.maxKWh = lp.Inf
	}
	p := plan.Planner
	sizing, err := solving(cmd, &p.Solver, func(ctx context.Context) (*planning.Sizing, error) { return p.Size(ctx, f.maxKWh) })
	if err != nil {
		return err
	}
	slots := startProgress(cmd.ErrOrStderr(), "simulating", data.End-data.First)
	sizing.Backtest, err = p.Backtest(cmd.Context(), plan.Site, data, sizing.Best.Size, slots.advance)
	if slots.stopShowing(); err != nil {
		return err
	}
	return show(cmd, &f.planFlags, struct {
		*planning.Sizing
		assumed
	}{sizing, assumed{p.Assumptions()}}, plan.Size(sizing))
}

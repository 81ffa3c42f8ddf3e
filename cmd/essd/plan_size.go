package main

import (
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
	planner := plan.Planner
	stopShowing := showSolving(cmd, &planner.Solver)
	sizing, err := planner.Size(cmd.Context(), f.maxKWh)
	stopShowing()
	if err != nil {
		return err
	}

	slots := startProgress(cmd.ErrOrStderr(), "simulating", planning.BacktestsPerCheck*data.Slots())
	err = planner.Check(cmd.Context(), data, sizing, slots.advance)
	slots.stopShowing()
	if err != nil {
		return err
	}
	result := struct {
		*planning.Sizing
		assumed
	}{sizing, assumed{planner.Assumptions()}}
	return printPlan(cmd, &f.planFlags, result, plan.Size(sizing))
}

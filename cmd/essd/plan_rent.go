package main

import (
	"context"

	"github.com/spf13/cobra"

	"essd/internal/analysis/planning"
)

type rentFlags struct {
	planFlags
	retailPerKWh, retailPerKW float64
}

func planRentCommand() *cobra.Command {
	var flags rentFlags
	cmd := flags.command("rent", "Find the rent at which to let virtual capacity, and the battery that it needs", flags.run)
	flags.addCostFlags(cmd)
	numberFlag(cmd, &flags.retailPerKWh, "retail-per-kwh", 0, maxAmount, "`price` of a kWh of a household's own battery (default: twice --cost-per-kwh)")
	numberFlag(cmd, &flags.retailPerKW, "retail-per-kw", 0, maxAmount, "`price` of a kW of its inverter (default: twice --cost-per-kw)")
	return cmd
}

func (f *rentFlags) retail(given func(flag string) bool) planning.Costs {
	retail := f.costs
	if retail.PerKWh *= 2; given("retail-per-kwh") {
		retail.PerKWh = f.retailPerKWh
	}
	if retail.PerKW *= 2; given("retail-per-kw") {
		retail.PerKW = f.retailPerKW
	}
	return retail
}

func (f *rentFlags) run(cmd *cobra.Command) error {
	plan, _, err := f.plan(cmd)
	if err != nil {
		return err
	}
	p, retail := plan.Planner, f.retail(cmd.Flags().Changed)
	renting, err := solving(cmd, &p.Solver, func(ctx context.Context) (*planning.Renting, error) { return p.Rent(ctx, retail) })
	if err != nil {
		return err
	}
	return show(cmd, &f.planFlags, struct {
		*planning.Renting
		Retail planning.Costs `json:"retail_costs"`
		assumed
	}{renting, retail, assumed{p.Assumptions()}}, plan.Rent(renting, retail))
}

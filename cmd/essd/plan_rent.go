package main

import (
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

func (f *rentFlags) run(cmd *cobra.Command) error {
	plan, _, err := f.plan(cmd)
	if err != nil {
		return err
	}
	planner := plan.Planner
	perKWh := givenNumber(cmd, "retail-per-kwh", f.retailPerKWh)
	perKW := givenNumber(cmd, "retail-per-kw", f.retailPerKW)
	retail := f.costs.Retail(perKWh, perKW)
	stopShowing := showSolving(cmd, &planner.Solver)
	renting, err := planner.Rent(cmd.Context(), retail)
	stopShowing()
	if err != nil {
		return err
	}
	result := struct {
		*planning.Renting
		Retail planning.Costs `json:"retail_costs"`
		assumed
	}{renting, retail, assumed{planner.Assumptions()}}
	return printPlan(cmd, &f.planFlags, result, plan.Rent(renting, retail))
}

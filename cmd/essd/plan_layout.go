package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"essd/internal/analysis/planning"
)

type layoutFlags struct {
	planFlags
	battery     planning.Size
	feeFraction float64
}

func planLayoutCommand() *cobra.Command {
	var flags layoutFlags
	cmd := flags.command("layout", "Compare one central battery with one in each home", flags.run)
	numberFlag(cmd, &flags.battery.KWh, "capacity-kwh", 0, maxAmount, "`capacity` of all the batteries together (default: as configured)")
	numberFlag(cmd, &flags.battery.KW, "power-kw", 0, maxAmount, "their `power` (default: as configured, or half of --capacity-kwh)")
	numberFlag(cmd, &flags.feeFraction, "fee-fraction", 0, 1,
		"the fee, as a `fraction` of what a kWh gains by moving to a more expensive tariff (default: as configured)")
	return cmd
}

func (f *layoutFlags) run(cmd *cobra.Command) error {
	plan, _, err := f.plan(cmd)
	if err != nil {
		return err
	}
	planner := plan.Planner
	options := planning.LayoutOptions{
		CapacityKWh: givenNumber(cmd, "capacity-kwh", f.battery.KWh),
		PowerKW:     givenNumber(cmd, "power-kw", f.battery.KW),
		FeeFraction: givenNumber(cmd, "fee-fraction", f.feeFraction),
	}
	stopShowing := showSolving(cmd, &planner.Solver)
	layouts, err := planner.Layouts(cmd.Context(), options)
	stopShowing()
	if errors.Is(err, planning.ErrNoBattery) {
		return usageError{fmt.Errorf("%w; pass --capacity-kwh, which `essd plan size` finds", err)}
	}
	if err != nil {
		return err
	}
	result := struct {
		*planning.Layouts
		assumed
	}{layouts, assumed{planner.Assumptions()}}
	return printPlan(cmd, &f.planFlags, result, plan.Layout(layouts))
}

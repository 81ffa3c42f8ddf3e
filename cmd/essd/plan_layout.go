package main

import (
	"context"
	"errors"

	"essd/internal/site"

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
	numberFlag(cmd, &flags.feeFraction, "fee-fraction", 0, 1, "the fee, as a `fraction` of what a kWh gains by moving to a dearer tariff (default: as configured)")
	return cmd
}

// complete takes from the configuration what the flags do not say.
func (f *layoutFlags) complete(given func(flag string) bool, cfg *site.Config) error {
	if !given("fee-fraction") && cfg.Individual != nil {
		f.feeFraction = cfg.Individual.FeeFraction
	}
	usualKW := f.battery.KWh / 2
	if !given("capacity-kwh") {
		if len(cfg.Batteries) == 0 {
			return usageError{errors.New("no battery is configured; pass --capacity-kwh, which `essd plan size` finds")}
		}
		for _, b := range cfg.Batteries {
			f.battery.KWh, usualKW = f.battery.KWh+b.CapacityKWh, usualKW+min(b.MaxChargeKW, b.MaxDischargeKW)
		}
	}
	if !given("power-kw") {
		f.battery.KW = usualKW
	}
	return nil
}

func (f *layoutFlags) run(cmd *cobra.Command) error {
	plan, _, err := f.plan(cmd)
	if err == nil {
		err = f.complete(cmd.Flags().Changed, plan.Site)
	}
	if err != nil {
		return err
	}
	p := plan.Planner
	shares := plan.Site.WithHouseholds(p.Households).SliceFractions()
	layouts, err := solving(cmd, &p.Solver, func(ctx context.Context) (*planning.Layouts, error) {
		return p.Layouts(ctx, f.battery, shares, f.feeFraction)
	})
	if err != nil {
		return err
	}
	return show(cmd, &f.planFlags, struct {
		*planning.Layouts
		assumed
	}{layouts, assumed{p.Assumptions()}}, plan.Layout(layouts))
}

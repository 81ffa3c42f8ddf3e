package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"essd/internal/analysis/planning"
	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
	"essd/internal/analysis/report"
	"essd/internal/data/textfile"
)

type shareFlags struct {
	planFlags
	planning.ShareOptions
	game string
}

func planShareCommand() *cobra.Command {
	var flags shareFlags
	cmd := flags.command("share", "Share the bills and the battery's cost so that no group would rather leave", flags.run)
	flags.parties = planning.HouseholdsAndOwners
	flags.addCostFlags(cmd)
	f := cmd.Flags()
	f.Func("method", fmt.Sprintf("`names` of nucleolus, shapley, proportional and owen, with commas; the first gives the shares "+
		"(default: all, or owen,proportional for over %d households)", game.MaxSearched), flags.addMethods)
	f.BoolVar(&flags.PerHome, "per-home", false, "give each household a meter and a stock of its own, which takes far longer")
	f.IntVar(&flags.Orders, "samples", 20, "sample Shapley's value from this many orders of joining, where it is not exact")
	f.StringVar(&flags.game, "game", "", "share the game in this JSON `file`, in place of a community's cost")
	excludes(cmd, "game", "readings", "prices", "config", "from", "days", "fill-gaps", "step", "typical-days",
		"cost-per-kwh", "cost-per-kw", "years", "interest", "per-home", "samples")
	return cmd
}

func (f *shareFlags) addMethods(names string) error {
	choices := map[string]planning.Method{}
	for _, method := range planning.Methods() {
		choices[string(method)] = method
	}
	for name := range strings.SplitSeq(names, ",") {
		var method planning.Method
		if err := oneOf(&method, choices)(strings.TrimSpace(name)); err != nil {
			return err
		}
		if !slices.Contains(f.Methods, method) {
			f.Methods = append(f.Methods, method)
		}
	}
	return nil
}

func (f *shareFlags) run(cmd *cobra.Command) (err error) {
	switch {
	case f.Orders < 2 || f.Orders > planning.MaxOrders:
		return usageError{fmt.Errorf("--samples must be from 2 to %d", planning.MaxOrders)}
	case f.game != "":
		err = f.shareGame(cmd)
	default:
		err = f.shareCost(cmd)
	}
	if errors.Is(err, planning.ErrUnsuited) {
		return usageError{err}
	}
	return err
}

func (f *shareFlags) shareGame(cmd *cobra.Command) error {
	text, err := textfile.Read(f.game)
	if err != nil {
		return fmt.Errorf("read the game: %w", err)
	}
	table, err := game.ParseTable(text)
	if err != nil {
		return fmt.Errorf("%s: %w", f.game, err)
	}
	var solver lp.Solver
	sharing, err := solving(cmd, &solver, func(ctx context.Context) (*planning.Sharing, error) {
		return planning.ShareTable(ctx, table, f.Methods, solver)
	})
	if err != nil {
		return err
	}
	return show(cmd, &f.planFlags, sharing, report.Game(filepath.Base(f.game), sharing))
}

func (f *shareFlags) shareCost(cmd *cobra.Command) error {
	plan, _, err := f.plan(cmd)
	if err != nil {
		return err
	}
	p := plan.Planner
	f.ChooseShares = plan.Unconfigured
	sharing, err := solving(cmd, &p.Solver, func(ctx context.Context) (*planning.Sharing, error) { return p.Share(ctx, f.ShareOptions) })
	if err != nil {
		return err
	}
	return show(cmd, &f.planFlags, struct {
		*planning.Sharing
		assumed
	}{sharing, assumed{p.Assumptions()}}, plan.Share(sharing))
}

package main

import (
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
	flags.players = planning.HouseholdsAndOwners
	flags.addCostFlags(cmd)
	f := cmd.Flags()
	f.Func("method", fmt.Sprintf("`names` of nucleolus, shapley, proportional and owen, with commas; the first gives the shares "+
		"(default: all, or owen,proportional for over %d households)", game.MaxSearched), flags.addMethods)
	f.BoolVar(&flags.PerHome, "per-home", false, "give each household a meter and stored energy of its own, which takes far longer")
	f.IntVar(&flags.Orders, "samples", 20, "sample Shapley's value from this many orders of joining, where it is not exact")
	f.StringVar(&flags.game, "game", "", "share the game in this JSON `file`, in place of a community's cost")
	excludes(cmd, "game", "readings", "prices", "config", "from", "days", "fill-gaps", "step", "typical-days",
		"cost-per-kwh", "cost-per-kw", "years", "interest", "per-home", "samples")
	return cmd
}

// addMethods takes the value of one --method. A method that is named twice counts once.
func (f *shareFlags) addMethods(names string) error {
	choices := map[string]planning.Method{}
	for _, method := range planning.Methods() {
		choices[string(method)] = method
	}
	var method planning.Method
	setMethod := oneOf(&method, choices)
	for name := range strings.SplitSeq(names, ",") {
		if err := setMethod(strings.TrimSpace(name)); err != nil {
			return err
		}
		if !slices.Contains(f.Methods, method) {
			f.Methods = append(f.Methods, method)
		}
	}
	return nil
}

func (f *shareFlags) run(cmd *cobra.Command) error {
	if f.Orders < 2 || f.Orders > planning.MaxOrders {
		return usageError{fmt.Errorf("--samples must be from 2 to %d", planning.MaxOrders)}
	}
	var err error
	if f.game != "" {
		err = f.shareGame(cmd)
	} else {
		err = f.shareCost(cmd)
	}
	if errors.Is(err, planning.ErrUnsuited) {
		return usageError{err}
	}
	return err
}

func (f *shareFlags) shareGame(cmd *cobra.Command) error {
	const maxGameBytes = 256 << 20 // which holds the coalitions of the most players that a game may have
	text, err := textfile.ReadUpTo(f.game, maxGameBytes)
	if err != nil {
		return fmt.Errorf("read the game: %w", err)
	}
	table, err := game.ParseTable(text)
	if err != nil {
		return fmt.Errorf("%s: %w", f.game, err)
	}
	var solver lp.Solver
	stopShowing := showSolving(cmd, &solver)
	sharing, err := planning.ShareTable(cmd.Context(), table, f.Methods, solver)
	stopShowing()
	if err != nil {
		return err
	}
	return printPlan(cmd, &f.planFlags, sharing, report.Game(filepath.Base(f.game), sharing))
}

func (f *shareFlags) shareCost(cmd *cobra.Command) error {
	plan, _, err := f.plan(cmd)
	if err != nil {
		return err
	}
	planner := plan.Planner
	f.ChooseShares = plan.Unconfigured
	stopShowing := showSolving(cmd, &planner.Solver)
	sharing, err := planner.Share(cmd.Context(), f.ShareOptions)
	stopShowing()
	if err != nil {
		return err
	}
	result := struct {
		*planning.Sharing
		assumed
	}{sharing, assumed{planner.Assumptions()}}
	return printPlan(cmd, &f.planFlags, result, plan.Share(sharing))
}

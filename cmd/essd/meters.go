package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/format"
	"essd/internal/site"
)

type metersFlags struct {
	every, lasting time.Duration
	asJSON, all    bool
}

func metersCommand() *cobra.Command {
	var flags metersFlags
	cmd := withConfig("meters", "Show live what essd makes of each meter, whether or not the daemon runs", config.ForRun, flags.run)
	cmd.Flags().DurationVar(&flags.every, "every", time.Second, "time between two tables")
	cmd.Flags().DurationVar(&flags.lasting, "for", 0, "listen so long, print one table, and exit 1 unless every meter has a usable power")
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print each table as a line of JSON")
	cmd.Flags().BoolVar(&flags.all, "all", false,
		"also show the ordinary traffic of meters that work; with --json, print an object that also has what was for no meter")
	cmd.Example = "  essd meters --for 30s --config site.yaml\n  essd meters --all --json --for 30s"
	return cmd
}

func (f *metersFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	if f.every < 10*time.Millisecond || f.lasting < 0 {
		return usageError{errors.New("--every must be at least 10ms, and --for not negative")}
	}
	log := newLogAt(cmd, zerolog.WarnLevel)
	if f.lasting == 0 {
		return f.printUntilStopped(cmd, cfg, log)
	}
	return f.printOnce(cmd, cfg, log)
}

func (f *metersFlags) printUntilStopped(cmd *cobra.Command, cfg *site.Config, log zerolog.Logger) error {
	const clearScreen = "\x1b[H\x1b[2J"
	out := cmd.OutOrStdout()
	return daemon.WatchMeters(cmd.Context(), cfg, f.every, log, func(report daemon.MetersReport) error {
		if isTerminal(out) && !f.asJSON {
			fmt.Fprint(out, clearScreen) // each table takes the place of the last
		}
		return f.print(out, report)
	})
}

// printOnce listens for the time of --for, and prints the last table.
func (f *metersFlags) printOnce(cmd *cobra.Command, cfg *site.Config, log zerolog.Logger) error {
	ctx, cancel := context.WithTimeout(cmd.Context(), f.lasting)
	defer cancel()
	quarter := max(f.lasting/4, time.Millisecond) // so that even a short time has a recent table
	var last daemon.MetersReport
	err := daemon.WatchMeters(ctx, cfg, min(f.every, quarter), log, func(report daemon.MetersReport) error {
		last = report
		return nil
	})
	if err != nil {
		return err
	}
	if err := f.print(cmd.OutOrStdout(), last); err != nil {
		return err
	}
	if slices.ContainsFunc(last.Meters, func(m daemon.MeterReport) bool { return !m.InUse }) {
		return errors.New("not every meter has a usable power")
	}
	return nil
}

func (f *metersFlags) print(w io.Writer, report daemon.MetersReport) error {
	if f.asJSON && f.all {
		return json.NewEncoder(w).Encode(report)
	}
	if f.asJSON {
		return json.NewEncoder(w).Encode(report.Meters)
	}
	table := format.Table{Header: []string{"meter", "power W", "import kWh", "export kWh", "age s", "every s", "in use"}}
	for _, m := range report.Meters {
		inUse := "no"
		if m.InUse {
			inUse = "yes"
		}
		table.Rows = append(table.Rows, []string{
			m.Name,
			numberOrUnknown(m.PowerW, 1, 0),
			numberOrUnknown(m.ImportWh, 1e-3, 3),
			numberOrUnknown(m.ExportWh, 1e-3, 3),
			numberOrUnknown(m.AgeS, 1, 1),
			numberOrUnknown(m.IntervalS, 1, 1),
			inUse,
		})
	}
	table.Note = notesOf(report, f.all)
	return table.WriteText(w)
}

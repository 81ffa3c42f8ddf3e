package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
)

type metersFlags struct {
	every, lasting time.Duration
	asJSON         bool
}

func metersCommand() *cobra.Command {
	var flags metersFlags
	cmd := withConfig("meters", "Show live what essd makes of each meter, whether or not the daemon runs", config.ForRun, flags.run)
	cmd.Flags().DurationVar(&flags.every, "every", time.Second, "time between two tables")
	cmd.Flags().DurationVar(&flags.lasting, "for", 0, "listen so long, print one table, and exit 1 unless every meter has a usable power")
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print each table as a line of JSON")
	return cmd
}

func (f *metersFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	if f.every < 10*time.Millisecond || f.lasting < 0 {
		return usageError{errors.New("--every must be at least 10ms, and --for not negative")}
	}
	ctx, out, log := cmd.Context(), cmd.OutOrStdout(), newLogAt(cmd, zerolog.WarnLevel)
	if f.lasting == 0 {
		return daemon.WatchMeters(ctx, cfg, f.every, log, func(meters []daemon.MeterStatus) error {
			if isTerminal(out) && !f.asJSON {
				fmt.Fprint(out, "\x1b[H\x1b[2J") // each table takes the place of the last
			}
			return f.print(out, meters)
		})
	}
	ctx, cancel := context.WithTimeout(ctx, f.lasting)
	defer cancel()
	var last []daemon.MeterStatus
	err := daemon.WatchMeters(ctx, cfg, min(f.every, max(f.lasting/4, time.Millisecond)), log, func(meters []daemon.MeterStatus) error { last = meters; return nil })
	if err == nil {
		err = f.print(out, last)
	}
	if err == nil && slices.ContainsFunc(last, func(m daemon.MeterStatus) bool { return !m.InUse }) {
		return errors.New("not every meter has a usable power")
	}
	return err
}

func (f *metersFlags) print(w io.Writer, meters []daemon.MeterStatus) error {
	if f.asJSON {
		return json.NewEncoder(w).Encode(meters)
	}
	table := format.Table{Header: []string{"meter", "power W", "import kWh", "export kWh", "age s", "every s", "in use"}}
	var remarks []string
	for _, m := range meters {
		table.Rows = append(table.Rows, []string{
			m.Name, known(m.PowerW, 1, 0), known(m.ImportWh, 1e-3, 3), known(m.ExportWh, 1e-3, 3), known(m.AgeS, 1, 1), known(m.IntervalS, 1, 1),
			map[bool]string{true: "yes", false: "no"}[m.InUse],
		})
		for _, remark := range m.Remarks {
			remarks = append(remarks, format.Plain(m.Name+": "+remark))
		}
	}
	table.Note = strings.Join(append([]string{"Power is positive when importing."}, remarks...), "\n")
	return table.WriteText(w)
}

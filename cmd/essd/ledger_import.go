package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/trueup"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/data/importer"
	"essd/internal/site"
	"essd/ledger"
)

// trueUpFlags gathers the options of essd ledger import.
type trueUpFlags struct {
	files       importFlags
	from, until string
	// meters has the meter of some series, and skipped those that are left out, by their names in the files.
	meters   map[string]string
	skipped  []string
	revision admin.Revision
}

func ledgerImportCommand() *cobra.Command {
	flags := trueUpFlags{meters: map[string]string{}}
	const short = "True a past span up from official meter readings, after a preview"
	cmd := withConfig("import FILE...", short, config.ForBilling, flags.run)
	cmd.Long = short + ".\nIt reads what `essd import readings` does. A series is a meter's by a household's id or its meter_number, and " +
		"the grid meter's\nif it is called " + trueup.GridName + ". Importing the same readings again changes nothing."
	flags.files.add(cmd)
	flags.files.addForReadings(cmd)
	f := cmd.Flags()
	f.Lookup("timezone").Usage = "`zone` of times without an offset (default: the site's)"
	f.Lookup("household").Usage = "whose meter the files are of: a household's `id`, a meter_number or " + trueup.GridName +
		"; once for all files, or once for each"
	f.Func("meter", "say whose meter a series in the files is of, as `SERIES=ID`", flags.addMeter)
	f.StringArrayVar(&flags.skipped, "skip", nil, "leave the `series` of this name out")
	f.StringVar(&flags.from, "from", "", "the span's first `day`, or the time at which it begins (default: where the readings do)")
	f.StringVar(&flags.until, "until", "", "the span's last `day`, which is included, or the time at which it ends (default: where the readings do)")
	f.StringVar(&flags.revision.Reason, "reason", "official meter readings", "why, for the record")
	discloseFlag(cmd, &flags.revision.Disclose)
	f.BoolVar(&flags.revision.Book, "yes", false, "book the corrections")
	cmd.Example = "  essd ledger import march.csv --household flat1\n" +
		"  essd ledger import all-meters.xlsx --meter AT0010000000000000001=grid --from 2025-03-01 --until 2025-03-31 --yes"
	return cmd
}

// addMeter takes one --meter. The series' name may itself have an equals sign.
func (f *trueUpFlags) addMeter(assignment string) error {
	at := strings.LastIndex(assignment, "=")
	if at <= 0 || at == len(assignment)-1 {
		return errors.New("write SERIES=ID, such as 1ESY1160012345=flat1")
	}
	f.meters[assignment[:at]] = assignment[at+1:]
	return nil
}

func (f *trueUpFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	revision := f.revision
	revision.Time = time.Now()
	revision.By = operator()
	if err := revision.Check(); err != nil {
		return usageError{fmt.Errorf("--reason: %w", err)}
	}
	from, until, err := f.span(cfg.Zone)
	if err != nil {
		return err
	}
	readings, err := f.read(cmd, cfg)
	if err != nil {
		return err
	}
	revision.TrueUp, err = trueup.NewRequest(cfg, readings, from, until)
	if err != nil {
		return err
	}
	revised, err := admin.Revise(cmd.Context(), cfg, revision)
	if err != nil {
		return err
	}
	return printRevised(cmd.OutOrStdout(), cfg, revised, revision.Book)
}

// span gives the bounds that the flags set, and zero for one that they do not.
func (f *trueUpFlags) span(zone *time.Location) (from, until time.Time, err error) {
	if f.from != "" {
		from, err = parseTime("from", f.from, zone)
	}
	if err != nil || f.until == "" {
		return from, until, err
	}
	until, err = parseTime("until", f.until, zone)
	if err != nil {
		return from, until, err
	}
	if !strings.Contains(f.until, ":") {
		lastDay, err := dayFlag("until", f.until, zone)
		if err != nil {
			return from, until, err
		}
		until = lastDay.AddDate(0, 0, 1)
	}
	if !from.Before(until) {
		return from, until, usageError{errors.New("--until is before --from")}
	}
	return from, until, nil
}

// read gives the files' series, each under the name of its meter.
func (f *trueUpFlags) read(cmd *cobra.Command, cfg *site.Config) (readings []trueup.Readings, err error) {
	files := cmd.Flags().Args()
	f.files.Zone = cmp.Or(f.files.Zone, cfg.Zone)
	options, err := f.files.options(len(files))
	if err != nil {
		return nil, usageError{err}
	}
	options.Notify = func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", note) }
	meters, err := importer.Meters(cmd.Context(), files, options)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, m := range meters {
		names = append(names, m.ID)
		if slices.Contains(f.skipped, m.ID) {
			continue
		}
		if m.Generation != "" {
			return nil, fmt.Errorf("%q has generation and no export, and what a home uses of its own must not be billed; "+
				"pass --column %q if that column is what passed the meter, or else --column %q", m.ID, m.Generation+"=export", m.Generation+"=ignore")
		}
		energy := [2][]trueup.Interval{ledger.Import: officialIntervals(m.Import), ledger.Export: officialIntervals(m.Export)}
		readings = addReadings(readings, trueup.Readings{Name: cmp.Or(f.meters[m.ID], m.ID), Energy: energy})
	}
	for _, name := range append(slices.Sorted(maps.Keys(f.meters)), f.skipped...) {
		if !slices.Contains(names, name) {
			return nil, usageError{fmt.Errorf("--meter or --skip: no series is called %q; the files have %q", name, names)}
		}
	}
	return readings, nil
}

// addReadings appends some readings, or joins them to those of the same name that have only the
// other direction. A grid operator may give each direction of one meter its own metering point.
func addReadings(readings []trueup.Readings, more trueup.Readings) []trueup.Readings {
	i := slices.IndexFunc(readings, func(r trueup.Readings) bool {
		bothImport := r.Energy[ledger.Import] != nil && more.Energy[ledger.Import] != nil
		bothExport := r.Energy[ledger.Export] != nil && more.Energy[ledger.Export] != nil
		return r.Name == more.Name && !bothImport && !bothExport
	})
	if i < 0 {
		return append(readings, more)
	}
	for direction, intervals := range more.Energy {
		if intervals != nil {
			readings[i].Energy[direction] = intervals
		}
	}
	return readings
}

func officialIntervals(read []importer.Interval) (intervals []trueup.Interval) {
	for _, i := range read {
		intervals = append(intervals, trueup.Interval(i))
	}
	return intervals
}

// Package importer converts what meter portals, inverters and markets give for download into
// essd's CSV files of readings and prices.
//
// Each file is read into channels, which are the columns or registers of one household, kept in a
// temporary file. The channels that count are then chosen and checked, and only then is anything
// written. What is recognised is reported; what is ambiguous is refused, with the option that
// settles it.
package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// Readings writes time,household,load_kwh,pv_kwh for all households in the files.
func Readings(ctx context.Context, w io.Writer, files []string, o Options) error {
	j := newJob(o, false)
	return j.run(ctx, files, func() error { return j.writeReadings(ctx, w) })
}

// Prices writes time,import_price,export_price.
func Prices(ctx context.Context, w io.Writer, files []string, o Options) error {
	j := newJob(o, true)
	return j.run(ctx, files, func() error { return j.writePrices(w) })
}

// job is one conversion.
type job struct {
	Options
	prices bool

	spool    spool.File
	sources  []string // the names of the sheets, by their number in a record
	channels []*channel
	byKey    map[channelKey]*channel
	targeted int // how often a sheet has asked for a channel
	names    householdNames
	said     map[string]bool
	matched  map[string]bool // the keys of Columns that some file has
}

func newJob(o Options, prices bool) *job {
	return &job{Options: o, prices: prices, byKey: map[channelKey]*channel{}, names: householdNames{}, said: map[string]bool{}, matched: map[string]bool{}}
}

func (j *job) run(ctx context.Context, files []string, write func() error) (err error) {
	defer func() { err = errors.Join(j.spool.Err(), err, j.spool.Close()) }()
	for i, file := range files {
		home := origin{household: nameAfter(file, files)}
		if len(j.Households) > 0 {
			home = origin{household: j.Households[i%len(j.Households)], named: true}
		}
		if err := j.readFile(ctx, file, home); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(j.Columns)) {
		if !j.matched[name] {
			return fmt.Errorf("--column: no heading, label or column number is %q; check its spelling", name)
		}
	}
	for _, c := range j.channels {
		if err := ctx.Err(); err != nil {
			return err
		}
		j.examine(c)
	}
	if j.spool.Err() != nil {
		return nil // it is reported on the way out
	}
	return write()
}

// origin is a sheet that is being read.
type origin struct {
	*sheet.Sheet
	source uint32
	// household is the name for rows that give none, or for all if the user named it.
	household string
	named     bool
}

// errNoTable marks a sheet without data, which is no failure beside one that has some.
var errNoTable = errors.New("found no rows with a date and a value; check that this is the right file")

func (j *job) readFile(ctx context.Context, file string, home origin) (err error) {
	bundle, err := sheet.Open(ctx, file, j.CodePage)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bundle.Close()) }()
	before := j.targeted
	var members []string
	var empty []error
	sheets := slices.DeleteFunc(slices.Clone(bundle.Sheets), func(s *sheet.Sheet) bool {
		members = append(members, s.Member)
		return j.Sheet != "" && s.Member != "" && !strings.EqualFold(s.Member, j.Sheet)
	})
	if len(sheets) == 0 {
		return fmt.Errorf("%s: there is no sheet to read; it has %q, of which --sheet picks one", file, members)
	}
	for _, s := range sheets {
		from := home
		from.Sheet, from.source, j.sources = s, uint32(len(j.sources)), append(j.sources, s.Name)
		if len(sheets) > 1 && !s.Worksheet && !home.named {
			from.household = nameAfter(s.Member, members)
		}
		if err := j.readSheet(ctx, bundle, from); errors.Is(err, errNoTable) {
			empty = append(empty, fmt.Errorf("%s: %w", s.Name, err))
			if len(sheets) > 1 {
				j.note("%s: left out, since it has no rows with a date and a value", s.Name)
			}
		} else if err != nil {
			return err
		}
		for _, c := range j.channels {
			j.release(c)
		}
	}
	if len(empty) == len(sheets) {
		return errors.Join(empty...)
	}
	if j.targeted == before {
		return j.nothingIn(file)
	}
	return nil
}

func (j *job) nothingIn(file string) error {
	if j.prices {
		return fmt.Errorf("%s: found no column of prices; name one with --column NAME=import, or use `essd import readings`", file)
	}
	return fmt.Errorf("%s: found no column of energy or power; name one with --column NAME=import, or use `essd import prices`", file)
}

func (j *job) readSheet(ctx context.Context, bundle *sheet.Bundle, from origin) (err error) {
	if from.Format != sheet.Delimited {
		if done, err := j.readMarket(from); done || err != nil {
			return err
		}
	}
	switch from.Format {
	case sheet.XML:
		return j.readGreenButton(ctx, from)
	case sheet.JSON:
		if from.Sheet, err = bundle.Tabulate(from.Sheet); err != nil {
			return err
		}
	case sheet.Delimited:
	}
	head, err := readHead(from.Sheet)
	if reshape := reshaperFor(head); reshape != nil {
		if from.Sheet, err = bundle.Rewrite(from.Sheet, reshape); err == nil {
			head, err = readHead(from.Sheet)
		}
	}
	switch {
	case err != nil:
		return err
	case isNEM12(head):
		err = j.readNEM12(ctx, from)
	default:
		err = j.readTable(ctx, from, head)
	}
	if from.Guessed {
		j.note("%s: not Unicode, so read as Windows-1252 (--encoding)", from.Name)
	}
	return err
}

// note says a thing once.
func (j *job) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !j.said[text] {
		j.said[text] = true
		j.Notify(text)
	}
}

// role gives the role that the user assigned under any of some names.
func (j *job) role(names ...string) (role Role) {
	for _, key := range slices.Sorted(maps.Keys(j.Columns)) {
		if slices.ContainsFunc(names, func(name string) bool { return parse.Fold(name) == parse.Fold(key) }) {
			role, j.matched[key] = j.Columns[key], true
		}
	}
	return role
}

// zoneOf gives the zone of a file's local times, given the one that the file names, if any.
func (j *job) zoneOf(from origin, named *time.Location) *time.Location {
	if named == nil || j.OverrideZone && j.Zone != nil {
		return j.Zone
	}
	j.note("%s: the file gives its times in %s (--timezone with --override-zone)", from.Name, named)
	return named
}

func (j *job) outputZone() *time.Location {
	if j.Zone == nil {
		return time.UTC
	}
	return j.Zone
}

func (j *job) stamp(unix int64) string {
	return time.Unix(unix, 0).In(j.outputZone()).Format(time.RFC3339)
}

func (j *job) place(r spool.Record) string { return fmt.Sprintf("%s:%d", j.sources[r.Source], r.Line) }

package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"essd/internal/data/importer/spool"
	"essd/internal/data/memory"
	"essd/internal/data/parse"
)

// Readings converts downloads of meter or inverter data, and writes time,household,load_kwh,pv_kwh
// to w for all households in them. It writes nothing, and fails, if a file is damaged or leaves
// something open that the options do not decide. It also fails when the context ends.
func Readings(ctx context.Context, w io.Writer, files []string, o Options) error {
	j := newJob(o)
	return j.run(ctx, files, func() error { return j.writeReadings(ctx, w) })
}

// Prices converts downloads of prices, and writes time,import_price,export_price to w, per kWh. It
// fails as [Readings] does.
func Prices(ctx context.Context, w io.Writer, files []string, o Options) error {
	j := newJob(o)
	j.wantsPrices = true
	return j.run(ctx, files, func() error { return j.writePrices(w) })
}

// job is one conversion.
type job struct {
	Options
	wantsPrices bool // and not readings
	wantsMeters bool // for billing, and not for a backtest

	stop context.CancelCauseFunc // ends the conversion with an error

	spool       spool.File
	sheetNames  []string // by the Source of a record
	channels    []*channel
	byKey       map[channelKey]*channel
	channelUses int // how often a reader has been given a channel
	ids         householdIDs
	notesGiven  map[string]bool
	rolesUsed   map[string]bool // the keys of Columns that some file has
}

func newJob(o Options) *job {
	return &job{
		Options:    o,
		byKey:      map[channelKey]*channel{},
		ids:        householdIDs{},
		notesGiven: map[string]bool{},
		rolesUsed:  map[string]bool{},
	}
}

// run opens, reads and profiles the files, and leaves the other stages to write.
func (j *job) run(ctx context.Context, files []string, write func() error) error {
	ctx, j.stop = context.WithCancelCause(ctx)
	defer j.stop(nil)
	j.spool.Cancelled = ctx.Err
	notify := j.Notify
	j.Notify = func(note string) {
		if ctx.Err() == nil { // a later note would speak of rows that are cut short
			notify(note)
		}
	}

	// Recognising a very wide table takes seconds without a look at the context. So an interrupt does
	// not wait for the reading, which ends by itself at its next row.
	read := make(chan error)
	go func() {
		select {
		case read <- j.readAndProfile(ctx, files):
		case <-ctx.Done():
			_ = j.spool.Close() // nobody is left to tell
		}
	}()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case err := <-read:
		if err == nil && j.spool.Err() == nil {
			err = write()
		}
		return cmp.Or(context.Cause(ctx), errors.Join(j.spool.Err(), err, j.spool.Close()))
	}
}

func (j *job) readAndProfile(ctx context.Context, files []string) error {
	if err := j.readFiles(ctx, files); err != nil {
		return err
	}
	if err := j.checkRolesUsed(); err != nil {
		return err
	}
	for _, c := range j.channels {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.profile = j.profileOf(c)
	}
	if j.wantsMeters {
		return j.checkMetersFit(memory.Available())
	}
	return nil
}

// checkMetersFit refuses more values than [Meters] and its caller can hold in memory.
func (j *job) checkMetersFit(budget memory.Budget) error {
	const valueBytes = 200
	var values int64
	for _, c := range j.channels {
		values += int64(c.known)
	}
	if !budget.Holds(values * valueBytes) {
		return fmt.Errorf("%d values are too many for %s; import a shorter time, or fewer meters at once", values, budget)
	}
	return nil
}

// assignedRole returns the role that the user assigned under any of some names, or noRole.
func (j *job) assignedRole(names ...string) Role {
	role := noRole
	for _, key := range slices.Sorted(maps.Keys(j.Columns)) {
		if slices.ContainsFunc(names, func(name string) bool { return parse.Fold(name) == parse.Fold(key) }) {
			role = j.Columns[key]
			j.rolesUsed[key] = true
		}
	}
	return role
}

// checkRolesUsed refuses a role that was assigned to a name that no file has.
func (j *job) checkRolesUsed() error {
	for _, name := range slices.Sorted(maps.Keys(j.Columns)) {
		if !j.rolesUsed[name] {
			return fmt.Errorf("--column: no heading, label or column number is %q; check its spelling", name)
		}
	}
	return nil
}

// inputZone returns the zone of a sheet's local times, given the zone that the sheet names, if
// any. It is nil if neither the sheet nor the user gives one.
func (j *job) inputZone(src source, named *time.Location) *time.Location {
	if named == nil || j.overridesZone() {
		return j.Zone
	}
	j.note("%s: the file gives its times in %s (--timezone with --override-zone)", src.Name, named)
	return named
}

// overridesZone reports whether the user's zone holds, whatever zone a file names.
func (j *job) overridesZone() bool { return j.OverrideZone && j.Zone != nil }

func (j *job) outputZone() *time.Location {
	if j.Zone == nil {
		return time.UTC
	}
	return j.Zone
}

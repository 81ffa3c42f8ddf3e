package capture

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/device/probe"
)

const (
	// maxRead is a size of request that every known make allows. It is even, so that it splits no float.
	maxRead = 40
	// maxSilences is how many requests in a row may go unanswered before a range is given up.
	maxSilences = 3
)

// gentle has pauses and a time-out that suit a slow make, since the device may be unknown.
var gentle = drivers.Dialect{Timeout: 3 * time.Second, AfterConnect: time.Second, BetweenRequests: 50 * time.Millisecond}

// reader collects registers.
type reader struct {
	ctx      context.Context
	options  drivers.Options
	progress func(string)
	units    map[uint8]hil.Registers
	warnings []string
	// silences counts the requests in a row that have failed without a refusal.
	silences int
}

func newReader(ctx context.Context, o drivers.Options, progress func(string)) *reader {
	o.ReadOnly = true
	o.Patient = true
	o.Trace = o.Log
	return &reader{ctx: ctx, options: o, progress: progress, units: map[uint8]hil.Registers{}}
}

// tableOf gives a unit's holding or input registers.
func tableOf(unit hil.Registers, isInput bool) map[uint16]uint16 {
	if isInput {
		return unit.Input
	}
	return unit.Holding
}

// store adds an answer. A later one replaces an earlier one only if overwrite is set.
func (r *reader) store(a drivers.Answer, overwrite bool) {
	if _, known := r.units[a.Unit]; !known {
		r.units[a.Unit] = hil.Registers{Holding: map[uint16]uint16{}, Input: map[uint16]uint16{}}
	}
	table := tableOf(r.units[a.Unit], a.Input)
	for i, word := range a.Words {
		address := a.Address + uint16(i)
		if _, present := table[address]; overwrite || !present {
			table[address] = word
		}
	}
}

// keepAnswers stores what was read of the devices that a probe found. It leaves out the probe's wrong
// guesses, since another make's addresses may hold anything. A driver reads a value and its scale
// factor in one request, so the last answer is kept whole.
func (r *reader) keepAnswers(found probe.Result) {
	for _, a := range found.Answers {
		isAsked := func(d probe.Driver) bool { return d.Name == a.Driver.Name && d.Unit == a.Driver.Unit }
		isSunSpecListing := a.Driver.Name == "" && hasSunSpec(found, a.Driver.Unit)
		if isSunSpecListing || slices.ContainsFunc(driversOf(found), isAsked) {
			r.store(a.Answer, true)
		}
	}
}

// driversOf lists the batteries and meters that a probe found.
func driversOf(found probe.Result) []probe.Driver {
	var all []probe.Driver
	for _, b := range found.Batteries {
		all = append(all, b.Driver)
	}
	for _, m := range found.Meters {
		all = append(all, m.Driver)
	}
	return all
}

func hasSunSpec(found probe.Result, unit uint8) bool {
	return slices.ContainsFunc(found.SunSpec, func(l probe.Listing) bool { return l.Unit == unit })
}

// readFurther adds the registers that the drivers did not read.
func (r *reader) readFurther(found probe.Result, request Request) error {
	recognised := slices.Sorted(maps.Keys(r.units))
	named := request.Units
	if named == nil {
		named = recognised
	}
	if len(named) == 0 {
		named = []uint8{defaultUnit}
	}
	for _, unit := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(recognised, named)))) {
		known := slices.Concat(publicModels(r.units[unit].Holding), makeAt(found, unit).blocks)
		var asked []Range
		if slices.Contains(named, unit) {
			asked = request.Ranges
		}
		if len(asked) > 0 { // which may have copies of these
			known = append(known, makeAt(found, unit).serials...)
		}
		if err := r.readUnit(unit, known, asked); err != nil {
			return err
		}
	}
	return nil
}

// readUnit reads ranges that the device's make may have, and ranges that the user asked for. It warns
// of what is missing from the latter.
func (r *reader) readUnit(unit uint8, known, asked []Range) error {
	o := r.options
	o.Unit = unit
	conn, err := drivers.NewConn(o, gentle)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // nothing was written
	r.progress(fmt.Sprintf("further registers at unit %d", unit))
	r.silences = 0
	for _, wanted := range known {
		if err := r.readRange(conn, wanted, false); err != nil {
			return err
		}
	}
	for _, wanted := range asked {
		r.progress(fmt.Sprintf("%v at unit %d", wanted, unit))
		r.silences = 0
		if err := r.readRange(conn, wanted, true); err != nil {
			return err
		}
		r.warnOfMissing(unit, wanted)
	}
	return nil
}

func (r *reader) countMissing(unit uint8, wanted Range) (missing int) {
	table := tableOf(r.units[unit], wanted.Input)
	for address := range wanted.addresses {
		if _, present := table[address]; !present {
			missing++
		}
	}
	return missing
}

func (r *reader) warnOfMissing(unit uint8, wanted Range) {
	missing := r.countMissing(unit, wanted)
	if missing == 0 {
		return
	}
	cause := "the device refused them, or did not answer"
	if r.silences >= maxSilences {
		cause = fmt.Sprintf("essd gave up after %d requests without an answer", maxSilences)
	}
	r.warnings = append(r.warnings, fmt.Sprintf("unit %d, %v: %d of %d are missing; %s", unit, wanted, missing, wanted.count(), cause))
}

// readRange reads what is still missing of a range. If thorough is set, it halves a request that is
// refused until it has every register that the device gives. It fails only if the context ends or the
// address cannot be reached.
func (r *reader) readRange(conn *drivers.Conn, wanted Range, thorough bool) error {
	if r.ctx.Err() != nil {
		return r.ctx.Err()
	}
	if r.silences >= maxSilences || r.countMissing(conn.Unit, wanted) == 0 {
		return nil
	}
	if wanted.count() <= maxRead {
		err := r.request(conn, wanted)
		if errors.Is(err, drivers.ErrUnreachable) {
			return err
		}
		isWorthHalving := thorough && errors.Is(err, drivers.ErrRefused) && wanted.count() > 1
		if !isWorthHalving {
			return nil
		}
	}
	head, tail := wanted.cut(evenHalf(wanted.count()))
	if err := r.readRange(conn, head, thorough); err != nil {
		return err
	}
	return r.readRange(conn, tail, thorough)
}

// evenHalf gives about half of a count above one. That is even where it can be, since some devices refuse half a float.
func evenHalf(count int) int {
	if count == 2 {
		return 1
	}
	return (count + 2) / 4 * 2
}

// request reads a range at once, and stores the answer.
func (r *reader) request(conn *drivers.Conn, wanted Range) error {
	read := conn.ReadWords
	if wanted.Input {
		read = conn.ReadInputWords
	}
	words, err := read(wanted.First, uint16(wanted.count()))
	if err != nil && !errors.Is(err, drivers.ErrRefused) {
		r.silences++
		return err
	}
	r.silences = 0
	if err == nil {
		r.store(drivers.Answer{Unit: conn.Unit, Input: wanted.Input, Address: wanted.First, Words: words}, false)
	}
	return err
}

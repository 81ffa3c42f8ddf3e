// Package probe finds out what is at a Modbus address, by trying every driver in the catalog and every
// shipped register map. It only reads. [Run] searches, and [Result.WriteYAML] turns what it found into a configuration.
package probe

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/drivers/sunspec"
	"essd/internal/config"
	"essd/internal/site/catalog"
)

// sunSpecBase is where most SunSpec maps start. Any answer from there, even a refusal, shows that a unit exists.
const sunSpecBase = 40000

// prober is one search, and its result so far.
type prober struct {
	Result
	ctx     context.Context
	options drivers.Options
	// asked are the unit ids that the user named, or nil.
	asked    []uint8
	progress func(string)
	// silent has the units that have not answered any request, and slow those that did after a silent ping.
	silent, slow map[uint8]bool
	// batteryNotes has those of the notes that drivers of batteries have given, by unit.
	batteryNotes map[uint8][]string
}

// Run searches the address in o.URL. It tries each family of drivers at some unit ids or, if units is
// nil, at the family's usual ones. It calls progress before each attempt. o.Log gets only the trace of
// the Modbus requests, since the drivers' other messages would mostly be about wrong guesses.
//
// Run fails if the URL is no Modbus address, with [drivers.ErrUnreachable] if nothing is there, and with
// the context's error once that ends. Finding no device is no error: see [Result.Empty].
func Run(ctx context.Context, o drivers.Options, units []uint8, progress func(attempt string)) (Result, error) {
	o.ReadOnly = true
	o.Patient = true
	o.Links = new(drivers.Links)
	o.Trace = o.Log
	o.Log = zerolog.Nop()
	p := &prober{
		ctx: ctx, options: o, asked: units, progress: progress,
		silent: map[uint8]bool{}, slow: map[uint8]bool{}, batteryNotes: map[uint8][]string{},
	}
	// The lists are empty and not nil, so that JSON has [] for them.
	p.Result = Result{URL: o.URL, Timing: o.Timing, SunSpec: []Listing{}, Batteries: []Battery{}, Meters: []Meter{}, Notes: []string{}}
	answering, silent, err := p.ping()
	if err != nil {
		return p.Result, err
	}
	p.search(answering)
	if p.Empty() {
		// Some devices say nothing to a request that they do not know. They come last, since each
		// attempt at a silent unit takes seconds.
		p.search(silent)
	}
	return p.Result, ctx.Err()
}

// unitsOr gives the unit ids that the user named, or else a family's usual ones.
func (p *prober) unitsOr(usual []uint8) []uint8 {
	if p.asked != nil {
		return p.asked
	}
	return usual
}

// allUnits gives every unit id that some family will be tried at, in order.
func (p *prober) allUnits() []uint8 {
	var units []uint8
	for _, family := range catalog.Batteries {
		units = append(units, p.unitsOr(family.Units)...)
	}
	for _, family := range catalog.Meters {
		units = append(units, p.unitsOr(family.Units)...)
	}
	for _, m := range config.ShippedMaps() {
		units = append(units, p.unitsOr(m.Defaults.Units)...)
	}
	slices.Sort(units)
	return slices.Compact(units)
}

// ping sorts the unit ids by whether they answer at all.
func (p *prober) ping() (answering, silent []uint8, err error) {
	for _, unit := range p.allUnits() {
		p.progress(fmt.Sprint("unit ", unit))
		conn, err := drivers.NewConn(p.optionsFor(Driver{Unit: unit}), drivers.Dialect{})
		if err != nil {
			return nil, nil, err
		}
		_, err = conn.ReadWords(sunSpecBase, 2)
		_ = conn.Close() // the device may allow one connection, and nothing was written
		switch {
		case p.ctx.Err() != nil:
			return nil, nil, p.ctx.Err()
		case errors.Is(err, drivers.ErrUnreachable):
			return nil, nil, errors.Unwrap(err) // without the register, which is beside the point
		case err == nil || errors.Is(err, drivers.ErrRefused):
			answering = append(answering, unit)
		default:
			silent = append(silent, unit)
			p.silent[unit] = true
		}
	}
	return answering, silent, nil
}

func (p *prober) optionsFor(d Driver) drivers.Options {
	o := p.options
	o.Unit = d.Unit
	o.Choices = d.Choices
	o.OnAnswer = p.recordFor(d)
	return o
}

// shouldTry reports whether the search goes on, and a unit is one of those for a family with some usual ones.
func (p *prober) shouldTry(unit uint8, usual []uint8) bool {
	return p.ctx.Err() == nil && slices.Contains(p.unitsOr(usual), unit)
}

// search goes from SunSpec maps to batteries to meters, since each rules out some drivers of the next.
func (p *prober) search(units []uint8) {
	sunSpecBattery, _ := catalog.Batteries.Find("sunspec")
	sunSpecMeter, _ := catalog.Meters.Find("sunspec")
	sunSpecUnits := slices.Concat(sunSpecBattery.Units, sunSpecMeter.Units)
	for _, unit := range units {
		if p.shouldTry(unit, sunSpecUnits) {
			p.listSunSpec(unit)
		}
	}
	for _, family := range catalog.Batteries {
		for _, unit := range units {
			if p.shouldTry(unit, family.Units) && p.mayBeBattery(family.Name, unit) {
				p.tryBattery(family, unit)
			}
		}
	}
	p.searchBatteryMaps(units)
	for _, family := range catalog.Meters {
		for _, unit := range units {
			if p.shouldTry(unit, family.Units) && p.mayBeMeter(family.Name, unit) {
				p.tryMeter(family, unit)
			}
		}
	}
	p.searchMeterMaps(units)
}

func (p *prober) listSunSpec(unit uint8) {
	p.progress(fmt.Sprintf("SunSpec at unit %d", unit))
	devices, _ := sunspec.Survey(p.optionsFor(Driver{Unit: unit})) // most devices have no such map
	for _, d := range devices {
		p.SunSpec = append(p.SunSpec, Listing{Unit: unit, Device: d})
	}
}

// variants are a family's defaults, and the other values that one of its choices usually has.
func variants[D io.Closer](f catalog.Family[D], unit uint8) []Driver {
	all := []Driver{{Name: f.Name, Unit: unit}}
	for _, c := range f.Choices {
		for _, value := range c.Others {
			all = append(all, Driver{Name: f.Name, Unit: unit, Choices: map[string]string{c.Key: value}})
		}
	}
	return all
}

// reader is a battery's or a meter's driver.
type reader[R drivers.Reading | drivers.MeterReading] interface {
	Read() (R, error)
	Close() error
}

// readOnce opens a device, reads it, and hangs up.
func readOnce[D reader[R], R drivers.Reading | drivers.MeterReading](open func(drivers.Options) (D, error), o drivers.Options) (r R, err error) {
	device, err := open(o)
	if err != nil {
		return r, err
	}
	defer func() { _ = device.Close() }() // nothing was written
	return device.Read()
}

// tryBattery goes through a family's variants until the device gives a clear answer.
func (p *prober) tryBattery(f catalog.Family[drivers.Battery], unit uint8) {
	p.progress(fmt.Sprintf("%s at unit %d", f.Name, unit))
	for _, d := range variants(f, unit) {
		r, err := readOnce(f.Open, p.optionsFor(d))
		p.noteAnswer(unit, err)
		switch {
		case err == nil && r.SoC != nil && r.PowerW != nil:
			p.Batteries = append(p.Batteries, batteryOf(d, r))
			return
		case err == nil:
			p.noteNoBattery(unit, fmt.Sprintf("%s at unit %d answers, and gives no state of charge or no power", f.Name, unit))
			return
		case errors.Is(err, drivers.ErrNoBattery):
			p.noteNoBattery(unit, fmt.Sprintf("%s at unit %d: %v", f.Name, unit, err))
			p.dropPauses(unit)
			return
		case errors.Is(err, drivers.ErrRefused): // it is another make
			p.dropPauses(unit)
			return
		}
	}
}

func (p *prober) noteNoBattery(unit uint8, note string) {
	p.Notes = append(p.Notes, note)
	p.batteryNotes[unit] = append(p.batteryNotes[unit], note)
}

// dropPauses starts a new link after a wrong guess, since a link keeps the longest pauses of any driver
// that has used it. The link to a slow unit stays, for what it has learnt of that unit.
func (p *prober) dropPauses(unit uint8) {
	if p.slow[unit] || p.options.Timing.BetweenRequests != nil {
		return
	}
	p.options.Links = new(drivers.Links)
}

// batteryOf takes a reading that has a state of charge and a power.
func batteryOf(d Driver, r drivers.Reading) Battery {
	return Battery{
		Driver:        d,
		SoC:           *r.SoC,
		PowerW:        *r.PowerW,
		CapacityWh:    r.CapacityWh,
		MaxChargeW:    r.MaxChargeW,
		MaxDischargeW: r.MaxDischargeW,
		Health:        r.Health,
		SolarW:        r.SolarW,
		MaxOutputW:    r.MaxOutputW,
		Island:        r.Island,
		HasTimeout:    r.Caution != drivers.NoTimeout,
		Fault:         r.Fault,
	}
}

// tryMeter goes through a family's variants for as long as each is another meter.
func (p *prober) tryMeter(f catalog.Family[drivers.Meter], unit uint8) {
	p.progress(fmt.Sprintf("%s meter at unit %d", f.Name, unit))
	for _, d := range variants(f, unit) {
		r, err := readOnce(f.Open, p.optionsFor(d))
		p.noteAnswer(unit, err)
		showsNothing := r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil
		if err != nil || showsNothing {
			return
		}
		p.Meters = append(p.Meters, Meter{
			Driver: d, Generates: f.Generates, PowerW: r.PowerW, ImportWh: r.ImportWh, ExportWh: r.ExportWh, phaseW: r.PhaseW,
		})
	}
}

// Package probe finds out what is at a Modbus address. It only reads.
package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"essd/drivers"
	"essd/drivers/sunspec"
	"essd/internal/site/catalog"
)

// Result is what was found.
type Result struct {
	URL       string    `json:"url"`
	SunSpec   []Listing `json:"sunspec"`
	Batteries []Battery `json:"batteries"`
	Meters    []Meter   `json:"meters"`
	// Notes say why something that answered is of no use.
	Notes []string `json:"notes"`
}

// Listing is a device in a SunSpec map.
type Listing struct {
	Unit uint8 `json:"unit"`
	sunspec.Device
}

// Driver is how to speak to something that was found.
type Driver struct {
	Name    string            `json:"driver"`
	Unit    uint8             `json:"unit"`
	Choices map[string]string `json:"choices,omitempty"`
}

// Battery is one that can be read. What is nil is unknown.
type Battery struct {
	Driver
	SoC           float64  `json:"soc"`
	PowerW        float64  `json:"power_w"`
	CapacityWh    *float64 `json:"capacity_wh"`
	MaxChargeW    *float64 `json:"max_charge_w"`
	MaxDischargeW *float64 `json:"max_discharge_w"`
	Health        *float64 `json:"health"`
	SolarW        *float64 `json:"solar_w"`
	MaxOutputW    *float64 `json:"max_output_w"`
	Island        bool     `json:"island"`
	HasTimeout    bool     `json:"has_timeout"`
	Fault         string   `json:"fault,omitempty"`
}

// Meter is a meter, or a solar inverter if it Generates.
type Meter struct {
	Driver
	Generates bool     `json:"generates"`
	PowerW    *float64 `json:"power_w"`
	ImportWh  *float64 `json:"import_wh"`
	ExportWh  *float64 `json:"export_wh"`
}

// Empty says whether nothing was recognised.
func (r Result) Empty() bool { return len(r.SunSpec)+len(r.Batteries)+len(r.Meters) == 0 }

type prober struct {
	Result
	ctx      context.Context
	options  drivers.Options
	asked    []uint8
	progress func(string)
}

// Run tries each family at some unit ids or, if there are none, at its usual ones. It calls progress before each attempt.
func Run(ctx context.Context, o drivers.Options, units []uint8, progress func(attempt string)) (Result, error) {
	o.ReadOnly, o.Patient, o.Links = true, true, new(drivers.Links)
	p := &prober{Result{o.URL, []Listing{}, []Battery{}, []Meter{}, []string{}}, ctx, o, units, progress}
	answering, silent, err := p.knock()
	if err != nil {
		return p.Result, err
	}
	// Some devices say nothing to a request that they do not know, but each attempt at a silent unit takes seconds.
	if p.search(answering); p.Empty() {
		p.search(silent)
	}
	return p.Result, ctx.Err()
}

func (p *prober) unitsOf(usual []uint8) []uint8 {
	if p.asked != nil {
		return p.asked
	}
	return usual
}

// knock sorts the unit ids by whether they answer at all.
func (p *prober) knock() (answering, silent []uint8, err error) {
	var units []uint8
	for _, f := range catalog.Batteries {
		units = append(units, p.unitsOf(f.Units)...)
	}
	for _, f := range catalog.Meters {
		units = append(units, p.unitsOf(f.Units)...)
	}
	for _, unit := range slices.Compact(slices.Sorted(slices.Values(units))) {
		p.progress(fmt.Sprint("unit ", unit))
		conn, err := drivers.NewConn(p.at(Driver{Unit: unit}), drivers.Dialect{})
		if err != nil {
			return nil, nil, err
		}
		switch _, err = conn.ReadWords(40000, 2); {
		case errors.Is(err, drivers.ErrUnreachable) || p.ctx.Err() != nil:
			return nil, nil, cmp.Or(p.ctx.Err(), errors.Unwrap(err))
		case err == nil || errors.Is(err, drivers.ErrRefused):
			answering = append(answering, unit)
		default:
			silent = append(silent, unit)
		}
		_ = conn.Close() // the device may allow one connection, and nothing was written
	}
	return answering, silent, nil
}

func (p *prober) at(d Driver) drivers.Options {
	o := p.options
	o.Unit, o.Choices = d.Unit, d.Choices
	return o
}

// tries says whether to try a family at a unit, and tells of it.
func (p *prober) tries(name string, usual []uint8, unit uint8) bool {
	if p.ctx.Err() != nil || !slices.Contains(p.unitsOf(usual), unit) {
		return false
	}
	p.progress(fmt.Sprintf("%s at unit %d", name, unit))
	return true
}

func (p *prober) search(units []uint8) {
	battery, _ := catalog.Batteries.Find("sunspec")
	meter, _ := catalog.Meters.Find("sunspec")
	for _, unit := range units {
		if p.tries("SunSpec", slices.Concat(battery.Units, meter.Units), unit) {
			devices, _ := sunspec.Survey(p.at(Driver{Unit: unit})) // most devices have no such map
			for _, d := range devices {
				p.SunSpec = append(p.SunSpec, Listing{unit, d})
			}
		}
	}
	for _, family := range catalog.Batteries {
		for _, unit := range units {
			if p.mayBeBattery(family.Name, unit) && p.tries(family.Name, family.Units, unit) {
				p.tryBattery(family, unit)
			}
		}
	}
	for _, family := range catalog.Meters {
		for _, unit := range units {
			if p.mayBeMeter(family.Name, unit) && p.tries(family.Name+" meter", family.Units, unit) {
				p.tryMeter(family, unit)
			}
		}
	}
}

// maker is that of a unit's first SunSpec device, in lower case.
func (p *prober) maker(unit uint8) (maker string, listed bool) {
	if i := slices.IndexFunc(p.SunSpec, func(l Listing) bool { return l.Unit == unit }); i >= 0 {
		return strings.ToLower(p.SunSpec[i].Maker), true
	}
	return "", false
}

func (p *prober) mayBeBattery(driver string, unit uint8) bool {
	maker, listed := p.maker(unit)
	switch isFronius := strings.HasPrefix(maker, "fronius"); driver {
	case "sunspec":
		return listed && !isFronius
	case "fronius":
		return isFronius
	}
	return !slices.ContainsFunc(p.Batteries, func(b Battery) bool { return b.Unit == unit })
}

func (p *prober) mayBeMeter(driver string, unit uint8) bool {
	_, listed := p.maker(unit)
	hasBattery := func(of func(name string) bool) bool {
		return slices.ContainsFunc(p.Batteries, func(b Battery) bool { return of(b.Name) })
	}
	switch driver {
	case "sunspec":
		return listed
	case "solaredge-solar":
		return hasBattery(func(name string) bool { return name == "solaredge" })
	case "sunspec-solar": // the SunSpec map of another make's hybrid has the battery in its power, and does not say so
		return listed && !hasBattery(func(name string) bool { return name != "sunspec" && name != "fronius" })
	}
	if _, inverters := catalog.Batteries.Find(driver); !inverters { // it is a device of its own
		return !listed && !slices.ContainsFunc(p.Batteries, func(b Battery) bool { return b.Unit == unit })
	}
	return hasBattery(func(name string) bool { return name == driver })
}

// variants are a family's defaults, and the other values that one of its choices usually has.
func variants[D io.Closer](f catalog.Family[D], unit uint8) []Driver {
	all := []Driver{{Name: f.Name, Unit: unit}}
	for _, c := range f.Choices {
		for _, value := range c.Others {
			all = append(all, Driver{f.Name, unit, map[string]string{c.Key: value}})
		}
	}
	return all
}

// once opens a device, reads it, and hangs up.
func once[D interface {
	Read() (R, error)
	Close() error
}, R drivers.Reading | drivers.MeterReading](open func(drivers.Options) (D, error), o drivers.Options) (r R, err error) {
	device, err := open(o)
	if err != nil {
		return r, err
	}
	defer func() { _ = device.Close() }() // nothing was written
	return device.Read()
}

func (p *prober) tryBattery(f catalog.Family[drivers.Battery], unit uint8) {
	for _, d := range variants(f, unit) {
		r, err := once(f.Open, p.at(d))
		switch {
		case err == nil && r.SoC != nil && r.PowerW != nil:
			p.Batteries = append(p.Batteries, Battery{
				Driver: d, SoC: *r.SoC, PowerW: *r.PowerW,
				CapacityWh: r.CapacityWh, MaxChargeW: r.MaxChargeW, MaxDischargeW: r.MaxDischargeW,
				Health: r.Health, SolarW: r.SolarW, MaxOutputW: r.MaxOutputW, Island: r.Island,
				HasTimeout: r.Caution != drivers.NoTimeout, Fault: r.Fault,
			})
		case err == nil:
			p.Notes = append(p.Notes, fmt.Sprintf("%s at unit %d answers, and gives no state of charge or no power", f.Name, unit))
		case errors.Is(err, drivers.ErrNoBattery):
			p.Notes = append(p.Notes, fmt.Sprintf("%s at unit %d: %v", f.Name, unit, err))
		case !errors.Is(err, drivers.ErrRefused) && len(f.Choices) > 0:
			continue
		}
		return
	}
}

func (p *prober) tryMeter(f catalog.Family[drivers.Meter], unit uint8) {
	for _, d := range variants(f, unit) {
		r, err := once(f.Open, p.at(d))
		if err != nil || r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil {
			return
		}
		p.Meters = append(p.Meters, Meter{d, f.Generates, r.PowerW, r.ImportWh, r.ExportWh})
	}
}

// Package victron drives an ESS through its GX device, by Victron's Modbus TCP register list and
// its note on ESS modes 2 and 3. A value that the GX does not have reads as 0, without an error.
package victron

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// Unit is the id of the GX's system and settings.
const Unit = 100

// The choices.
var (
	// Control is "external" (mode 3), in which essd sets the inverter's power and it has a time-out, or
	// "grid-setpoint" (mode 2), in which the GX keeps its own protections and has none.
	Control = drivers.Choice{Key: "control", Default: "external", Values: []string{"external", "grid-setpoint"}}
	// VEBusUnit is the inverter's id, as the GX lists it under Modbus TCP.
	VEBusUnit = drivers.Choice{Key: "vebus_unit", Default: "227", Others: []string{"228", "242", "246"}}
	// BMSUnit is the id of the battery management system, as the GX lists it.
	BMSUnit = drivers.Choice{Key: "bms_unit", Default: "225"}
	// Phases says which ESS mode a release goes back to, if essd has not seen the earlier one itself.
	Phases = drivers.Choice{Key: "ess_phases", Default: "summed", Values: []string{"summed", "individual"}}
)

func triple(scale float64, a, b, c uint16) []drivers.Register {
	phase := func(address uint16) drivers.Register {
		return drivers.Register{Address: address, Format: drivers.Int16, Scale: scale}
	}
	return []drivers.Register{phase(a), phase(b), phase(c)}
}

// The system's registers.
var (
	grid         = triple(1, 820, 821, 822)
	source       = drivers.Register{Address: 826, Format: drivers.Int16}
	volts        = drivers.Register{Address: 840, Scale: 0.1}
	percent      = drivers.Register{Address: 843}
	dcSolar      = drivers.Register{Address: 850}
	ownSetpoint  = drivers.Register{Address: 2700, Format: drivers.Int16}
	gridOverride = drivers.Register{Address: 2716, Format: drivers.Int32}
	essMode      = drivers.Register{Address: 2902}
	dynamicESS   = drivers.Register{Address: 5400, Optional: true}
)

// The inverter's registers. Its input is its own power and that of the loads on its output.
var (
	input, output           = triple(10, 12, 13, 14), triple(10, 23, 24, 25)
	state                   = drivers.Register{Address: 31}
	setpoints               = triple(1, 37, 40, 41)
	noCharging, noFeedIn    = drivers.Register{Address: 38}, drivers.Register{Address: 39}
	mayCharge, mayDischarge = drivers.Register{Address: 57, Optional: true}, drivers.Register{Address: 58, Optional: true}
)

const (
	summed, individual, external = 1, 2, 3
	// disconnected is the system's AC source while the inverter has no input.
	disconnected = 240
	off, fault   = 0, 2
	// passThroughAfter is fixed. The inverter then rests; it does not go back to self-consumption.
	passThroughAfter = time.Minute
	// leastRatingW makes the first step of a probe 100 W, which stands out from the 10 W steps of three phases.
	leastRatingW = 10_000
)

// GridMeter is the meter that the GX listens to, up to 32 kW on a phase.
var GridMeter = drivers.MeterTable{
	PowerW: grid, PhaseW: grid,
	Conditions: []drivers.Condition{{Register: source, Low: 1, High: 3, Otherwise: "the GX has no AC source"}},
}

type battery struct {
	system, inverter *drivers.Conn
	bms              bms
	phases           int
	viaGrid          bool
	// earlierMode is what a release restores.
	earlierMode float64

	panels hybrid.Panels
	// tracker keeps DC-coupled panels from being held down. The GX gives no rating, so the greatest
	// power that has been seen or commanded, mostW, stands in for one.
	tracker hybrid.Tracker
	mostW   float64
}

// New makes the driver. It does not connect yet.
func New(o drivers.Options) (drivers.Battery, error) {
	b := &battery{phases: 3, viaGrid: Control.Of(o) != "external", earlierMode: summed}
	if o.SinglePhase {
		b.phases = 1
	}
	if Phases.Of(o) == "individual" {
		b.earlierMode = individual
	}
	unit, err := strconv.ParseUint(VEBusUnit.Of(o), 10, 8)
	if err == nil {
		b.system, err = drivers.NewConn(o, drivers.Dialect{MaxGap: 2})
	}
	if err == nil {
		o.Unit, o.Links = uint8(unit), b.system.Links
		b.inverter, err = drivers.NewConn(o, drivers.Dialect{MaxGap: 8})
	}
	if err == nil {
		b.bms, err = newBMS(o)
	}
	return b, err
}

// flows is one look at the system and the inverter.
type flows struct{ system, inverter drivers.Values }

func (b *battery) look(more ...drivers.Register) (f flows, err error) {
	if f.system, err = b.system.Fetch(append(more, volts, percent, dcSolar)...); err != nil {
		return f, err
	}
	if !f.system.Within(volts, 1, 1e4) {
		return f, fmt.Errorf("%w: the GX shows no battery voltage", drivers.ErrNoBattery)
	}
	if f.inverter, err = b.inverter.Fetch(slices.Concat(input, output, []drivers.Register{state, mayCharge, mayDischarge})...); err != nil {
		err = fmt.Errorf("the inverter at unit %d (check %s): %w", b.inverter.Unit, VEBusUnit.Key, err)
	}
	return f, err
}

// powerW is what the inverter gives beyond the power of DC-coupled panels.
func (f flows) powerW() *float64 {
	return drivers.Difference(drivers.Difference(f.inverter.Sum(output...), f.inverter.Sum(input...)), f.system.Of(dcSolar))
}

func (b *battery) Read() (drivers.Reading, error) {
	f, err := b.look(dynamicESS, source)
	if err != nil {
		return drivers.Reading{}, err
	}
	r := drivers.Reading{PowerW: f.powerW(), KeepsCommand: passThroughAfter, Writes: b.system.Writes() + b.inverter.Writes()}
	if !f.system.Is(percent, 0) { // which is also what a GX without a battery monitor says
		r.SoC = drivers.SoCOf(f.system.Of(percent))
	}
	// Both are 0 where no battery management speaks to the inverter.
	if f.inverter.Is(mayCharge, 0) && f.inverter.Is(mayDischarge, 1) {
		r.MaxChargeW = new(0.0)
	} else if f.inverter.Is(mayCharge, 1) && f.inverter.Is(mayDischarge, 0) {
		r.MaxDischargeW = new(0.0)
	}
	b.bms.complete(&r)
	r.SolarW = b.panels.SolarW(f.system.Of(dcSolar))
	r.Island = f.system.Is(source, disconnected) && !f.inverter.Is(state, off, fault)
	if b.viaGrid {
		r.KeepsCommand, r.Caution = 0, drivers.NoTimeout
	}
	switch {
	case f.inverter.Is(state, off, fault):
		r.Fault = "the inverter is off, or reports a fault"
	case f.system.Is(dynamicESS, 1):
		r.Fault = "Dynamic ESS is in control; switch it off"
	}
	return r, nil
}

func (b *battery) SetPower(powerW float64) error {
	wanted := []drivers.Register{essMode}
	if b.viaGrid {
		wanted = append(append(wanted, source), grid...)
	}
	f, err := b.look(wanted...)
	if err = cmp.Or(drivers.CheckPower(powerW), err); err != nil {
		return err
	}
	nowW := f.powerW()
	if nowW == nil {
		return errors.New("the inverter does not report its power")
	}
	if !b.system.Range.HoldsPower(*nowW) {
		return fmt.Errorf("the inverter reports a power of %.1f kW, which cannot be true, and a command would rest on it", *nowW/1e3)
	}
	if f.system.Is(essMode, summed, individual) {
		b.earlierMode = *f.system.Of(essMode)
	}
	solarW := *f.system.Of(dcSolar)
	outputW := b.outputW(f, powerW)
	if b.viaGrid {
		return b.moveGridSetpoint(f, *nowW+solarW-outputW)
	}
	var inputsW [3]float64
	for phase := range b.phases {
		inputsW[phase] = *f.inverter.Of(output[phase]) - outputW/float64(b.phases)
	}
	// While the GX still regulates, it overwrites these. They are there so that no old ones take effect.
	if err := b.setInputs(inputsW); err != nil {
		return err
	}
	return b.system.Apply(f.system, drivers.Step{Register: essMode, Value: external, When: drivers.Stored})
}

// outputW is what the inverter must give for a battery power. Its solar chargers turn down whatever
// neither it nor the battery takes. The flows must have a power.
func (b *battery) outputW(f flows, batteryW float64) float64 {
	solarW := b.panels.SolarW(f.system.Of(dcSolar))
	if solarW == nil {
		return batteryW + *f.system.Of(dcSolar)
	}
	b.mostW = max(b.mostW, *solarW, math.Abs(batteryW), leastRatingW)
	b.tracker.Observe(hybrid.Sample{SolarW: *solarW, BatteryW: *f.powerW(), SoC: drivers.SoCOf(f.system.Of(percent))})
	return b.tracker.Setpoint(b.system.Now(), hybrid.Command{BatteryW: batteryW, RatedW: b.mostW, MaxOutputW: math.Inf(1), Gentle: b.system.BesideOthers})
}

func (b *battery) setInputs(w [3]float64) error {
	steps := []drivers.Step{{Register: setpoints[0], Value: w[0]}, {Register: noCharging, Joined: true}, {Register: noFeedIn, Joined: true}}
	for phase := 1; phase < b.phases; phase++ {
		steps = append(steps, drivers.Step{Register: setpoints[phase], Value: w[phase], Joined: true})
	}
	return b.inverter.Do(steps...)
}

func (b *battery) moveGridSetpoint(f flows, byW float64) error {
	gridW := f.system.Sum(grid...)
	if gridW == nil || !f.system.Within(source, 1, 3) {
		return errors.New("the GX has no reading of the grid to regulate to")
	}
	return b.system.Apply(f.system,
		drivers.Step{Register: gridOverride, Value: *gridW + byW}, drivers.Step{Register: essMode, Value: b.earlierMode, When: drivers.Stored})
}

// Release cannot clear the override of the grid setpoint, so it gives that the GX's own value. It
// hands the mode back even if the inverter cannot be reached.
func (b *battery) Release() error {
	b.tracker.Reset()
	v, err := b.system.Fetch(essMode, ownSetpoint)
	switch ownW := v.Of(ownSetpoint); {
	case err != nil:
		return err
	case v.Is(essMode, external):
		err = b.setInputs([3]float64{})
	case b.viaGrid && ownW != nil:
		err = b.system.Do(drivers.Step{Register: gridOverride, Value: *ownW})
	}
	if v.Is(essMode, summed, individual) {
		b.earlierMode = *v.Of(essMode)
	}
	return errors.Join(err, b.system.Apply(v, drivers.Step{Register: essMode, Value: b.earlierMode, When: drivers.Stored}))
}

func (b *battery) Close() error { return b.system.Close() }

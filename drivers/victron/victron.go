// Package victron drives a Victron ESS through its GX device, over Modbus TCP. [New] makes a
// [drivers.Battery], whose mode the [Control] choice picks, and [GridMeter] reads the GX's grid meter.
//
// The driver talks to three unit ids: the system ([Unit]), the inverter ([VEBusUnit]) and the battery
// management system ([BMSUnit]). The registers are from Victron's Modbus TCP register list and its
// note on ESS modes 2 and 3. A value that the GX does not have reads as 0, without an error.
//
// Setpoints beyond 32.7 kW a phase need registers 96 to 100, and grid powers beyond that need 908 to 912. In
// mode 3 the driver heeds the flags that forbid charging and discharging.
//
// The driver also reads these registers, and works without any that the GX refuses:
//
//   - 826 is 240 in an island, which counts only while the inverter is on.
//   - 850 holds the DC-coupled solar power. It wraps around at 65 kW, so the driver corrects it by the current.
//   - 304 at [BMSUnit] holds the health.
//   - 307 and 308 at [BMSUnit] hold the limits of the current, which count unless both are 0.
package victron

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// Unit is the Modbus unit id of the GX's system and settings.
const Unit = 100

// The configuration keys that only a Victron battery has.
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

const (
	// passThroughAfter is fixed. The inverter then rests; it does not go back to self-consumption.
	passThroughAfter = time.Minute
	// leastRatingW makes the first step of a probe 100 W, which stands out from the 10 W steps of three phases.
	leastRatingW = 10_000
)

type battery struct {
	system, inverter *drivers.Conn
	bms              bms
	phases           int
	// viaGrid means ESS mode 2, in which essd moves the grid setpoint.
	viaGrid bool
	// earlierMode is what a release restores.
	earlierMode float64

	panels hybrid.Panels
	// tracker keeps DC-coupled panels from being held down. The GX gives no rating, so the greatest
	// power that has been seen or commanded, mostW, stands in for one.
	tracker hybrid.Tracker
	mostW   float64
}

// New makes the driver of a Victron battery. It does not connect yet. It fails if a choice of a unit
// id is no such id, and as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	b := &battery{phases: 3, viaGrid: Control.Of(o) != "external", earlierMode: summed}
	if o.SinglePhase {
		b.phases = 1
	}
	if Phases.Of(o) == "individual" {
		b.earlierMode = individual
	}
	var err error
	b.system, err = drivers.NewConn(o, drivers.Dialect{MaxGap: 2})
	if err != nil {
		return nil, err
	}
	o.Links = b.system.Links // the three units share one connection
	b.inverter, err = newConnTo(VEBusUnit, o, drivers.Dialect{MaxGap: 8})
	if err != nil {
		return nil, err
	}
	b.bms.Conn, err = newConnTo(BMSUnit, o, drivers.Dialect{MaxGap: 2})
	if err != nil {
		return nil, err
	}
	return b, nil
}

// newConnTo prepares a connection to the unit id that a choice names.
func newConnTo(unitChoice drivers.Choice, o drivers.Options, d drivers.Dialect) (*drivers.Conn, error) {
	unit, err := strconv.ParseUint(unitChoice.Of(o), 10, 8)
	if err != nil {
		return nil, err
	}
	o.Unit = uint8(unit)
	return drivers.NewConn(o, d)
}

// flows is one reading of the system and the inverter.
type flows struct {
	system, inverter drivers.Values
	// grid are the system's registers that have the grid's power. They are read only in ESS mode 2.
	grid []drivers.Register
}

// readFlows reads what the battery's power is worked out from, and more of the system's registers.
// It fails with [drivers.ErrBeyondRange] on firmware that cannot carry the site's powers.
func (b *battery) readFlows(more ...drivers.Register) (flows, error) {
	if b.viaGrid {
		more = slices.Concat(more, grid, wideGrid)
	}
	system, err := b.system.Fetch(append(more, volts, percent, dcSolar, dcSolarAmps)...)
	if err != nil {
		return flows{}, err
	}
	if !system.Within(volts, 1, 1e4) {
		return flows{}, fmt.Errorf("%w: the GX shows no battery voltage", drivers.ErrNoBattery)
	}
	registers := slices.Concat(input, output, []drivers.Register{state, mayCharge, mayDischarge})
	inverter, err := b.inverter.Fetch(registers...)
	if err != nil {
		return flows{}, fmt.Errorf("the inverter at unit %d (check %s): %w", b.inverter.Unit, VEBusUnit.Key, err)
	}
	f := flows{system: system, inverter: inverter}
	if b.viaGrid {
		f.grid, err = gridRegisters(system, b.system.GridLimit)
	} else {
		err = b.checkSetpointsCarry(b.system.Rating)
	}
	return f, err
}

// dcSolarW is the power of DC-coupled panels. Its register wraps around at 65 kW, so their current
// decides how often it has.
func (f flows) dcSolarW() float64 {
	const wrapW = 1 << 16
	const mostAmps = 6000 // the register wraps too, so more is a current just below zero
	powerW := float64(f.system.Words(dcSolar)[0])
	amps := f.system.Of(dcSolarAmps)
	if amps == nil || *amps > mostAmps {
		return powerW
	}
	roughW := *amps * *f.system.Of(volts)
	wraps := max(math.Round((roughW-powerW)/wrapW), 0)
	return powerW + wraps*wrapW
}

// batteryW is what the inverter gives beyond the power of DC-coupled panels, or nil.
func (f flows) batteryW() *float64 {
	return drivers.Difference(f.inverterW(), new(f.dcSolarW()))
}

// inverterW is the inverter's own AC power, or nil.
func (f flows) inverterW() *float64 {
	return drivers.Difference(f.inverter.Sum(output...), f.inverter.Sum(input...))
}

// cellsW is the power at the battery's terminals. It is nil where its register may have wrapped around.
func (f flows) cellsW() *float64 {
	const mostW = 25e3
	batteryW := f.batteryW()
	if batteryW == nil || math.Abs(*batteryW) > mostW {
		return nil
	}
	return f.system.Of(cellsPower)
}

func (b *battery) Read() (drivers.Reading, error) {
	f, err := b.readFlows(dynamicESS, source, cellsPower)
	if err != nil {
		return drivers.Reading{}, err
	}
	stopped := f.inverter.Is(state, off, fault)
	r := drivers.Reading{
		PowerW:       f.batteryW(),
		InverterACW:  f.inverterW(),
		CellsDCW:     f.cellsW(),
		SolarW:       b.panels.SolarW(new(f.dcSolarW())),
		Island:       f.system.Is(source, disconnected) && !stopped,
		KeepsCommand: passThroughAfter,
		Writes:       b.system.Writes() + b.inverter.Writes(),
	}
	if !f.system.Is(percent, 0) { // which is also what a GX without a battery monitor says
		r.SoC = drivers.SoCOf(f.system.Of(percent))
	}
	// Both are 0 where no battery management speaks to the inverter.
	if f.inverter.Is(mayCharge, 0) && f.inverter.Is(mayDischarge, 1) {
		r.MaxChargeW = new(0.0)
	}
	if f.inverter.Is(mayCharge, 1) && f.inverter.Is(mayDischarge, 0) {
		r.MaxDischargeW = new(0.0)
	}
	b.bms.complete(&r)
	if b.viaGrid {
		r.KeepsCommand = 0
		r.Caution = drivers.NoTimeout
	}
	switch {
	case stopped:
		r.Fault = "the inverter is off, or reports a fault"
	case f.system.Is(dynamicESS, 1):
		r.Fault = "Dynamic ESS is in control; switch it off"
	}
	return r, nil
}

func (b *battery) Close() error { return b.system.Close() }

// Package sungrow drives Sungrow's SH hybrid inverters over Modbus. [New] makes a [drivers.Battery],
// whose mode the [Control] choice picks, and [GridMeter] reads the inverter's grid meter.
//
// Sungrow's documents number each register one higher than this package does. How the firmwares show the
// direction of the power is from evcc and openWB.
//
// # Readings
//
// Register 12999 shows a fault, a stop, or an island (0x1000 or 0x0041). The power is in 5213. Firmware without
// that register has the power's size in 13021, and its direction in 13000 or in the sign of the current, 13020.
// The inverter shows 0 to 100% between its own limits, 13058 and 13057, and the driver converts that to the
// charge of the whole battery.
//
// Where the firmware has them, the driver also reads the health (13023), the solar power (5016), the AC limit
// (5000) and the cells' present limits (5634 and 5635). It warns of an owner's power limit under 5% of the
// battery's, which another controller may have left behind.
package sungrow

import (
	"cmp"
	"fmt"
	"math"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

var dialect = drivers.Dialect{LowWordFirst: true, MaxGap: 20}

var (
	signedPower = drivers.Register{Address: 5213, Input: true, Format: drivers.Int32, Optional: true}
	capacity    = drivers.Register{Address: 5638, Input: true, Scale: 10, Optional: true, Fixed: true}
	flows       = drivers.Register{Address: 13000, Input: true, Optional: true}
	magnitude   = drivers.Register{Address: 13021, Input: true, Format: drivers.Int16} // whose sign depends on the firmware
	percent     = drivers.Register{Address: 13022, Input: true, Scale: 0.1}
	discharged  = drivers.Register{Address: 13026, Input: true, Format: drivers.Uint32, Scale: 100}
	charged     = drivers.Register{Address: 13040, Input: true, Format: drivers.Uint32, Scale: 100}

	// The owner's settings, which narrow what the hardware can do.
	maxPercent   = drivers.Register{Address: 13057, Scale: 0.1, Optional: true}
	minPercent   = drivers.Register{Address: 13058, Scale: 0.1, Optional: true}
	maxCharge    = drivers.Register{Address: 33046, Scale: 10, Optional: true}
	maxDischarge = drivers.Register{Address: 33047, Scale: 10, Optional: true}

	maxOutput     = drivers.Register{Address: 5000, Input: true, Scale: 100, Optional: true, Fixed: true}
	solarPower    = drivers.Register{Address: 5016, Input: true, Format: drivers.Uint32, Optional: true}
	rating        = drivers.Register{Address: 5627, Input: true, Scale: 100, Optional: true, Fixed: true}
	chargeAmps    = drivers.Register{Address: 5634, Input: true, Optional: true}
	dischargeAmps = drivers.Register{Address: 5635, Input: true, Optional: true}
	runState      = drivers.Register{Address: 12999, Input: true, Optional: true}
	volts         = drivers.Register{Address: 13019, Input: true, Scale: 0.1, Optional: true}
	amps          = drivers.Register{Address: 13020, Input: true, Format: drivers.Int16, Scale: 0.1, Optional: true}
	health        = drivers.Register{Address: 13023, Input: true, Scale: 0.1, Optional: true}

	mode      = drivers.Register{Address: 13049}
	command   = drivers.Register{Address: 13050}
	watts     = drivers.Register{Address: 13051}
	heartbeat = drivers.Register{Address: 13079}
)

const (
	selfConsumption, forced, external = 0, 2, 3
	charge, discharge, stop           = 0xAA, 0xBB, 0xCC
	// The run states of an island. They are whole values: standby and fault share their bits.
	offGrid, offGridCharging    = 0x1000, 0x0041
	chargingBit, dischargingBit = 0x02, 0x04
)

// The run states in which the inverter follows no command. Some states have two values.
var (
	faults = []float64{0x5500, 0x0100}
	stops  = []float64{0x8000, 0x0001, 0x1300, 0x1500}
)

// CommandRange is the power that a command carries, and OldFirmwareRange what firmware without the
// signed power can show.
var (
	CommandRange     = drivers.Span{TotalW: watts.Highest()}
	OldFirmwareRange = drivers.Span{TotalW: magnitude.Highest()}
)

// Control picks the mode in which the inverter takes commands. Only "external" has a time-out;
// "forced" is for inverters whose power pulses in the external mode.
var Control = drivers.Choice{Key: "control", Default: "external", Values: []string{"external", "forced"}}

// GridMeter is the meter that the inverter listens to.
var GridMeter = drivers.MeterTable{
	Dialect: dialect,
	PowerW:  []drivers.Register{{Address: 13009, Input: true, Format: drivers.Int32, Scale: -1}},
}

type battery struct {
	*drivers.Conn
	pacer drivers.Pacer
	// mode is external or forced.
	mode   float64
	panels hybrid.Panels
}

// New makes the driver of a Sungrow battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	b := &battery{
		Conn:  conn,
		pacer: drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(o.RevertAfter)},
		mode:  external,
	}
	if Control.Of(o) == "forced" {
		b.mode = forced
	}
	return b, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(signedPower, capacity, flows, magnitude, percent, discharged, charged, maxCharge, maxDischarge,
		maxOutput, solarPower, chargeAmps, dischargeAmps, runState, volts, amps, health, rating, minPercent, maxPercent)
	if err != nil {
		return drivers.Reading{}, err
	}
	if v.Is(capacity, 0) && v.Is(percent, 0) {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	if err := checkFirmwareShows(v, b.Rating); err != nil {
		return drivers.Reading{}, err
	}
	ratedW := drivers.Positive(v.Of(rating))
	r := drivers.Reading{
		SoC:           socOf(v),
		PowerW:        powerOf(v),
		ChargedWh:     v.Of(charged),
		DischargedWh:  v.Of(discharged),
		MaxChargeW:    drivers.Least(ratedW, drivers.Positive(v.Of(maxCharge))),
		MaxDischargeW: drivers.Least(ratedW, drivers.Positive(v.Of(maxDischarge))),
		CapacityWh:    v.Of(capacity),
		Health:        drivers.HealthOf(v.Of(health)),
		SolarW:        b.panels.SolarW(v.Of(solarPower)),
		MaxOutputW:    drivers.Positive(v.Of(maxOutput)),
		Island:        v.Is(runState, offGrid, offGridCharging),
		KeepsCommand:  b.RevertAfter,
		Fault:         faultOf(v),
		Writes:        b.Writes(),
	}
	limits := drivers.CurrentLimits{Volts: v.Of(volts), ChargeAmps: v.Of(chargeAmps), DischargeAmps: v.Of(dischargeAmps)}
	limits.Narrow(&r)
	if b.mode == forced {
		r.KeepsCommand = 0
		r.Caution = drivers.NoTimeout
	}
	r.Caution = cmp.Or(warnOfSettings(v, b.Rating.TotalW), r.Caution)
	return r, nil
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	v, err := b.Fetch(mode, command, watts)
	if err != nil {
		return err
	}
	takesControl := !v.Is(mode, b.mode)
	if takesControl {
		b.pacer.Reset()
	}
	powerW = math.Round(powerW)
	direction := directionOf(powerW)
	magnitudeW := math.Abs(powerW)

	var steps []drivers.Step
	if b.mode == external {
		steps = append(steps, drivers.Step{Register: heartbeat, Value: math.Ceil(b.RevertAfter.Seconds())})
	}
	if takesControl {
		// An old command must not start with the mode. The new one follows the mode, or it may be dropped.
		steps = append(steps, drivers.Step{Register: command, Value: stop, When: drivers.IfDifferent})
	}
	steps = append(steps, drivers.Step{Register: mode, Value: b.mode, When: drivers.Stored})
	if takesControl || !v.Is(command, direction) || !v.Is(watts, magnitudeW) {
		steps = append(steps,
			drivers.Step{Register: command, Value: direction},
			drivers.Step{Register: watts, Value: magnitudeW, Joined: true})
	}
	return b.pacer.Send(b.Now(), powerW, func() error { return b.Apply(v, steps...) })
}

// directionOf gives the value of the command register for a power.
func directionOf(powerW float64) float64 {
	switch {
	case powerW > 0:
		return discharge
	case powerW < 0:
		return charge
	}
	return stop
}

// Release leaves alone a mode that essd never sets, such as that of a virtual power plant. It also
// leaves alone a device that has only zeros there, which may be another make.
func (b *battery) Release() error {
	b.pacer.Reset()
	v, err := b.Fetch(mode, command, watts)
	if err != nil {
		return err
	}
	isBlank := v.Is(mode, 0) && v.Is(command, 0)
	if isBlank || !v.Is(mode, selfConsumption, forced, external) {
		return nil
	}
	return b.Apply(v,
		drivers.Step{Register: command, Value: stop, When: drivers.IfDifferent},
		drivers.Step{Register: mode, Value: selfConsumption, When: drivers.Stored},
		drivers.Step{Register: watts, Value: 0, When: drivers.IfDifferent})
}

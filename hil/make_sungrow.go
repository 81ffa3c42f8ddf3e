package hil

import (
	"math"
	"time"
)

// The modes of a Sungrow's energy management.
const (
	sungrowSelfConsumption = 0
	sungrowForced          = 2
	sungrowExternal        = 3
	sungrowVPP             = 4
)

// The commands of a Sungrow.
const (
	sungrowCharge    = 0xAA
	sungrowDischarge = 0xBB
	sungrowStop      = 0xCC
)

const sungrowVolts = 400

// sungrowFirmware is how a Sungrow shows its battery.
type sungrowFirmware struct {
	// signedCurrent shows the direction by the current alone, and leaves the bits of the power flow at zero.
	signedCurrent bool
	// modeFirst keeps no command that comes under the inverter's own control.
	modeFirst bool
	// The state of charge runs from 0 to 100% between these two limits of the inverter's own.
	minSoC, maxSoC float64
}

// sungrow makes a device a Sungrow hybrid inverter with new firmware, which adds a signed power, the
// converter's rating and current limits to the old.
func sungrow(d *Device) {
	sungrowOldFirmware(d)
	b := d.Battery
	readings := bank{unit: d.Unit, lowWordFirst: true, table: inputTable}
	d.banks = append(d.banks,
		readings.block(n32(5213, b.powerW)),
		readings.block(
			u16(5627, constant(math.Ceil(b.ratedW()/100))),
			u16(5634, ratedAmps(b.spec.MaxChargeW, sungrowVolts)),
			u16(5635, ratedAmps(b.spec.MaxDischargeW, sungrowVolts)),
			u16(5638, constant(b.spec.CapacityWh/10)),
		),
	)
}

// sungrowOldFirmware makes a device a Sungrow hybrid inverter that has the direction in the bits of its power flow.
func sungrowOldFirmware(d *Device) { sungrowFirmware{maxSoC: 1}.install(d) }

// install makes a device a Sungrow hybrid inverter. That has the low word first, and readings and
// settings at the same addresses of different tables.
func (f sungrowFirmware) install(d *Device) {
	const running, offGrid, fault = 0x0040, 0x1000, 0x5500
	b := d.Battery
	c := &sungrowControl{battery: b, command: sungrowStop, modeFirst: f.modeFirst}
	flowBits := func() float64 { return sungrowFlowBits(b.powerW()) }
	unsignedW := func() float64 { return math.Abs(b.powerW()) }
	deciamps := times(10.0/sungrowVolts, unsignedW)
	if f.signedCurrent {
		flowBits = constant(0)
		deciamps = times(10.0/sungrowVolts, b.powerW)
	}
	level := func() float64 { return 1e3 * f.levelOf(b.reportedSoC()) }
	mode := u16(13049, c.shownMode).writable(&c.mode, c.startMode)
	readings := bank{unit: d.Unit, lowWordFirst: true, table: inputTable}
	settings := bank{unit: d.Unit, lowWordFirst: true}
	d.banks = []bank{
		readings.block(
			u16(5000, constant(b.maxOutputW()/100)),
			n32(5016, b.solarW),
		),
		readings.block(u16(5638, constant(b.spec.CapacityWh/10))),
		readings.block(
			u16(12999, b.duringFault(InverterFault, fault, b.inIsland(offGrid, running))),
			u16(13000, flowBits),
			n32(13009, d.gridW(-1, math.MaxInt32)),
			u16(13019, constant(10*sungrowVolts)),
			i16(13020, deciamps),
			u16(13021, unsignedW),
			u16(13022, b.duringFault(NoSoC, 0xFFFF, level)),
			u16(13023, b.healthIn(1e3)),
			n32(13026, wholeSteps(100, b.dischargedWh)),
			n32(13040, wholeSteps(100, b.chargedWh)),
		),
		settings.block(
			mode.oneOf(sungrowSelfConsumption, sungrowForced, sungrowExternal, sungrowVPP).inFlash(),
			u16(13050, nil).writable(&c.command, c.reapply).oneOf(sungrowCharge, sungrowDischarge, sungrowStop),
			u16(13051, nil).writable(&c.powerW, c.reapply),
			u16(13057, constant(1e3*f.maxSoC)),
			u16(13058, constant(1e3*f.minSoC)),
		),
		settings.block(u16(13079, nil).writable(&c.heartbeatSeconds, c.heartbeat)),
		settings.block(
			u16(33046, constant(b.spec.MaxChargeW/10)),
			u16(33047, constant(b.spec.MaxDischargeW/10)),
		),
	}
}

// levelOf gives a state of charge as a part of the inverter's own window. One that cannot be true stays as it is.
func (f sungrowFirmware) levelOf(soc float64) float64 {
	if soc < 0 || soc > 1 {
		return soc
	}
	return clamp((soc-f.minSoC)/(f.maxSoC-f.minSoC), 0, 1)
}

// sungrowFlowBits gives the direction of a battery's power. Under a watt it has none.
func sungrowFlowBits(powerW float64) float64 {
	const charging, discharging = 0x02, 0x04
	switch {
	case powerW <= -1:
		return charging
	case powerW >= 1:
		return discharging
	default:
		return 0
	}
}

// sungrowControl has the registers of a Sungrow's energy management.
type sungrowControl struct {
	battery       *Battery
	modeFirst     bool
	mode, command float64
	// powerW has no sign: the command gives the direction.
	powerW           float64
	heartbeatSeconds float64
}

func (c *sungrowControl) shownMode() float64 {
	return c.battery.whileControlled(c.mode, sungrowSelfConsumption)
}

// apply hands the registers to the battery.
func (c *sungrowControl) apply() {
	var powerW float64
	switch c.command {
	case sungrowCharge:
		powerW = -c.powerW
	case sungrowDischarge:
		powerW = c.powerW
	}
	controlled := c.mode == sungrowForced || c.mode == sungrowExternal
	c.battery.setCommand(controlled, powerW)
}

// reapply is apply for a write that does not bring back a mode that has ended.
func (c *sungrowControl) reapply() {
	c.mode = c.shownMode()
	if c.modeFirst && c.mode == sungrowSelfConsumption {
		c.command = sungrowStop
	}
	c.apply()
}

// startMode follows a write of the mode, which counts as a heartbeat.
func (c *sungrowControl) startMode() {
	c.apply()
	c.heartbeat()
}

// heartbeat restarts the time-out, which only the external mode has.
func (c *sungrowControl) heartbeat() {
	b := c.battery
	b.revertAfter = 0
	if c.mode == sungrowExternal {
		b.revertAfter = time.Duration(c.heartbeatSeconds) * time.Second
	}
	b.restartTimer()
}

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

// sungrow makes a device a Sungrow hybrid inverter with new firmware, which adds a signed power and
// current limits to the old.
func sungrow(d *Device) {
	sungrowOldFirmware(d)
	b := d.Battery
	readings := bank{unit: d.Unit, lowWordFirst: true, table: inputTable}
	d.banks = append(d.banks,
		readings.block(n32(5213, b.powerW)),
		readings.block(
			u16(5634, ratedAmps(b.spec.MaxChargeW, sungrowVolts)),
			u16(5635, ratedAmps(b.spec.MaxDischargeW, sungrowVolts)),
			u16(5638, constant(b.spec.CapacityWh/10)),
		),
	)
}

// sungrowOldFirmware makes a device a Sungrow hybrid inverter. That has the low word first, and
// readings and settings at the same addresses of different tables.
func sungrowOldFirmware(d *Device) {
	const running, offGrid = 0x0040, 0x1000
	b := d.Battery
	c := &sungrowControl{battery: b, command: sungrowStop}
	flowBits := func() float64 { return sungrowFlowBits(b.powerW()) }
	unsignedW := func() float64 { return math.Abs(b.powerW()) }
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
			u16(12999, b.inIsland(offGrid, running)),
			u16(13000, flowBits),
			n32(13009, d.gridW(-1, math.MaxInt32)),
			u16(13019, constant(10*sungrowVolts)),
			u16(13021, unsignedW),
			u16(13022, b.socIn(1e3, 0xFFFF)),
			u16(13023, b.healthIn(1e3)),
			n32(13026, wholeSteps(100, b.dischargedWh)),
			n32(13040, wholeSteps(100, b.chargedWh)),
		),
		settings.block(
			mode.oneOf(sungrowSelfConsumption, sungrowForced, sungrowExternal, sungrowVPP).inFlash(),
			u16(13050, nil).writable(&c.command, c.reapply).oneOf(sungrowCharge, sungrowDischarge, sungrowStop),
			u16(13051, nil).writable(&c.powerW, c.reapply),
		),
		settings.block(u16(13079, nil).writable(&c.heartbeatSeconds, c.heartbeat)),
		settings.block(
			u16(33046, constant(b.spec.MaxChargeW/10)),
			u16(33047, constant(b.spec.MaxDischargeW/10)),
		),
	}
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

package hil

import "time"

// The modes of an iHomeManager. Its commands are those of a Sungrow inverter.
const (
	ihmAutomatic       = 0
	ihmSelfConsumption = 1
	ihmTimePlan        = 2
	ihmVPP             = 4
	ihmForced          = 5
)

// ihmLateBy is how long after its heartbeat has run out an iHomeManager falls back.
const ihmLateBy = 20 * time.Second

// sungrowIHM makes a device a Sungrow iHomeManager, which shows several inverters as one. That has
// the low word first, reports power in steps of 10 W, and takes it in steps of 100 W.
func sungrowIHM(d *Device) {
	b := d.Battery
	c := &ihmControl{battery: b, mode: ihmSelfConsumption, command: sungrowStop}
	mode := u16(8023, c.shownMode).writable(&c.mode, c.startMode)
	command := u16(8024, c.shownCommand).writable(&c.command, c.reapply)
	phaseW := d.gridW(1.0/3, 0)
	readings := bank{unit: d.Unit, lowWordFirst: true, table: inputTable}
	settings := bank{unit: d.Unit, lowWordFirst: true}
	d.banks = []bank{
		readings.block(
			n32(8144, constant(b.maxOutputW()/100)),
			n32(8146, constant(b.spec.CapacityWh/100)),
			n32(8148, constant(b.ratedW()/100)),
			u16(8150, constant(b.spec.MaxChargeW/100)),
			u16(8152, constant(b.spec.MaxDischargeW/100)),
			n32(8156, d.gridW(0.1, 0)),
			n32(8160, times(0.1, b.powerW)),
			u16(8162, b.socIn(1e3, 0xFFFF)),
		),
		readings.block(
			n32(8175, wholeSteps(100, d.importWh)),
			n32(8177, wholeSteps(100, d.exportWh)),
		),
		readings.block(
			n32(8558, phaseW),
			n32(8560, phaseW),
			n32(8562, phaseW),
		),
		settings.block(
			mode.oneOf(ihmAutomatic, ihmSelfConsumption, ihmTimePlan, ihmVPP, ihmForced).inFlash(),
			command.oneOf(sungrowCharge, sungrowDischarge, sungrowStop),
			n32(8025, nil).writable(&c.hundredsOfW, c.reapply),
		),
		settings.block(u16(8032, nil).writable(&c.heartbeatSeconds, c.heartbeat).within(0, 1000)),
	}
}

// ihmControl has the registers of an iHomeManager's energy management.
type ihmControl struct {
	battery       *Battery
	mode, command float64
	// hundredsOfW has no sign: the command gives the direction.
	hundredsOfW      float64
	heartbeatSeconds float64
}

func (c *ihmControl) takesCommands() bool { return c.mode == ihmVPP || c.mode == ihmForced }

// hasFallenBack says whether a mode that takes commands has ended by itself.
func (c *ihmControl) hasFallenBack() bool { return c.takesCommands() && !c.battery.state.Controlled }

func (c *ihmControl) shownMode() float64 {
	if c.hasFallenBack() {
		return ihmSelfConsumption
	}
	return c.mode
}

func (c *ihmControl) shownCommand() float64 {
	if c.hasFallenBack() {
		return sungrowStop
	}
	return c.command
}

// apply hands the registers to the battery.
func (c *ihmControl) apply() {
	var powerW float64
	switch c.command {
	case sungrowCharge:
		powerW = -100 * c.hundredsOfW
	case sungrowDischarge:
		powerW = 100 * c.hundredsOfW
	}
	c.battery.setCommand(c.takesCommands(), powerW)
}

// reapply is apply for a write that does not bring back a mode that has ended.
func (c *ihmControl) reapply() {
	c.mode = c.shownMode()
	c.apply()
}

// startMode follows a write of the mode, which starts the time-out.
func (c *ihmControl) startMode() {
	c.apply()
	c.heartbeat()
}

// heartbeat restarts the time-out, which only the mode of a virtual power plant has.
func (c *ihmControl) heartbeat() {
	b := c.battery
	b.revertAfter = 0
	if c.mode == ihmVPP && c.heartbeatSeconds > 0 {
		b.revertAfter = time.Duration(c.heartbeatSeconds)*time.Second + ihmLateBy
	}
	b.restartTimer()
}

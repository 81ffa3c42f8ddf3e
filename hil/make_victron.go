package hil

import (
	"slices"
	"time"
)

const (
	// veBusUnit is the inverter's id behind a Cerbo GX.
	veBusUnit = 227
	// victronBMSUnit is that of a battery on the CAN bus.
	victronBMSUnit = 225
	// victronOutputW is the load on each phase of the inverter's AC output, which its setpoint includes.
	victronOutputW = 300
	// victronGridSetpointW is the grid power that the GX device holds by itself.
	victronGridSetpointW = 50
	victronVolts         = 52
)

// victron makes a device a Victron GX with new firmware, which adds registers of 32 bits for the
// grid's power and the inverter's setpoints to the old.
func victron(d *Device) {
	c := installVictron(d)
	phaseW := d.gridW(1.0/3, 0)
	system := bank{unit: d.Unit, table: bothTables}
	inverter := bank{unit: veBusUnit, table: bothTables}
	d.banks = append(d.banks,
		system.block(n32(908, phaseW), n32(910, phaseW), n32(912, phaseW)),
		inverter.block(
			n32(96, nil).writable(&c.inputsW[0], c.apply),
			n32(98, nil).writable(&c.inputsW[1], c.apply),
			n32(100, nil).writable(&c.inputsW[2], c.apply),
		),
	)
}

// victronOldFirmware makes a device a Victron GX whose powers wrap around at 32.7 kW on a phase.
func victronOldFirmware(d *Device) { installVictron(d) }

// installVictron gives a device the registers that every GX has. What that does not know reads as zero. Under
// external control the inverter rests after a minute without a setpoint, and stays under that control.
func installVictron(d *Device) *victronControl {
	d.unknownUnit = noPath
	// Its solar chargers turn down what neither the inverter nor the cells take.
	d.Battery.setpointExcludesSolar = false
	c := &victronControl{device: d, phases: 3, mode: 1, gridSetpointW: victronGridSetpointW}
	if d.SinglePhase {
		c.phases = 1
	}
	d.banks = slices.Concat(victronBMSBanks(d.Battery), c.systemBanks(), c.inverterBanks())
	return c
}

func victronBMSBanks(b *Battery) []bank {
	k := bank{unit: victronBMSUnit, table: bothTables}
	return []bank{
		k.block(u16(259, constant(100*victronVolts))),
		k.block(
			u16(304, b.healthIn(1e3)),
			u16(307, ratedAmps(10*b.spec.MaxChargeW, victronVolts)),
			u16(308, ratedAmps(10*b.spec.MaxDischargeW, victronVolts)),
		),
	}
}

// victronControl has the registers by which a Victron system is commanded.
type victronControl struct {
	device *Device
	phases int
	mode   float64
	// gridSetpointW overrides victronGridSetpointW, unless the mode is external control.
	gridSetpointW float64
	// Under external control, inputsW is what the inverter is to draw on each phase.
	inputsW              [3]float64
	noCharging, noFeedIn float64
}

// systemBanks are the registers of the GX device itself.
func (c *victronControl) systemBanks() []bank {
	const unknownSource, gridSource, disconnected = 0, 1, 240
	d := c.device
	b := d.Battery
	source := float64(unknownSource)
	if d.Gauge != nil {
		source = gridSource
	}
	phaseW := d.gridW(1.0/3, 0)
	k := bank{unit: d.Unit, table: bothTables}
	return []bank{
		k.block(i16(820, phaseW), i16(821, phaseW), i16(822, phaseW)),
		k.block(i16(826, b.inIsland(disconnected, source))),
		k.block(
			u16(840, constant(10*victronVolts)),
			i16(842, times(-1, b.terminalsW)),
			u16(843, b.socIn(100, 0)),
		),
		k.block(u16(850, b.solarW), i16(851, times(10.0/victronVolts, b.solarW))),
		k.block(i16(2700, constant(victronGridSetpointW))),
		k.block(n32(2716, nil).writable(&c.gridSetpointW, c.apply)),
		k.block(u16(2902, nil).writable(&c.mode, c.apply).within(1, 3).inFlash()),
		k.block(u16(5400, constant(0))),
	}
}

// inverterBanks are the registers of the inverter on the VE.Bus.
func (c *victronControl) inverterBanks() []bank {
	const fault, inverting = 2, 9
	b := c.device.Battery
	inputW := func() float64 { return victronOutputW - b.outputW()/float64(c.phases) }
	readings := slices.Concat(c.phasePoints(12, inputW), c.phasePoints(23, constant(victronOutputW)))
	readings = append(readings, u16(31, b.duringFault(InverterFault, fault, constant(inverting))))
	k := bank{unit: veBusUnit, table: bothTables}
	return []bank{
		k.block(readings...),
		k.block(
			i16(37, nil).writable(&c.inputsW[0], c.apply),
			u16(38, nil).writable(&c.noCharging, c.apply).oneOf(0, 1),
			u16(39, nil).writable(&c.noFeedIn, c.apply).oneOf(0, 1),
			i16(40, nil).writable(&c.inputsW[1], c.apply),
			i16(41, nil).writable(&c.inputsW[2], c.apply),
		),
		k.block(u16(57, constant(1)), u16(58, constant(1))),
	}
}

// phasePoints gives the points of three phases, in the 10 W that the inverter counts in. A phase
// that it lacks reads as zero.
func (c *victronControl) phasePoints(address int, phaseW func() float64) []point {
	var points []point
	for phase := range 3 {
		get := constant(0)
		if phase < c.phases {
			get = func() float64 { return phaseW() / 10 }
		}
		points = append(points, i16(address+phase, get))
	}
	return points
}

// apply hands the registers to the battery.
func (c *victronControl) apply() {
	const externalControl = 3
	if c.mode == externalControl {
		c.applyInputSetpoints()
	} else {
		c.applyGridSetpoint()
	}
}

// applyGridSetpoint regulates to the grid as it was at this request. It has no time-out.
func (c *victronControl) applyGridSetpoint() {
	b := c.device.Battery
	loadW := c.device.shown.PowerW + b.powerW() + b.solarW()
	overridden := c.gridSetpointW != victronGridSetpointW
	b.revertAfter = 0
	b.setCommand(overridden, loadW-c.gridSetpointW)
}

// applyInputSetpoints commands the inverter for a minute.
func (c *victronControl) applyInputSetpoints() {
	var powerW float64
	for _, inputW := range c.inputsW[:c.phases] {
		powerW += victronOutputW - inputW
	}
	chargingBarred := powerW < 0 && c.noCharging == 1
	feedInBarred := powerW > 0 && c.noFeedIn == 1
	if chargingBarred || feedInBarred {
		powerW = 0
	}
	b := c.device.Battery
	b.setCommand(true, powerW)
	b.revertAfter = time.Minute
	b.revertControlled = true
	b.restartTimer()
}

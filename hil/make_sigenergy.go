package hil

// The modes of a Sigenergy plant's remote control.
const (
	sigenergyConverterPower = iota
	sigenergyStandby
	sigenergySelfConsumption
	sigenergyChargeGridFirst
	sigenergyChargeSolarFirst
	sigenergyDischargeSolarFirst
	sigenergyDischargeBatteryFirst
)

// sigenergyNoCeiling is a ceiling as it leaves the factory: all bits set, which a point takes as -1.
const sigenergyNoCeiling = -1

// sigenergy makes a device a Sigenergy SigenStor plant. Its command is a mode and a ceiling for each
// direction. It has no time-out, and the ceilings also hold under the plant's own control.
func sigenergy(d *Device) {
	const running, fault = 1, 2
	const onGrid, offGrid = 0, 1
	b := d.Battery
	c := &sigenergyControl{battery: b, chargeCeilingW: sigenergyNoCeiling, dischargeCeilingW: sigenergyNoCeiling}
	b.ownCeilingsW = c.ceilingsW
	var sensorConnected float64
	if d.Gauge != nil {
		sensorConnected = 1
	}
	phaseW := d.gridW(1.0/3, 0)
	k := bank{unit: d.Unit, table: bothTables}
	d.banks = []bank{
		k.block(
			u16(30003, c.workMode),
			u16(30004, constant(sensorConnected)),
			n32(30005, d.gridW(1, 0)),
			u16(30009, b.inIsland(offGrid, onGrid)),
			n32(30010, b.maxOutputW),
			u16(30014, b.socIn(1e3, 0xFFFF)),
			n32(30031, b.outputW),
			n32(30035, b.solarW),
			n32(30037, b.chargingW),
			n32(30047, constant(b.spec.MaxChargeW)),
			n32(30049, constant(b.spec.MaxDischargeW)),
			u16(30051, b.duringFault(InverterFault, fault, constant(running))),
			n32(30052, phaseW), n32(30054, phaseW), n32(30056, phaseW),
			n32(30068, constant(b.spec.MaxChargeW)),
			n32(30070, constant(b.spec.MaxDischargeW)),
			n32(30083, constant(b.spec.CapacityWh/10)),
			u16(30087, b.healthIn(1e3)),
		),
		k.block(
			n64(30200, wholeSteps(10, b.chargedWh)),
			n64(30204, wholeSteps(10, b.dischargedWh)),
			n64(30216, wholeSteps(10, d.importWh)),
			n64(30220, wholeSteps(10, d.exportWh)),
		),
		k.block(
			u16(40029, c.shownRemote).writable(&c.remote, c.apply).oneOf(0, 1),
			u16(40031, nil).writable(&c.mode, c.reapply).within(sigenergyConverterPower, sigenergyDischargeBatteryFirst),
			n32(40032, nil).writable(&c.chargeCeilingW, c.reapply).within(sigenergyNoCeiling, b.spec.MaxChargeW),
			n32(40034, nil).writable(&c.dischargeCeilingW, c.reapply).within(sigenergyNoCeiling, b.spec.MaxDischargeW),
		),
	}
}

// sigenergyControl has the registers of a Sigenergy plant's remote control.
type sigenergyControl struct {
	battery                           *Battery
	remote, mode                      float64
	chargeCeilingW, dischargeCeilingW float64
}

func (c *sigenergyControl) shownRemote() float64 { return c.battery.whileControlled(c.remote, 0) }

func (c *sigenergyControl) workMode() float64 {
	const selfConsumption, remoteControl = 0, 7
	return c.battery.whileControlled(remoteControl, selfConsumption)
}

// ceilingsW gives the most power in each direction. Without a ceiling, that is the rating.
func (c *sigenergyControl) ceilingsW() (chargeW, dischargeW float64) {
	chargeW, dischargeW = c.battery.spec.MaxChargeW, c.battery.spec.MaxDischargeW
	if c.chargeCeilingW != sigenergyNoCeiling {
		chargeW = c.chargeCeilingW
	}
	if c.dischargeCeilingW != sigenergyNoCeiling {
		dischargeW = c.dischargeCeilingW
	}
	return chargeW, dischargeW
}

// apply hands the registers to the battery. In a mode of charge or discharge it runs at its ceiling,
// and in the other modes of remote control it rests.
func (c *sigenergyControl) apply() {
	chargeW, dischargeW := c.ceilingsW()
	var powerW float64
	switch c.mode {
	case sigenergyChargeGridFirst, sigenergyChargeSolarFirst:
		powerW = -chargeW
	case sigenergyDischargeSolarFirst, sigenergyDischargeBatteryFirst:
		powerW = dischargeW
	}
	c.battery.setCommand(c.remote == 1, powerW)
}

// reapply is apply for a write that does not bring back remote control once that has ended.
func (c *sigenergyControl) reapply() {
	c.remote = c.shownRemote()
	c.apply()
}

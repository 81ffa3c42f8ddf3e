package hil

import "time"

const (
	// solisBatteryPort is the value of 44280 that puts the battery under remote control.
	solisBatteryPort = 4
	// solisSettleTime is how long remote control takes to get ready. A setpoint is lost until then.
	solisSettleTime = time.Second
)

// solis makes a device a Solis S6 hybrid of 50 to 125 kW, whose second battery input is unused.
func solis(d *Device) { solisWith(d, d.Battery.percentAhead(0), constant(0)) }

// solisTwoBatteries makes a device a Solis S6 with a battery on each input.
func solisTwoBatteries(d *Device) {
	solisWith(d, d.Battery.percentAhead(2), d.Battery.percentAhead(-2))
}

// solisWith gives a device the registers of a Solis S6, with a state of charge for each input. It
// counts charging and export as positive, refuses a read across a gap, and needs 300 ms between frames.
func solisWith(d *Device, firstPercent, secondPercent func() float64) {
	const generating, noGrid, overTemperature = 3, 0x1015, 0x1032
	const protocolVersion = 0x0100
	d.betweenRequests = 300 * time.Millisecond
	b := d.Battery
	c := &solisControl{battery: b, timeoutMinutes: 5}
	hundredthsOfHertz := 0.0
	if d.Gauge != nil {
		hundredthsOfHertz = 5000
	}
	phaseExportW := d.gridW(-1.0/3, 0)
	readings := bank{unit: d.Unit, table: inputTable}
	settings := bank{unit: d.Unit}
	d.banks = []bank{
		readings.block(
			u16(25003, c.readyBit),
			n32(25004, constant(b.spec.MaxChargeW)),
			n32(25006, constant(b.spec.MaxDischargeW)),
		),
		readings.block(
			n32(33057, b.solarW),
			u16(33067, constant(min(b.maxOutputW()/10, maxUnsigned))),
		),
		readings.block(u16(33095, b.duringFault(InverterFault, overTemperature, b.inIsland(noGrid, generating)))),
		readings.block(
			u16(33139, firstPercent),
			u16(33140, b.healthIn(100)),
		),
		readings.block(
			n32(33257, phaseExportW),
			n32(33259, phaseExportW),
			n32(33261, phaseExportW),
			n32(33263, d.gridW(-1, 0)),
			u16(33282, constant(hundredthsOfHertz)),
		),
		readings.block(u16(34278, secondPercent)),
		readings.block(n32(34755, b.chargingW)),
		readings.block(n32(34765, b.outputW)),
		readings.block(u16(34799, constant(protocolVersion))),
		settings.block(u16(43282, nil).writable(&c.timeoutMinutes, noEffectYet).within(1, 30).inFlash()),
		settings.block(u16(44280, c.shownPort).writable(&c.port, c.selectPort).oneOf(0, solisBatteryPort)),
		settings.block(
			n32(44282, nil).writable(&c.chargingW, c.takeSetpoint),
			n32(44284, nil).writable(&c.acW, noEffectYet),
		),
	}
}

// solisControl has the registers of a Solis's remote control.
type solisControl struct {
	battery              *Battery
	port, chargingW, acW float64
	timeoutMinutes       float64
	readyAt              time.Time
}

func (c *solisControl) shownPort() float64 { return c.battery.whileControlled(c.port, 0) }

func (c *solisControl) isReady() bool {
	return c.battery.state.Controlled && !c.battery.at.Before(c.readyAt)
}

func (c *solisControl) readyBit() float64 {
	if c.isReady() {
		return 1
	}
	return 0
}

// selectPort starts or ends remote control. Only this restarts the time-out.
func (c *solisControl) selectPort() {
	b := c.battery
	switch {
	case c.port != solisBatteryPort:
		b.setCommand(false, 0)
	case !b.state.Controlled:
		b.setCommand(true, 0)
		c.readyAt = b.at.Add(solisSettleTime)
	}
	b.revertAfter = time.Duration(c.timeoutMinutes) * time.Minute
	b.restartTimer()
}

func (c *solisControl) takeSetpoint() {
	if c.isReady() {
		c.battery.setCommand(true, -c.chargingW)
	}
}

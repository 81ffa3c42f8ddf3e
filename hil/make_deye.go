package hil

import (
	"math"
	"time"
)

// deyeModel is a kind of Deye hybrid inverter. All have the low word first, take function 16 alone,
// and are commanded in tenths of a percent of their rating.
type deyeModel struct {
	// highVoltage counts the battery's and the panels' power in steps of 10 W.
	highVoltage bool
	// twoBatteries shares the cells equally between a high-voltage model's two inputs.
	twoBatteries bool
	// noHighWords is old firmware, on which the high word of the grid's power always reads as zero.
	noHighWords bool
}

const (
	deyeWatchdogOff = 0xFFFF
	// deyeWriteGap is how soon after a write the inverter drops the next one.
	deyeWriteGap = 50 * time.Millisecond
)

func (m deyeModel) stepW() float64 {
	if m.highVoltage {
		return 10
	}
	return 1
}

func (m deyeModel) install(d *Device) {
	const inverterRelay, gridRelay, gridPresent = 1 << 0, 1 << 2, 1 << 4
	const lowVoltageType, highVoltageType = 5, 6
	const normal, fault = 2, 4
	const zeroExport, everyDay = 2, 0xFF
	d.onlyMultiple = true
	b := d.Battery
	deviceType := float64(lowVoltageType)
	if m.highVoltage {
		deviceType = highVoltageType
	}
	first, second := m.inputs(b)
	stringCounts := times(1/m.stepW(), b.stringW)
	gridW := d.gridW(1, 0)
	phaseW := d.gridW(1.0/3, 0)
	highWord := func() float64 { return math.Floor(math.Round(gridW()) / (1 << 16)) }
	if m.noHighWords {
		highWord = constant(0)
	}
	c := &deyeControl{battery: b, watchdogSeconds: deyeWatchdogOff}
	k := bank{unit: d.Unit, lowWordFirst: true}
	d.banks = []bank{
		k.block(u16(0, constant(deviceType)), n32(20, constant(10*b.ratedW()))),
		k.block(u16(130, constant(0)), u16(142, constant(zeroExport)), u16(146, constant(everyDay)), u16(177, constant(0))),
		k.block(
			u16(212, first.chargeAmps), u16(213, first.dischargeAmps), u16(215, first.volts), u16(224, first.health),
			u16(243, second.chargeAmps), u16(244, second.dischargeAmps), u16(246, second.volts), u16(255, second.health),
			u16(257, constant(0)),
		),
		k.block(
			u16(500, b.duringFault(InverterFault, fault, constant(normal))),
			u16(552, b.inIsland(inverterRelay, inverterRelay|gridRelay|gridPresent)),
			u16(587, first.volts), u16(588, first.percent), u16(589, second.percent), i16(590, first.power),
			u16(593, second.volts), i16(595, second.power),
			i16(622, phaseW), i16(623, phaseW), i16(624, phaseW), i16(625, gridW),
			u16(672, stringCounts), u16(673, stringCounts),
			i16(690, highWord),
		),
		k.block(
			c.paced(u16(1100, c.shownRemote).writable(&c.remote, c.apply).oneOf(0, 1)),
			c.inRemoteMode(u16(1101, nil).writable(&c.watchdogSeconds, c.reapply).within(10, deyeWatchdogOff).inFlash()),
			c.inRemoteMode(u16(1104, nil).writable(&c.side, c.reapply).within(0, 2).inFlash()),
			c.inRemoteMode(u16(1105, nil).writable(&c.strategy, c.reapply).within(0, 5).inFlash()),
			c.paced(i16(1109, nil).writable(&c.permille, c.latch).within(-1200, 1200)),
		),
	}
}

// deyeInput has the getters of one battery input, in the device's counts.
type deyeInput struct {
	volts, percent, power, chargeAmps, dischargeAmps, health func() float64
}

// inputs gives the two battery inputs. One that is not in use reads as zero.
func (m deyeModel) inputs(b *Battery) (first, second deyeInput) {
	share := 1.0
	if m.twoBatteries {
		share = 0.5
	}
	volts := 50 * m.stepW()
	first = deyeInput{
		volts:         constant(100 * volts / m.stepW()),
		percent:       b.socIn(100, 0xFFFF),
		power:         times(share/m.stepW(), b.powerW),
		chargeAmps:    ratedAmps(share*b.spec.MaxChargeW, volts),
		dischargeAmps: ratedAmps(share*b.spec.MaxDischargeW, volts),
		health:        b.healthIn(100),
	}
	if m.twoBatteries {
		return first, first
	}
	zero := constant(0)
	return first, deyeInput{volts: zero, percent: zero, power: zero, chargeAmps: zero, dischargeAmps: zero, health: zero}
}

// deyeControl has the registers of a Deye's remote mode.
type deyeControl struct {
	battery         *Battery
	remote          float64
	watchdogSeconds float64
	// side is where the command applies, and strategy what it sets.
	side, strategy float64
	// permille is what the setpoint's register shows, and latched what the inverter follows.
	permille, latched float64
	wroteAt           time.Time
}

func (c *deyeControl) shownRemote() float64 { return c.battery.whileControlled(c.remote, 0) }

// paced makes a point acknowledge and drop a write that comes too soon after the last.
func (c *deyeControl) paced(p point) point {
	set := p.set
	p.set = func(value float64) {
		if c.battery.at.Sub(c.wroteAt) < deyeWriteGap {
			return
		}
		c.wroteAt = c.battery.at
		set(value)
	}
	return p
}

// inRemoteMode is paced for a setting that also drops a write until the remote mode is on.
func (c *deyeControl) inRemoteMode(p point) point {
	set := p.set
	p.set = func(value float64) {
		if c.shownRemote() == 1 {
			set(value)
		}
	}
	return c.paced(p)
}

// latch follows a write of the setpoint. A zero leaves the earlier power running, unless that is the smallest step.
func (c *deyeControl) latch() {
	if c.permille != 0 || c.latched == 1 {
		c.latched = c.permille
	}
	c.reapply()
}

// apply hands the registers to the battery, and restarts the watchdog.
func (c *deyeControl) apply() {
	const batterySide, powerStrategy = 1, 2
	b := c.battery
	var powerW float64
	if c.side == batterySide && c.strategy == powerStrategy {
		powerW = c.latched / 1e3 * b.ratedW()
	}
	b.setCommand(c.remote == 1, powerW)
	b.revertAfter = 0
	if c.watchdogSeconds != deyeWatchdogOff {
		b.revertAfter = time.Duration(c.watchdogSeconds) * time.Second
	}
	b.restartTimer()
}

// reapply is apply for a write that does not bring back a remote mode that has ended.
func (c *deyeControl) reapply() {
	c.remote = c.shownRemote()
	c.apply()
}

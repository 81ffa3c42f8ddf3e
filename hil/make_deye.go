package hil

import (
	"math"
	"time"
)

// deye makes a device a Deye hybrid inverter. That has the low word first, takes function 16 alone,
// and is commanded in tenths of a percent of its rating. One count of its battery's power is stepW.
func deye(stepW float64) func(*Device) {
	const inverterRelay, gridRelay, gridPresent = 1 << 0, 1 << 2, 1 << 4
	return func(d *Device) {
		d.onlyMultiple = true
		b := d.Battery
		c := &deyeControl{battery: b, watchdogSeconds: deyeWatchdogOff}
		volts := 50 * stepW
		stringCounts := func() float64 { return b.stringW() / stepW }
		batteryCounts := func() float64 { return b.powerW() / stepW }
		k := bank{unit: d.Unit, lowWordFirst: true}
		d.banks = []bank{
			k.block(n32(20, constant(10*b.ratedW()))),
			k.block(
				u16(212, ratedAmps(b.spec.MaxChargeW, volts)),
				u16(213, ratedAmps(b.spec.MaxDischargeW, volts)),
				u16(224, b.healthIn(100)),
			),
			k.block(u16(552, b.inIsland(inverterRelay, inverterRelay|gridRelay|gridPresent))),
			k.block(
				u16(587, constant(100*volts/stepW)),
				u16(588, b.socIn(100, 0xFFFF)),
				i16(590, batteryCounts),
				i16(625, d.gridW(1, math.MaxInt16)),
			),
			k.block(
				u16(672, stringCounts),
				u16(673, stringCounts),
				u16(675, constant(0)),
			),
			k.block(
				u16(1100, c.shownRemote).writable(&c.remote, c.apply).oneOf(0, 1),
				u16(1101, nil).writable(&c.watchdogSeconds, c.reapply).within(10, deyeWatchdogOff).inFlash(),
				u16(1104, nil).writable(&c.side, c.reapply).within(0, 2).inFlash(),
				u16(1105, nil).writable(&c.strategy, c.reapply).within(0, 5).inFlash(),
				i16(1109, nil).writable(&c.permille, c.reapply).within(-1200, 1200),
			),
		}
	}
}

const deyeWatchdogOff = 0xFFFF

// deyeControl has the registers of a Deye's remote mode.
type deyeControl struct {
	battery         *Battery
	remote          float64
	watchdogSeconds float64
	// side is where the command applies, and strategy what it sets.
	side, strategy float64
	permille       float64
}

func (c *deyeControl) shownRemote() float64 { return c.battery.whileControlled(c.remote, 0) }

// apply hands the registers to the battery, and restarts the watchdog.
func (c *deyeControl) apply() {
	const batterySide, powerStrategy = 1, 2
	b := c.battery
	var powerW float64
	if c.side == batterySide && c.strategy == powerStrategy {
		powerW = c.permille / 1e3 * b.ratedW()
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

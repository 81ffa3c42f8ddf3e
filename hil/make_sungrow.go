package hil

import (
	"math"
	"time"
)

// sungrow has the low word first, and readings and settings at the same addresses of different
// tables. Old firmware has no signed power and no current limits.
func sungrow(newFirmware bool) func(*Device) {
	const forced, external, charge, discharge, stop = 2, 3, 0xAA, 0xBB, 0xCC
	const running, offGrid, volts = 0x0040, 0x1000, 400
	return func(d *Device) {
		b := d.Battery
		s, settings, readings := &b.state, bank{unit: d.Unit, lowFirst: true}, bank{unit: d.Unit, lowFirst: true, table: input}
		var mode, watts, seconds float64
		command := float64(stop)
		steer := func() {
			b.steer(mode == forced || mode == external, map[float64]float64{charge: -watts, discharge: watts}[command])
		}
		shownMode := b.whileControlled(&mode, 0)
		again := func() { mode = shownMode(); steer() }
		beat := func() {
			if b.revertAfter = 0; mode == external {
				b.revertAfter = time.Duration(seconds) * time.Second
			}
			b.restartTimer()
		}
		flows := func() float64 {
			return map[int]float64{-1: 0x02, 1: 0x04}[int(math.Copysign(min(math.Abs(s.PowerW), 1), s.PowerW))]
		}
		d.banks = []bank{
			readings.run(u16(5000, constant(b.maxOutputW()/100)), n32(5016, func() float64 { return s.SolarW })),
			readings.run(u16(5638, constant(b.spec.CapacityWh/10))),
			readings.run(
				u16(12999, b.inIsland(offGrid, running)), u16(13000, flows), n32(13009, d.gridW(-1, math.MaxInt32)),
				u16(13019, constant(10*volts)), u16(13021, func() float64 { return math.Abs(s.PowerW) }),
				u16(13022, b.reports(1e3, 0xFFFF)), u16(13023, b.healthIn(1e3)),
				n32(13026, func() float64 { return math.Floor(s.DischargedWh / 100) }), n32(13040, func() float64 { return math.Floor(s.ChargedWh / 100) }),
			),
			settings.run(
				u16(13049, shownMode).holds(&mode, func() { steer(); beat() }).oneOf(0, forced, external, 4).inFlash(),
				u16(13050, nil).holds(&command, again).oneOf(charge, discharge, stop), u16(13051, nil).holds(&watts, again),
			),
			settings.run(u16(13079, nil).holds(&seconds, beat)),
			settings.run(u16(33046, constant(b.spec.MaxChargeW/10)), u16(33047, constant(b.spec.MaxDischargeW/10))),
		}
		if newFirmware {
			d.banks = append(d.banks, readings.run(n32(5213, func() float64 { return s.PowerW })),
				readings.run(u16(5634, ratedAmps(b.spec.MaxChargeW, volts)), u16(5635, ratedAmps(b.spec.MaxDischargeW, volts)), u16(5638, constant(b.spec.CapacityWh/10))))
		}
	}
}

package hil

import (
	"math"
	"time"
)

// deye has the low word first, takes function 16 alone, and is commanded in tenths of a percent of
// its rating. One count of its battery's power is worth stepW.
func deye(stepW float64) func(*Device) {
	const off = 0xFFFF
	return func(d *Device) {
		b, k := d.Battery, bank{unit: d.Unit, lowFirst: true}
		d.onlyMultiple = true
		ratingW := max(b.spec.MaxChargeW, b.spec.MaxDischargeW)
		var remote, side, strategy, permille float64
		seconds := float64(off)
		steer := func() {
			if b.steer(remote == 1, 0); remote == 1 && side == 1 && strategy == 2 {
				b.steer(true, permille/1e3*ratingW)
			}
			if b.revertAfter = 0; seconds != off {
				b.revertAfter = time.Duration(seconds) * time.Second
			}
			b.restartTimer()
		}
		shownRemote := b.whileControlled(&remote, 0)
		again := func() { remote = shownRemote(); steer() }
		const inverterRelay, gridRelay, gridPresent = 1 << 0, 1 << 2, 1 << 4
		volts := 50 * stepW
		halfSolar := func() float64 { return b.state.SolarW / 2 / stepW }
		d.banks = []bank{
			k.run(u16(212, ratedAmps(b.spec.MaxChargeW, volts)), u16(213, ratedAmps(b.spec.MaxDischargeW, volts)), u16(224, b.healthIn(100))),
			k.run(u16(552, b.inIsland(inverterRelay, inverterRelay|gridRelay|gridPresent))),
			k.run(u16(672, halfSolar), u16(673, halfSolar), u16(675, constant(0))),
			k.run(n32(20, constant(10*ratingW))),
			k.run(u16(587, constant(100*volts/stepW)), u16(588, b.reports(100, 0xFFFF)), i16(590, func() float64 { return b.state.PowerW / stepW }), i16(625, d.gridW(1, math.MaxInt16))),
			k.run(
				u16(1100, shownRemote).holds(&remote, steer).oneOf(0, 1), u16(1101, nil).holds(&seconds, again).within(10, off).inFlash(),
				u16(1104, nil).holds(&side, again).within(0, 2).inFlash(), u16(1105, nil).holds(&strategy, again).within(0, 5).inFlash(),
				i16(1109, nil).holds(&permille, again).within(-1200, 1200),
			),
		}
	}
}

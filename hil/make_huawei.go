package hil

import (
	"math"
	"time"
)

// huawei allows one client, is busy for a second after it connects, counts charging as positive, and
// has a time-out in whole minutes. A new power applies only once the command is written again.
func huawei(d *Device) {
	const charge, discharge = 1, 2
	const running, runningOffGrid = 0x0200, 0x0203
	b, k := d.Battery, bank{unit: d.Unit}
	s := &b.state
	d.oneClient, d.busyAtFirst, d.maxRead = true, time.Second, 64
	var command, chargeW, dischargeW, gridCharging float64
	minutes, endsBySoC := 60.0, 1.0
	start := func() {
		powerW := dischargeW
		if command == charge {
			if powerW = -chargeW; gridCharging == 0 {
				powerW = max(powerW, -b.spec.SolarW)
			}
		}
		b.steer(command != 0, powerW)
		b.revertAfter = time.Duration(minutes*(1-endsBySoC)) * time.Minute
		b.restartTimer()
	}
	later := func() {}
	d.banks = []bank{
		k.run(n32(37046, constant(b.spec.MaxChargeW)), n32(37048, constant(b.spec.MaxDischargeW))),
		k.run(n32(30075, b.maxOutputW)),
		k.run(n32(32003, b.inIsland(1, 0)), n32(32064, func() float64 { return s.SolarW }), u16(32089, b.inIsland(runningOffGrid, running))),
		k.run(u16(38230, b.healthIn(1e3)), u16(38272, b.healthIn(1e3)), u16(38314, constant(0))), // two packs of three
		k.run(n32(37113, d.gridW(-1, math.MaxInt32))),
		k.run(
			n32(37758, constant(b.spec.CapacityWh)), u16(37760, b.reports(1e3, 0xFFFF)), u16(37762, b.during(InverterFault, 3, constant(2))),
			n32(37765, func() float64 { return -s.PowerW }),
			n32(37780, func() float64 { return math.Floor(s.ChargedWh / 10) }), n32(37782, func() float64 { return math.Floor(s.DischargedWh / 10) }),
		),
		k.run(
			u16(47083, nil).holds(&minutes, later).within(1, 1440).inFlash(), u16(47087, nil).holds(&gridCharging, later).oneOf(0, 1).inFlash(),
			u16(47100, b.whileControlled(&command, 0)).holds(&command, start).oneOf(0, charge, discharge),
		),
		k.run(
			u16(47246, nil).holds(&endsBySoC, later).oneOf(0, 1).inFlash(),
			n32(47247, nil).holds(&chargeW, later).within(0, b.spec.MaxChargeW), n32(47249, nil).holds(&dischargeW, later).within(0, b.spec.MaxDischargeW),
		),
	}
}

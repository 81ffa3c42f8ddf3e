package hil

import "time"

const (
	// veBusUnit is the inverter's id behind a Cerbo GX.
	veBusUnit = 227
	// victronBMSUnit is that of a battery on the CAN bus.
	victronBMSUnit = 225
	// victronOutputW is the load on each phase of the inverter's AC output, which its setpoint includes.
	victronOutputW = 300
)

// victron is a GX device with an inverter. What it does not know reads as zero. Under external
// control the inverter rests after a minute without a setpoint, and stays under that control.
func victron(d *Device) {
	const external, ownSetpointW = 3, 50
	b := d.Battery
	s, system, inverter := &b.state, bank{unit: d.Unit, table: either}, bank{unit: veBusUnit, table: either}
	d.unknownUnit = noPath
	b.setsCells = false // its solar chargers turn down what neither the inverter nor the cells take
	phases := 3
	if d.SinglePhase {
		phases = 1
	}
	var inputsW [3]float64
	var noCharging, noFeedIn float64
	mode, overrideW := 1.0, float64(ownSetpointW)
	steer := func() {
		b.revertAfter = 0
		if mode != external { // the GX regulates to the grid as it was at this request
			b.steer(overrideW != ownSetpointW, d.shown.PowerW+s.PowerW+s.SolarW-overrideW)
			return
		}
		var powerW float64
		for _, w := range inputsW[:phases] {
			powerW += victronOutputW - w
		}
		if powerW < 0 && noCharging == 1 || powerW > 0 && noFeedIn == 1 {
			powerW = 0
		}
		b.steer(true, powerW)
		b.revertAfter, b.revertControlled = time.Minute, true
		b.restartTimer()
	}
	// tens gives the points of three phases, in the 10 W that the inverter counts in.
	tens := func(address int, w func() float64) (points []point) {
		for phase := range 3 {
			if points = append(points, i16(address+phase, constant(0))); phase < phases {
				points[phase].get = func() float64 { return w() / 10 }
			}
		}
		return points
	}
	flows := append(tens(12, func() float64 { return victronOutputW - (s.PowerW+s.SolarW)/float64(phases) }), tens(23, constant(victronOutputW))...)
	phaseW := d.gridW(1.0/3, 0)
	const volts, disconnected = 52, 240
	var source float64
	if d.Gauge != nil {
		source = 1
	}
	bms := bank{unit: victronBMSUnit, table: either}
	d.banks = []bank{
		bms.run(u16(259, constant(100*volts))),
		bms.run(u16(304, b.healthIn(1e3)), u16(307, ratedAmps(10*b.spec.MaxChargeW, volts)), u16(308, ratedAmps(10*b.spec.MaxDischargeW, volts))),
		system.run(i16(820, phaseW), i16(821, phaseW), i16(822, phaseW)), system.run(i16(826, b.inIsland(disconnected, source))),
		system.run(u16(840, constant(10*volts)), i16(842, func() float64 { return -s.PowerW }), u16(843, b.reports(100, 0))),
		system.run(u16(850, func() float64 { return s.SolarW })), system.run(u16(5400, constant(0))),
		system.run(i16(2700, constant(ownSetpointW))), system.run(n32(2716, nil).holds(&overrideW, steer)),
		system.run(u16(2902, nil).holds(&mode, steer).within(1, 3).inFlash()),
		inverter.run(append(flows, u16(31, b.during(InverterFault, 2, constant(9))))...),
		inverter.run(
			i16(37, nil).holds(&inputsW[0], steer), u16(38, nil).holds(&noCharging, steer).oneOf(0, 1), u16(39, nil).holds(&noFeedIn, steer).oneOf(0, 1),
			i16(40, nil).holds(&inputsW[1], steer), i16(41, nil).holds(&inputsW[2], steer),
		),
		inverter.run(u16(57, constant(1)), u16(58, constant(1))),
	}
}

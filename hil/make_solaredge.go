package hil

import (
	"math"
	"time"
)

// solaredge allows one client. Its own registers have the low word first and count charging as
// positive; its SunSpec map has the high word first, and a meter that counts export as positive.
func solaredge(d *Device) {
	const remote, charge, discharge = 4, 3, 4
	b, k := d.Battery, bank{unit: d.Unit, lowFirst: true}
	d.oneClient = true
	control, fallback := 1.0, 1.0
	chargeW, dischargeW := b.spec.MaxChargeW, b.spec.MaxDischargeW
	var acCharging, seconds, mode float64
	shownMode := func() float64 { return b.whileControlled(&mode, fallback)() }
	steer := func() {
		switch {
		case control == remote && mode == discharge:
			b.steer(true, dischargeW)
		case control == remote && mode == charge && acCharging == 0:
			b.steer(true, -min(chargeW, b.spec.SolarW))
		default:
			b.steer(control == remote && mode == charge, -chargeW)
		}
	}
	again := func() { mode = shownMode(); steer() }
	command := func() {
		steer()
		b.revertAfter = time.Duration(seconds) * time.Second
		b.restartTimer()
	}
	inverter := b.inverter(false)
	const lowWordFirst = 1 << 16 // also in this one point of the SunSpec map
	inverter.points = append(inverter.points, live("EvtVnd1", 44, 2, b.inIsland(lowWordFirst, 0)))
	models := []model{commonModel("SolarEdge", "Simulated hybrid", 65, d.Unit), inverter}
	if d.Gauge != nil {
		models = append(models, commonModel("essd", "Simulated meter", 65, 2), d.meterModel(false, -1))
	}
	d.banks = []bank{
		sunspecBank(d.Unit, models...),
		k.run(f32(0xF304, b.maxOutputW)),
		k.run(
			u16(0xE004, nil).holds(&control, again).within(0, 4).inFlash(), u16(0xE005, nil).holds(&acCharging, again).within(0, 3).inFlash(),
			u16(0xE00A, nil).holds(&fallback, again).within(0, 7).inFlash(), n32(0xE00B, nil).holds(&seconds, again).within(0, 86400),
			u16(0xE00D, shownMode).holds(&mode, command).within(0, 7),
			f32(0xE00E, nil).holds(&chargeW, again).within(0, b.spec.MaxChargeW), f32(0xE010, nil).holds(&dischargeW, again).within(0, b.spec.MaxDischargeW),
		),
		k.run(
			f32(0xE142, constant(b.spec.CapacityWh)), f32(0xE144, constant(b.spec.MaxChargeW)), f32(0xE146, constant(b.spec.MaxDischargeW)),
			f32(0xE174, func() float64 { return -b.state.PowerW }), f32(0xE182, b.healthIn(100)), f32(0xE184, b.reports(100, -math.MaxFloat32)),
			n32(0xE186, b.during(InverterFault, 5, constant(7))),
		),
	}
}

package hil

import (
	"fmt"
	"math"
	"time"
)

// solaredge makes a device a SolarEdge hybrid inverter with one battery.
func solaredge(d *Device) { installSolarEdge(d, 1) }

// solaredgeThree makes a device a SolarEdge hybrid inverter with three batteries of two sizes.
func solaredgeThree(d *Device) { installSolarEdge(d, 0.5, 0.25, 0.25) }

// installSolarEdge gives a device the registers of a SolarEdge, which allows one client. They have
// the low word first and count charging as positive. Its SunSpec map has the high word first, and a
// meter that counts export as positive. Each of its batteries has a share of the capacity and the
// power, and one command holds for all together.
func installSolarEdge(d *Device, shares ...float64) {
	d.oneClient = true
	b := d.Battery
	c := &solaredgeControl{
		battery:      b,
		control:      1,
		fallbackMode: 1,
		chargeW:      b.spec.MaxChargeW,
		dischargeW:   b.spec.MaxDischargeW,
	}
	k := bank{unit: d.Unit, lowWordFirst: true}
	d.banks = []bank{
		sunspecBank(d.Unit, solaredgeModels(d)...),
		k.block(
			u16(0xE004, nil).writable(&c.control, c.reapply).within(0, 4).inFlash(),
			u16(0xE005, nil).writable(&c.acCharging, c.reapply).within(0, 3).inFlash(),
			u16(0xE00A, nil).writable(&c.fallbackMode, c.reapply).within(0, 7).inFlash(),
			n32(0xE00B, nil).writable(&c.timeoutSeconds, c.reapply).within(0, 86400),
			u16(0xE00D, c.shownMode).writable(&c.mode, c.startCommand).within(0, 7),
			f32(0xE00E, nil).writable(&c.chargeW, c.reapply).within(0, b.spec.MaxChargeW),
			f32(0xE010, nil).writable(&c.dischargeW, c.reapply).within(0, b.spec.MaxDischargeW),
		),
		k.block(f32(0xF304, b.maxOutputW)),
	}
	for i, base := range []int{0xE100, 0xE200, 0xE400} {
		points := absentSolarEdgeBattery(base)
		if i < len(shares) {
			points = b.solaredgeBattery(base, shares[i])
		}
		d.banks = append(d.banks, k.block(points...))
	}
}

// solaredgeBattery gives the points of a battery that is a share of the simulated one.
func (b *Battery) solaredgeBattery(base int, share float64) []point {
	const fault, idle = 5, 7
	return []point{
		{offset: base, words: 16, text: "essd"},
		{offset: base + 0x30, words: 16, text: fmt.Sprintf("HIL-BAT-%X", base)},
		f32(base+0x42, constant(share*b.spec.CapacityWh)),
		f32(base+0x44, constant(share*b.spec.MaxChargeW)),
		f32(base+0x46, constant(share*b.spec.MaxDischargeW)),
		f32(base+0x74, times(share, b.chargingW)),
		f32(base+0x82, b.healthIn(100)),
		f32(base+0x84, b.socIn(100, -math.MaxFloat32)),
		n32(base+0x86, b.duringFault(InverterFault, fault, constant(idle))),
	}
}

// absentSolarEdgeBattery gives the points of a place without a battery, whose floats are the lowest there is.
func absentSolarEdgeBattery(base int) []point {
	var points []point
	for _, offset := range []int{0x42, 0x44, 0x46, 0x74, 0x82, 0x84} {
		points = append(points, f32(base+offset, constant(-math.MaxFloat32)))
	}
	return append(points, n32(base+0x86, constant(0)))
}

// solaredgeModels are the SunSpec models of the inverter, and of its meter if it has one.
func solaredgeModels(d *Device) []model {
	const offGrid = 1 << 16 // bit 0, since this one point of the SunSpec map has the low word first
	inverter := d.Battery.inverterModel(scaledIntegers)
	inverter.points = append(inverter.points, live("EvtVnd1", 44, 2, d.Battery.inIsland(offGrid, 0)))
	models := []model{commonModel("SolarEdge", "Simulated hybrid", 65, d.Unit), inverter}
	if d.Gauge != nil {
		models = append(models, commonModel("essd", "Simulated meter", 65, 2), d.meterModel(scaledIntegers, -1))
	}
	return models
}

// solaredgeControl has the registers of a SolarEdge's storage control.
type solaredgeControl struct {
	battery    *Battery
	control    float64
	acCharging float64
	// mode is the remote command. fallbackMode takes its place after timeoutSeconds.
	mode, fallbackMode  float64
	timeoutSeconds      float64
	chargeW, dischargeW float64
}

func (c *solaredgeControl) shownMode() float64 {
	return c.battery.whileControlled(c.mode, c.fallbackMode)
}

// apply hands the registers to the battery.
func (c *solaredgeControl) apply() {
	const remoteControl = 4
	const chargeMode, dischargeMode = 3, 4
	b := c.battery
	remote := c.control == remoteControl
	switch {
	case remote && c.mode == dischargeMode:
		b.setCommand(true, c.dischargeW)
	case remote && c.mode == chargeMode && c.acCharging == 0:
		b.setCommand(true, -min(c.chargeW, b.spec.SolarW))
	case remote && c.mode == chargeMode:
		b.setCommand(true, -c.chargeW)
	default:
		b.setCommand(false, 0)
	}
}

// reapply is apply for a write that does not bring back a mode that has ended.
func (c *solaredgeControl) reapply() {
	c.mode = c.shownMode()
	c.apply()
}

// startCommand follows a write of the mode, which alone restarts the time-out.
func (c *solaredgeControl) startCommand() {
	c.apply()
	c.battery.revertAfter = time.Duration(c.timeoutSeconds) * time.Second
	c.battery.restartTimer()
}

package hil

import "time"

// The values of a Huawei's forcible charge and discharge command.
const (
	huaweiStop      = 0
	huaweiCharge    = 1
	huaweiDischarge = 2
)

// huawei makes a device a Huawei inverter with a battery. That allows one client, is busy for a
// second after the client connects, counts charging as positive, and has a time-out in whole
// minutes. A new power applies only once the command is written again.
func huawei(d *Device) {
	const running, runningOffGrid = 0x0200, 0x0203
	const shutDownByFault = 0x0300
	const batteryRunning, batteryFault = 2, 3
	d.oneClient = true
	d.busyAtFirst = time.Second
	d.maxRead = 64
	b := d.Battery
	c := &huaweiControl{battery: b, minutes: 60, endsBySoC: 1}
	meterOnline := 0.0
	if d.Gauge != nil {
		meterOnline = 1
	}
	k := bank{unit: d.Unit}
	d.banks = []bank{
		k.block(n32(30075, b.maxOutputW)),
		k.block(
			n32(32003, b.inIsland(1, 0)),
			n32(32064, b.solarW),
			u16(32089, b.duringFault(InverterFault, shutDownByFault, b.inIsland(runningOffGrid, running))),
		),
		k.block(
			n32(37046, constant(b.spec.MaxChargeW)),
			n32(37048, constant(b.spec.MaxDischargeW)),
		),
		k.block(u16(37100, constant(meterOnline)), n32(37113, d.gridW(-1, 0))),
		k.block(
			n32(37758, constant(b.spec.CapacityWh)),
			u16(37760, b.socIn(1e3, 0xFFFF)),
			u16(37762, b.duringFault(InverterFault, batteryFault, constant(batteryRunning))),
			n32(37765, b.chargingW),
			n32(37780, wholeSteps(10, b.chargedWh)),
			n32(37782, wholeSteps(10, b.dischargedWh)),
		),
		k.block( // two packs of three are fitted
			u16(38230, b.healthIn(1e3)),
			u16(38272, b.healthIn(1e3)),
			u16(38314, constant(0)),
		),
		k.block(
			u16(47083, nil).writable(&c.minutes, noEffectYet).within(1, 1440).inFlash(),
			u16(47087, nil).writable(&c.gridCharging, noEffectYet).oneOf(0, 1).inFlash(),
			u16(47100, c.shownCommand).writable(&c.command, c.apply).oneOf(huaweiStop, huaweiCharge, huaweiDischarge),
		),
		k.block(
			u16(47246, nil).writable(&c.endsBySoC, noEffectYet).oneOf(0, 1).inFlash(),
			n32(47247, nil).writable(&c.chargeW, noEffectYet).within(0, b.spec.MaxChargeW),
			n32(47249, nil).writable(&c.dischargeW, noEffectYet).within(0, b.spec.MaxDischargeW),
		),
	}
}

// huaweiControl has the registers of a Huawei's forcible charge and discharge.
type huaweiControl struct {
	battery             *Battery
	command             float64
	chargeW, dischargeW float64
	gridCharging        float64
	// minutes is how long a command lasts, unless endsBySoC is 1.
	minutes, endsBySoC float64
}

func (c *huaweiControl) shownCommand() float64 {
	return c.battery.whileControlled(c.command, huaweiStop)
}

// apply hands the registers to the battery, and restarts the time-out.
func (c *huaweiControl) apply() {
	b := c.battery
	powerW := c.dischargeW
	if c.command == huaweiCharge {
		powerW = -c.chargeW
		if c.gridCharging == 0 {
			powerW = max(powerW, -b.spec.SolarW)
		}
	}
	b.setCommand(c.command != huaweiStop, powerW)
	b.revertAfter = 0
	if c.endsBySoC == 0 {
		b.revertAfter = time.Duration(c.minutes) * time.Minute
	}
	b.restartTimer()
}

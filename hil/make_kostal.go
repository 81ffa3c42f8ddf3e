package hil

import "time"

// The values of a Plenticore's setting for the order of words.
const (
	kostalLowWordFirst  = 0
	kostalHighWordFirst = 1
)

// kostal makes a device a Kostal Plenticore, which allows one client. No write ends a command: it holds
// until the inverter's own time-out of 30 s, and its register then keeps the last value.
func kostal(wordOrder float64) func(*Device) {
	return func(d *Device) {
		const feedIn, overheating, backup = 6, 14, 17
		const byd, managedByModbus = 4, 2
		const smartEnergyMeter, noSensor = 3, 0xFF
		d.oneClient = true
		b := d.Battery
		sensor := float64(noSensor)
		if d.Gauge != nil {
			sensor = smartEnergyMeter
		}
		var setpointW float64
		command := func() {
			b.setCommand(true, setpointW)
			b.revertAfter = 30 * time.Second
			b.restartTimer()
		}
		phaseW := d.gridW(1.0/3, 0)
		k := bank{unit: d.Unit, lowWordFirst: wordOrder == kostalLowWordFirst}
		d.banks = []bank{
			k.block(u16(4, constant(float64(d.Unit))), u16(5, constant(wordOrder))),
			k.block(n32(56, b.duringFault(InverterFault, overheating, b.inIsland(backup, feedIn)))),
			k.block(f32(224, phaseW), f32(234, phaseW), f32(244, phaseW), f32(252, d.gridW(1, 0))),
			k.block(u16(514, b.socIn(100, 0xFFFF))),
			k.block(u16(531, times(0.1, b.maxOutputW)), i16(532, constant(1))),
			k.block(i16(582, b.powerW)),
			k.block(u16(588, constant(byd))),
			k.block(
				f32(1034, nil).writable(&setpointW, command),
				f32(1066, b.solarW),
				f32(1068, constant(b.spec.CapacityWh)),
				f32(1076, constant(b.spec.MaxChargeW)),
				f32(1078, constant(b.spec.MaxDischargeW)),
				u16(1080, constant(managedByModbus)),
				u16(1082, constant(sensor)),
			),
		}
	}
}

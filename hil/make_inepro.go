package hil

import "slices"

// pro380 makes a device an Inepro PRO380, after mbmd's inepro.go. It has kW and kWh.
func pro380(d *Device) {
	readings := bank{unit: d.Unit}
	d.banks = []bank{
		readings.block(slices.Concat(
			[]point{f32(0x5000, constant(mainsVolts))},
			threeOf(f32, 0x5002, constant(mainsVolts)),
			[]point{f32(0x5008, constant(mainsHertz)), f32(0x5012, d.gridW(1e-3, 0))},
			threeOf(f32, 0x5014, d.phaseW(1e-3)),
		)...),
		readings.block(f32(0x6000, d.totalKWh), f32(0x600C, d.importKWh), f32(0x6018, d.exportKWh)),
	}
}

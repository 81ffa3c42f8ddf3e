package hil

import "slices"

// sdm120 makes a device an Eastron SDM120, after mbmd's sdm120.go. It gives zeros for the addresses of
// the three-phase meters, which is the harder case for whoever must tell it from them.
func sdm120(d *Device) {
	d.evenReads = true
	readings := bank{unit: d.Unit, table: inputTable}
	d.banks = []bank{
		readings.block(
			f32(0x00, constant(mainsVolts)),
			f32(0x06, d.gridW(1.0/mainsVolts, 0)),
			f32(0x0C, d.gridW(1, 0)),
			f32(0x1E, constant(1)),
			f32(0x46, constant(mainsHertz)),
			f32(0x48, d.importKWh),
			f32(0x4A, d.exportKWh),
		),
		readings.block(f32(0x0156, d.totalKWh)),
	}
}

// sdm72 makes a device the first version of the Eastron SDM72, after mbmd's sdm72.go. It has neither
// voltages, nor phases, nor a frequency.
func sdm72(d *Device) {
	d.evenReads = true
	readings := bank{unit: d.Unit, table: inputTable}
	d.banks = []bank{
		readings.block(f32(0x34, d.gridW(1, 0))),
		readings.block(f32(0x48, d.importKWh), f32(0x4A, d.exportKWh)),
		readings.block(f32(0x0156, d.totalKWh)),
	}
}

// sdm72v2 makes a device the second version of the Eastron SDM72, after mbmd's sdm72v2.go.
func sdm72v2(d *Device) {
	d.evenReads = true
	readings := bank{unit: d.Unit, table: inputTable}
	d.banks = []bank{
		readings.block(slices.Concat(
			threeOf(f32, 0x00, constant(mainsVolts)),
			threeOf(f32, 0x0C, d.phaseW(1)),
			[]point{f32(0x34, d.gridW(1, 0)), f32(0x46, constant(mainsHertz)), f32(0x48, d.importKWh), f32(0x4A, d.exportKWh)},
		)...),
		readings.block(f32(0x0156, d.totalKWh)),
	}
}

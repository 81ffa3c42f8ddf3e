package hil

// sdm630 makes a device an Eastron SDM630 meter. That has its measurements as floats in input
// registers, and refuses a read that splits one.
func sdm630(d *Device) {
	d.evenReads = true
	d.maxRead = 60
	volts := constant(230)
	hertz := constant(50)
	phaseW := d.gridW(1.0/3, 0)
	importKWh := func() float64 { return d.importWh() / 1e3 }
	exportKWh := func() float64 { return d.exportWh() / 1e3 }
	readings := bank{unit: d.Unit, table: inputTable}
	d.banks = []bank{readings.block(
		f32(0x00, volts),
		f32(0x02, volts),
		f32(0x04, volts),
		f32(0x0C, phaseW),
		f32(0x0E, phaseW),
		f32(0x10, phaseW),
		f32(0x34, d.gridW(1, 0)),
		f32(0x46, hertz),
		f32(0x48, importKWh),
		f32(0x4A, exportKWh),
	)}
}

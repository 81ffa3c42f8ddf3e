package hil

// sdm630 has its measurements in input registers, and refuses a read that splits one.
func sdm630(d *Device) {
	d.evenReads, d.maxRead = true, 60
	phaseW := d.gridW(1.0/3, 0)
	d.banks = []bank{bank{unit: d.Unit, table: input}.run(
		f32(0x00, constant(230)), f32(0x02, constant(230)), f32(0x04, constant(230)),
		f32(0x0C, phaseW), f32(0x0E, phaseW), f32(0x10, phaseW), f32(0x34, d.gridW(1, 0)), f32(0x46, constant(50)),
		f32(0x48, func() float64 { return d.shown.ImportWh / 1e3 }), f32(0x4A, func() float64 { return d.shown.ExportWh / 1e3 }),
	)}
}

package hil

// finder7M38 makes a device a three-phase Finder 7M.38, after mbmd's finder7m38.go.
func finder7M38(d *Device) {
	powers := append(threeOf(f32, 2530, d.phaseW(1)), f32(2536, d.gridW(1, 0)))
	finder(d, threeOf(f32, 2500, constant(mainsVolts)), powers)
}

// finder7M24 is the single-phase model, after finder7m24.go. It refuses the registers of the phases.
func finder7M24(d *Device) {
	finder(d, []point{f32(2500, constant(mainsVolts))}, []point{f32(2536, d.gridW(1, 0))})
}

func finder(d *Device, voltages, powers []point) {
	readings := bank{unit: d.Unit, table: inputTable}
	d.banks = []bank{
		readings.block(voltages...),
		readings.block(powers...),
		readings.block(f32(2560, constant(1))), // the power factor
		readings.block(f32(2584, constant(mainsHertz))),
		readings.block(f32(2752, d.importWh), f32(2756, d.exportWh)),
	}
}

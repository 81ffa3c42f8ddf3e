package hil

// iem3000 makes a device a Schneider iEM3000, after mbmd's iem3000.go. Its powers are in kW.
func iem3000(d *Device) {
	readings := bank{unit: d.Unit}
	powers := append(threeOf(f32, 0x0BED, d.phaseW(1e-3)), f32(0x0BF3, d.gridW(1e-3, 0)))
	d.banks = []bank{
		readings.block(threeOf(f32, 0x0BD3, constant(mainsVolts))...),
		readings.block(powers...),
		readings.block(f32(0x0C25, constant(mainsHertz))),
		readings.block(n64(0x0C83, wholeSteps(1, d.importWh)), n64(0x0C87, wholeSteps(1, d.exportWh))),
	}
}

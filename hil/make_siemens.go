package hil

import "slices"

// pac2200 makes a device a Siemens PAC2200, after Tinkerforge's siemens.py. A quarter of its energy
// goes to the counters of tariff 2.
func pac2200(d *Device) {
	readings := bank{unit: d.Unit, table: bothTables}
	d.banks = []bank{
		readings.block(slices.Concat(
			threeOf(f32, 1, constant(mainsVolts)),
			threeOf(f32, 25, d.phaseW(1)),
			[]point{f32(55, constant(mainsHertz)), f32(57, constant(mainsVolts)), f32(65, d.gridW(1, 0)), f32(69, constant(1))},
		)...),
		readings.block(
			f64(801, times(0.75, d.importWh)),
			f64(805, times(0.25, d.importWh)),
			f64(809, times(0.75, d.exportWh)),
			f64(813, times(0.25, d.exportWh)),
		),
	}
}

package hil

import "slices"

// umg96rm makes a device a Janitza UMG 96RM-E, after Tinkerforge's janitza.py, which reads input
// registers, and OpenEMS, which reads holding registers. Its counters are floats in Wh, so they grow coarse.
func umg96rm(d *Device) {
	netWh := func() float64 { return d.importWh() - d.exportWh() }
	readings := bank{unit: d.Unit, table: bothTables}
	d.banks = []bank{readings.block(slices.Concat(
		threeOf(f32, 19000, constant(mainsVolts)),
		threeOf(f32, 19020, d.phaseW(1)),
		[]point{f32(19026, d.gridW(1, 0)), f32(19050, constant(mainsHertz)), f32(19060, netWh)},
		threeOf(f32, 19062, times(1.0/3, d.importWh)),
		[]point{f32(19068, d.importWh)},
		threeOf(f32, 19070, times(1.0/3, d.exportWh)),
		[]point{f32(19076, d.exportWh)},
	)...)}
}

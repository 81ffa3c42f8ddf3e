package hil

import "slices"

// gavazziStepWh is one count of a Carlo Gavazzi meter's energy.
const gavazziStepWh = 100

// gavazziPowers are the points below 0x2E, which all of Carlo Gavazzi's three-phase meters have alike.
func gavazziPowers(d *Device) []point {
	return slices.Concat(
		threeOf(n32, 0x00, constant(10*mainsVolts)),
		threeOf(n32, 0x0C, d.phaseW(1000.0/mainsVolts)),
		threeOf(n32, 0x12, d.phaseW(10)),
		[]point{n32(0x28, d.gridW(10, 0))},
	)
}

// em340 makes a device a Carlo Gavazzi EM340, after mbmd's carlogavazzi-ex3x0.go. Victron's
// carlo_gavazzi.py has the same addresses for the EM24 with Ethernet.
func em340(d *Device) {
	d.maxRead = 50
	readings := bank{unit: d.Unit, table: bothTables, lowWordFirst: true}
	d.banks = []bank{readings.block(slices.Concat(
		gavazziPowers(d),
		threeOf(i16, 0x2E, constant(1000)), // the power factors
		[]point{
			i16(0x31, constant(1000)),
			i16(0x32, constant(-1)), // the phase sequence
			u16(0x33, constant(10*mainsHertz)),
			n32(0x34, wholeSteps(gavazziStepWh, d.importWh)),
		},
		threeOf(n32, 0x40, wholeSteps(3*gavazziStepWh, d.importWh)),
		[]point{n32(0x4E, wholeSteps(gavazziStepWh, d.exportWh))},
	)...)}
}

// em24 makes a device a Carlo Gavazzi EM24 with RS-485, after Tinkerforge's carlo_gavazzi.py. Its power
// factor of 0.5 reads as 50 Hz where an EM340 has its frequency.
func em24(d *Device) {
	em24WithoutExport(d)
	readings := bank{unit: d.Unit, table: inputTable, lowWordFirst: true}
	d.banks = append(d.banks, readings.block(n32(0x5C, wholeSteps(gavazziStepWh, d.exportWh))))
}

// em24WithoutExport is an EM24 that refuses its export counter, as evcc's pull request 31736 reports.
func em24WithoutExport(d *Device) {
	d.maxRead = 11
	readings := bank{unit: d.Unit, table: inputTable, lowWordFirst: true}
	d.banks = []bank{readings.block(slices.Concat(
		gavazziPowers(d),
		threeOf(i16, 0x32, constant(500)),
		[]point{
			i16(0x35, constant(500)),
			i16(0x36, constant(0)), // the phase sequence
			u16(0x37, constant(10*mainsHertz)),
			n32(0x3E, wholeSteps(gavazziStepWh, d.importWh)),
		},
		threeOf(n32, 0x46, wholeSteps(3*gavazziStepWh, d.importWh)),
	)...)}
}

package hil

import (
	"math"
	"slices"
)

// abbB23 makes a device a three-phase ABB meter, after Victron's abb.py and mbmd's abb.go.
func abbB23(d *Device) { abb(d, "B23 312-100", d.phaseW(100)) }

// abbB21 is the single-phase model, whose phases read as the highest value of their type.
func abbB21(d *Device) { abb(d, "B21 312-100", constant(math.MaxInt32)) }

func abb(d *Device, model string, phaseCounts func() float64) {
	const stepWh = 10
	readings := bank{unit: d.Unit}
	d.banks = []bank{
		readings.block(n64(0x5000, wholeSteps(stepWh, d.importWh)), n64(0x5004, wholeSteps(stepWh, d.exportWh))),
		readings.block(slices.Concat(
			[]point{n32(0x5B00, constant(10*mainsVolts)), n32(0x5B14, d.gridW(100, 0))},
			threeOf(n32, 0x5B16, phaseCounts),
			[]point{u16(0x5B2C, constant(100*mainsHertz))},
		)...),
		readings.block(point{offset: 0x8960, words: 6, text: model}),
	}
}

// Package eastron reads the Eastron SDM630 three-phase meter over Modbus. SDM630.Open makes a
// [drivers.Meter]. The registers are from Eastron's "Modbus Smart Meter Modbus Protocol Implementation".
package eastron

import (
	"time"

	"essd/drivers"
)

// QuietTime is the [drivers.Dialect.BeforeOtherUnit] of Eastron's meters, which miss a request that
// closely follows the answer of another unit.
const QuietTime = 200 * time.Millisecond

func measurement(address uint16, scale float64) drivers.Register {
	return drivers.Register{Address: address, Format: drivers.Float32, Input: true, Scale: scale}
}

// SDM630 is the meter's table of input registers. Its holding registers at the same addresses are
// settings, not measurements.
var SDM630 = drivers.MeterTable{
	Dialect:  drivers.Dialect{MaxRead: 60, MaxGap: 16, BeforeOtherUnit: QuietTime},
	PowerW:   []drivers.Register{measurement(0x0034, 1)},
	PhaseW:   []drivers.Register{measurement(0x000C, 1), measurement(0x000E, 1), measurement(0x0010, 1)},
	ImportWh: []drivers.Register{measurement(0x0048, 1e3)},
	ExportWh: []drivers.Register{measurement(0x004A, 1e3)},
	Conditions: []drivers.Condition{
		{Register: measurement(0x0046, 1), Low: 45, High: 65, Otherwise: "the device shows no mains frequency"},
	},
}

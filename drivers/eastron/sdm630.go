// Package eastron reads the Eastron SDM630, by its "Modbus Smart Meter Modbus Protocol Implementation".
package eastron

import "essd/drivers"

func value(address uint16, scale float64) drivers.Register {
	return drivers.Register{Address: address, Format: drivers.Float32, Input: true, Scale: scale}
}

// SDM630 has settings, not measurements, at the same addresses of its holding registers.
var SDM630 = drivers.MeterTable{
	Dialect:  drivers.Dialect{MaxRead: 60, MaxGap: 16},
	PowerW:   []drivers.Register{value(0x0034, 1)},
	PhaseW:   []drivers.Register{value(0x000C, 1), value(0x000E, 1), value(0x0010, 1)},
	ImportWh: []drivers.Register{value(0x0048, 1e3)},
	ExportWh: []drivers.Register{value(0x004A, 1e3)},
	Conditions: []drivers.Condition{
		{Register: value(0x0046, 1), Low: 45, High: 65, Otherwise: "the device shows no mains frequency"},
	},
}

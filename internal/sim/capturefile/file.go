// Package capturefile reads and writes captures. A capture is one JSON file with the registers of the
// devices at a Modbus address, and with what a probe should find in them:
//
//	{"expected": [{"kind": "meters", "driver": "sdm630", "power_w": 900}],
//	 "units": {"1": {"input": {"52": [17505, 0]}, "holding": {"64512": [0, 0]}}}}
//
// Each list is a run of registers, under the address on the wire of its first.
package capturefile

import "essd/hil"

// File is a capture.
type File struct {
	// Source says where the registers come from, in free text.
	Source string
	// Expected is what a probe should find. It may find more.
	Expected []Expected
	// Units has the registers by unit id.
	Units map[uint8]hil.Registers
}

// Kind is the list of a probe's result in which a device is.
type Kind string

// The kinds of device.
const (
	Batteries Kind = "batteries"
	Meters    Kind = "meters"
)

// Expected is a battery or a meter that a probe should find. The fields are those of the probe's JSON,
// with its signs and units. One that is nil or empty is not checked.
type Expected struct {
	Kind   Kind   `json:"kind"`
	Driver string `json:"driver"`
	Unit   *uint8 `json:"unit,omitempty"`
	// Number tells the meters of one unit apart. Empty is the first.
	Number string `json:"number,omitempty"`

	SoC           *float64 `json:"soc,omitempty"`
	PowerW        *float64 `json:"power_w,omitempty"`
	CapacityWh    *float64 `json:"capacity_wh,omitempty"`
	MaxChargeW    *float64 `json:"max_charge_w,omitempty"`
	MaxDischargeW *float64 `json:"max_discharge_w,omitempty"`
	Health        *float64 `json:"health,omitempty"`
	SolarW        *float64 `json:"solar_w,omitempty"`
	MaxOutputW    *float64 `json:"max_output_w,omitempty"`
	Island        *bool    `json:"island,omitempty"`
	ImportWh      *float64 `json:"import_wh,omitempty"`
	ExportWh      *float64 `json:"export_wh,omitempty"`
}

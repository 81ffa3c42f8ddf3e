package probe

import (
	"essd/drivers"
	"essd/drivers/sunspec"
)

// Result is what [Run] found at one address.
type Result struct {
	URL       string    `json:"url"`
	SunSpec   []Listing `json:"sunspec"`
	Batteries []Battery `json:"batteries"`
	Meters    []Meter   `json:"meters"`
	// Notes say why something that answered is of no use.
	Notes []string `json:"notes"`
	// Timing is that of the search, which the devices then need in their configuration too.
	Timing drivers.Timing `json:"-"`
	// Answers are all the registers that were read, in order. They may include serial numbers.
	Answers []Answer `json:"-"`
}

// Listing is a device in a SunSpec map.
type Listing struct {
	Unit uint8 `json:"unit"`
	sunspec.Device
}

// Driver is how to speak to something that was found.
type Driver struct {
	Name    string            `json:"driver"`
	Unit    uint8             `json:"unit"`
	Choices map[string]string `json:"choices,omitempty"`
}

// Battery is a battery that can be read, with its reading. A nil field is unknown.
type Battery struct {
	Driver
	SoC           float64  `json:"soc"`
	PowerW        float64  `json:"power_w"`
	CapacityWh    *float64 `json:"capacity_wh"`
	MaxChargeW    *float64 `json:"max_charge_w"`
	MaxDischargeW *float64 `json:"max_discharge_w"`
	Health        *float64 `json:"health"`
	SolarW        *float64 `json:"solar_w"`
	MaxOutputW    *float64 `json:"max_output_w"`
	Island        bool     `json:"island"`
	HasTimeout    bool     `json:"has_timeout"`
	Fault         string   `json:"fault,omitempty"`
}

// Meter is a meter, or a solar inverter if it Generates.
type Meter struct {
	Driver
	Generates bool     `json:"generates"`
	PowerW    *float64 `json:"power_w"`
	ImportWh  *float64 `json:"import_wh"`
	ExportWh  *float64 `json:"export_wh"`
	// Ambiguous means that the registers at this unit fit another meter too, so at most one of them is right.
	Ambiguous bool `json:"ambiguous,omitempty"`

	phaseW *[3]float64
}

// Empty reports whether the probe recognised no device at all.
func (r Result) Empty() bool { return len(r.SunSpec)+len(r.Batteries)+len(r.Meters) == 0 }

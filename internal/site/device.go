package site

import (
	"encoding/json"
	"fmt"
	"slices"

	"essd/drivers"
	"essd/drivers/mapped"
)

// MapDriver is the name of the driver for a device that a [RegisterMap] describes.
const MapDriver = "map"

// Device is where a Modbus device is, and which driver speaks to it.
type Device struct {
	Driver string
	URL    string
	Unit   uint8
	// Choices has the driver's own settings, by key.
	Choices map[string]string
	// Map is set for [MapDriver].
	Map *RegisterMap
	// Timing has the time-out and the pauses that the configuration sets.
	Timing drivers.Timing
	// Rating is a battery's configured power. GridLimit is the site's, for a battery or the grid meter.
	Rating, GridLimit drivers.Span
}

// RegisterMap describes a device that has no driver of its own. It has a battery, a meter or both.
type RegisterMap struct {
	Battery *mapped.Battery
	Meter   *drivers.MeterTable
}

// Source gives a short digest of the device's address and of how its counters are read. It is stored with
// the counters, so that a change of device is noticed; what goes into it must therefore not change.
func (d Device) Source() string {
	var registers []byte
	if d.Map != nil {
		registers, _ = json.Marshal(d.Map.Meter) // plain data, which cannot fail
		if b := d.Map.Battery; b != nil {
			registers = fmt.Append(registers, b.ChargedWh, b.DischargedWh, b.Dialect.LowWordFirst)
		}
	}
	return digest(d.Driver, drivers.LineOf(d.URL), fmt.Sprint(d.Unit, d.Choices), string(registers))
}

// IsBatteryUnit says whether a device has the line and the unit of one of the site's batteries, as
// a hybrid inverter does that is also its array's meter.
func (c *Config) IsBatteryUnit(d Device) bool {
	return slices.ContainsFunc(c.Batteries, func(b Battery) bool {
		return drivers.LineOf(b.URL) == drivers.LineOf(d.URL) && b.Unit == d.Unit
	})
}

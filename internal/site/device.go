package site

import (
	"fmt"
	"slices"

	"essd/drivers"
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
	// Map is set for [MapDriver], and for a driver that is a shipped map.
	Map *RegisterMap
	// Timing has the time-out and the pauses that the configuration sets.
	Timing drivers.Timing
	// Rating is a battery's configured power. GridLimit is the site's, for a battery or the grid meter.
	Rating, GridLimit drivers.Span
}

// Source gives a short digest of the device's address and of how its counters are read. It is stored with
// the counters, so that a change of device is noticed; what goes into it must therefore not change.
func (d Device) Source() string {
	var registers string
	if d.Map != nil {
		registers = d.Map.counterSource()
	}
	return digest(d.Driver, drivers.LineOf(d.URL), fmt.Sprint(d.Unit, d.Choices), registers)
}

// IsBatteryUnit says whether a device has the line and the unit of one of the site's batteries, as
// a hybrid inverter does that is also its array's meter.
func (c *Config) IsBatteryUnit(d Device) bool {
	return slices.ContainsFunc(c.Batteries, func(b Battery) bool {
		return drivers.LineOf(b.URL) == drivers.LineOf(d.URL) && b.Unit == d.Unit
	})
}

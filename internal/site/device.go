package site

import (
	"encoding/json"
	"fmt"
	"slices"

	"essd/drivers"
	"essd/drivers/mapped"
)

// MapDriver is the driver of a device that a file describes.
const MapDriver = "map"

// Device is where a Modbus device is, and which driver speaks to it.
type Device struct {
	Driver, URL string
	Unit        uint8
	Choices     map[string]string
	// Map is set for [MapDriver].
	Map *RegisterMap
}

// RegisterMap describes a device that has no driver of its own. It has a battery, a meter or both.
type RegisterMap struct {
	Battery *mapped.Battery
	Meter   *drivers.MeterTable
}

// Source stands for the device, and how it is read.
func (d Device) Source() string {
	var registers []byte
	if m := d.Map; m != nil {
		registers, _ = json.Marshal(m.Meter) // which is plain data
		if b := m.Battery; b != nil {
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

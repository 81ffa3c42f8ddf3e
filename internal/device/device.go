// Package device makes the drivers of a site's batteries, meters and solar inverters.
package device

import (
	"fmt"

	"essd/drivers"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// OpenBattery makes the driver of a battery. It does not connect yet. The battery's address and
// settings replace those in o.
func OpenBattery(b site.Battery, o drivers.Options) (drivers.Battery, error) {
	o = withAddress(o, b.Device)
	o.RevertAfter = b.RevertAfter
	o.SinglePhase = b.SinglePhase
	battery, err := openBatteryDriver(b.Device, o)
	if err != nil {
		return nil, fmt.Errorf("battery %q: %w", b.ID, err)
	}
	return battery, nil
}

func openBatteryDriver(d site.Device, o drivers.Options) (drivers.Battery, error) {
	if d.Map != nil && d.Map.Battery != nil {
		return d.Map.Battery.Open(o)
	}
	family, listed := catalog.Batteries.Find(d.Driver)
	if !listed {
		return nil, fmt.Errorf("no driver is called %q", d.Driver)
	}
	return family.Open(o)
}

// OpenMeter makes the driver of a meter on Modbus, which is one whose Device is set. It does not
// connect yet. The meter's address replaces that in o.
func OpenMeter(m site.Meter, o drivers.Options) (drivers.Meter, error) {
	meter, err := openMeterDriver(*m.Device, withAddress(o, *m.Device))
	if err != nil {
		return nil, err
	}
	if m.Reversed {
		return drivers.Reversed(meter), nil
	}
	return meter, nil
}

func openMeterDriver(d site.Device, o drivers.Options) (drivers.Meter, error) {
	if d.Map != nil && d.Map.Meter != nil {
		return d.Map.Meter.Open(o)
	}
	family, listed := catalog.Meters.Find(d.Driver)
	if !listed {
		return nil, fmt.Errorf("no driver of meters is called %q", d.Driver)
	}
	return family.Open(o)
}

// withAddress adds a device's address and choices to the options that do not depend on the device.
func withAddress(o drivers.Options, d site.Device) drivers.Options {
	o.URL = d.URL
	o.Unit = d.Unit
	o.Choices = d.Choices
	return o
}

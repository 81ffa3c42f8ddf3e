// Package device makes the drivers of a site's batteries, meters and solar inverters. Start with
// [OpenBattery], [OpenMeter] and [Inverters]. Each driver traces its Modbus requests to the Log of its
// options, if that logs at trace level.
package device

import (
	"fmt"

	"essd/drivers"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// OpenBattery makes the driver of a battery. It does not connect yet. The battery's address and
// settings replace those in o. It fails if no driver has the configured name, or the address is unusable.
func OpenBattery(b site.Battery, o drivers.Options) (drivers.Battery, error) {
	o = optionsFor(o, b.Device)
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
// connect yet. The meter's address replaces that in o. It fails as [OpenBattery] does.
func OpenMeter(m site.Meter, o drivers.Options) (drivers.Meter, error) {
	meter, err := openMeterDriver(*m.Device, optionsFor(o, *m.Device))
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

// optionsFor completes the options that all devices share with one device's address and choices. It
// has the requests traced to their log, whose level decides whether that shows.
func optionsFor(o drivers.Options, d site.Device) drivers.Options {
	o.URL = d.URL
	o.Unit = d.Unit
	o.Choices = d.Choices
	o.Timing = d.Timing
	o.Rating = d.Rating
	o.GridLimit = d.GridLimit
	o.Trace = o.Log
	return o
}

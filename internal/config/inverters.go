package config

import (
	"fmt"
	"slices"
	"time"

	"essd/drivers"
	"essd/internal/catalog"
)

// Inverter is a device whose solar power essd may turn down, if it has panels.
type Inverter struct {
	// Name is for messages, such as "battery main" or "array roof".
	Name string
	Device
	// Battery is the place of a hybrid's battery in the configuration, or -1 for an array's inverter.
	Battery int
	// RevertAfter is how long it keeps a limit that is not repeated.
	RevertAfter time.Duration

	open func(drivers.Options) (drivers.Curtailer, error)
}

// Inverters lists the batteries and arrays whose drivers can curtail. It is empty unless the grid
// rules allow curtailment. A hybrid that is also its array's meter is listed once, as the battery.
func (c *Config) Inverters() (all []Inverter) {
	if !c.Grid.AllowCurtailment {
		return nil
	}
	for i, b := range c.Batteries {
		if family, _ := catalog.Batteries.Find(b.Driver); family.Curtail != nil {
			all = append(all, Inverter{"battery " + b.ID, b.Device, i, b.RevertAfter, family.Curtail})
		}
	}
	for _, a := range c.Solar {
		d := a.Meter.Device
		if d == nil || slices.ContainsFunc(c.Batteries, func(b Battery) bool { return b.sameUnit(*d) }) {
			continue
		}
		if family, _ := catalog.Meters.Find(d.Driver); family.Curtail != nil {
			all = append(all, Inverter{"array " + a.ID, *d, -1, c.defaultRevertAfter(), family.Curtail})
		}
	}
	return all
}

// SameInverters says whether another configuration lists the same inverters.
func (c *Config) SameInverters(other *Config) bool {
	return slices.EqualFunc(c.Inverters(), other.Inverters(), func(a, b Inverter) bool { return a.Name == b.Name && a.Source() == b.Source() })
}

func (d Device) sameUnit(other Device) bool {
	return drivers.LineOf(d.URL) == drivers.LineOf(other.URL) && d.Unit == other.Unit
}

func (c *Config) defaultRevertAfter() time.Duration { return max(30*time.Second, 3*c.Tick) }

// Open makes the inverter's driver. It does not connect yet.
func (i Inverter) Open(o drivers.Options) (drivers.Curtailer, error) {
	o = i.options(o)
	o.RevertAfter = i.RevertAfter
	device, err := i.open(o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", i.Name, err)
	}
	return device, nil
}

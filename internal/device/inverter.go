package device

import (
	"fmt"
	"slices"
	"time"

	"essd/drivers"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// Inverter is a device whose solar power essd may turn down, if it has panels.
type Inverter struct {
	// Name is for messages, such as "battery main" or "array roof".
	Name string
	site.Device
	// Battery is the place of a hybrid's battery in the configuration, or -1 for an array's inverter.
	Battery int
	// RevertAfter is how long the inverter keeps a limit that is not repeated.
	RevertAfter time.Duration

	open func(drivers.Options) (drivers.Curtailer, error)
}

// Inverters lists the batteries and arrays of a site whose drivers can curtail. It is empty unless the
// grid rules allow curtailment. A hybrid that is also its array's meter is listed once, as the battery.
func Inverters(c *site.Config) []Inverter {
	if !c.Grid.AllowCurtailment {
		return nil
	}
	var all []Inverter
	for i, b := range c.Batteries {
		family, _ := catalog.Batteries.Find(b.Driver)
		if family.Curtail != nil {
			all = append(all, Inverter{Name: "battery " + b.ID, Device: b.Device, Battery: i, RevertAfter: b.RevertAfter, open: family.Curtail})
		}
	}
	for _, a := range c.Solar {
		d := a.Meter.Device
		if d == nil || c.IsBatteryUnit(*d) {
			continue
		}
		family, _ := catalog.Meters.Find(d.Driver)
		if family.Curtail != nil {
			all = append(all, Inverter{Name: "array " + a.ID, Device: *d, Battery: -1, RevertAfter: c.DefaultRevertAfter(), open: family.Curtail})
		}
	}
	return all
}

// SameInverters says whether two configurations list the same [Inverters].
func SameInverters(one, other *site.Config) bool {
	same := func(a, b Inverter) bool { return a.Name == b.Name && a.Source() == b.Source() }
	return slices.EqualFunc(Inverters(one), Inverters(other), same)
}

// Open makes the inverter's driver. It does not connect yet. It fails if the address is unusable.
func (i Inverter) Open(o drivers.Options) (drivers.Curtailer, error) {
	o = optionsFor(o, i.Device)
	o.RevertAfter = i.RevertAfter
	curtailer, err := i.open(o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", i.Name, err)
	}
	return curtailer, nil
}

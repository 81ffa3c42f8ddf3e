package solaredge

import (
	"errors"

	"essd/drivers"
	"essd/drivers/sunspec"
)

// solar reads the panels of a hybrid. The SunSpec map has the panels and the battery as one power,
// and does not show that there is a battery.
type solar struct {
	drivers.Meter
	battery drivers.Battery
}

// NewSolar makes a meter of an inverter's solar power. It has no counter, since the inverter's would
// include the battery. It does not connect yet, and fails as [drivers.NewConn] does.
func NewSolar(o drivers.Options) (drivers.Meter, error) {
	if o.Links == nil {
		o.Links = new(drivers.Links) // the inverter allows one connection
	}
	inverter, err := sunspec.NewSolar(o)
	if err != nil {
		return nil, err
	}
	battery, err := New(o)
	if err != nil {
		return nil, err
	}
	return solar{Meter: inverter, battery: battery}, nil
}

func (s solar) Read() (drivers.MeterReading, error) {
	inverter, err := s.Meter.Read()
	if err != nil {
		return drivers.MeterReading{}, err
	}
	battery, err := s.battery.Read()
	hasNoBattery := errors.Is(err, drivers.ErrNoBattery) || errors.Is(err, drivers.ErrRefused)
	if hasNoBattery {
		return drivers.MeterReading{PowerW: inverter.PowerW}, nil
	}
	if err != nil {
		return drivers.MeterReading{}, err
	}
	if inverter.PowerW == nil || battery.PowerW == nil {
		return drivers.MeterReading{}, nil
	}
	// The inverter's output is negative and a discharge positive, so their sum is the panels alone.
	panelsW := *inverter.PowerW + *battery.PowerW
	return drivers.MeterReading{PowerW: new(min(panelsW, 0))}, nil
}

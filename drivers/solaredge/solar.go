package solaredge

import (
	"errors"

	"essd/drivers"
	"essd/drivers/sunspec"
)

// solar is the panels of a hybrid. Its SunSpec map has them and the battery as one, and does not show that there is a battery.
type solar struct {
	drivers.Meter
	battery drivers.Battery
}

// NewSolar reads the generation of an inverter, without its counter, which would include the battery. It does not connect yet.
func NewSolar(o drivers.Options) (drivers.Meter, error) {
	if o.Links == nil {
		o.Links = new(drivers.Links) // the inverter allows one connection
	}
	inverter, err := sunspec.NewSolar(o)
	if err != nil {
		return nil, err
	}
	battery, err := New(o)
	return solar{inverter, battery}, err
}

func (s solar) Read() (drivers.MeterReading, error) {
	both, err := s.Meter.Read()
	if err != nil {
		return both, err
	}
	cells, err := s.battery.Read()
	if errors.Is(err, drivers.ErrNoBattery) || errors.Is(err, drivers.ErrRefused) {
		return drivers.MeterReading{PowerW: both.PowerW}, nil
	} else if err != nil || both.PowerW == nil || cells.PowerW == nil {
		return drivers.MeterReading{}, err
	}
	return drivers.MeterReading{PowerW: new(min(*both.PowerW+*cells.PowerW, 0))}, nil
}

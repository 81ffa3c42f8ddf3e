package kostal

import (
	"fmt"

	"essd/drivers"
)

var (
	phase1     = drivers.Register{Address: 224, Format: drivers.Float32}
	phase2     = drivers.Register{Address: 234, Format: drivers.Float32}
	phase3     = drivers.Register{Address: 244, Format: drivers.Float32}
	gridPower  = drivers.Register{Address: 252, Format: drivers.Float32}
	sensorType = drivers.Register{Address: 1082}
)

const noSensor = 0xFF

type gridMeter struct{ inverter }

// NewGridMeter makes the driver of the inverter's energy meter. It does not connect yet. The meter must
// be at the grid connection, which Kostal calls sensor position 2; no register says whether it is.
func NewGridMeter(o drivers.Options) (drivers.Meter, error) {
	device, err := newInverter(o, drivers.ErrNoMeter)
	if err != nil {
		return nil, err
	}
	return gridMeter{device}, nil
}

func (m gridMeter) Read() (drivers.MeterReading, error) {
	conn, err := m.conn()
	if err != nil {
		return drivers.MeterReading{}, err
	}
	v, err := conn.Fetch(phase1, phase2, phase3, gridPower, sensorType)
	if err != nil {
		return drivers.MeterReading{}, err
	}
	if !v.Within(sensorType, 0, noSensor-1) {
		return drivers.MeterReading{}, fmt.Errorf("%w: the inverter has none set up", drivers.ErrNoMeter)
	}
	return drivers.MeterReading{
		PowerW: v.Of(gridPower),
		PhaseW: drivers.Phases(v.Of(phase1), v.Of(phase2), v.Of(phase3)),
	}, nil
}

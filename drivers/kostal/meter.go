package kostal

import (
	"fmt"
	"slices"

	"essd/drivers"
)

var (
	phase1     = drivers.Register{Address: 224, Format: drivers.Float32, Optional: true}
	phase2     = drivers.Register{Address: 234, Format: drivers.Float32, Optional: true}
	phase3     = drivers.Register{Address: 244, Format: drivers.Float32, Optional: true}
	gridPower  = drivers.Register{Address: 252, Format: drivers.Float32}
	sensorType = drivers.Register{Address: 1082, Optional: true}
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

// hasMeter goes by the type of the sensor. A type of 0 is a real one, and also what a register reads
// that is not filled. So with that or none, some power must show.
func hasMeter(v drivers.Values) bool {
	if v.WasRead(sensorType) && !v.Is(sensorType, 0) {
		return v.Within(sensorType, 1, noSensor-1)
	}
	showsPower := func(r drivers.Register) bool { return v.Of(r) != nil && !v.Is(r, 0) }
	return slices.ContainsFunc([]drivers.Register{gridPower, phase1, phase2, phase3}, showsPower)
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
	if !hasMeter(v) {
		return drivers.MeterReading{}, fmt.Errorf("%w: the inverter has none set up", drivers.ErrNoMeter)
	}
	return drivers.MeterReading{
		PowerW: v.Of(gridPower),
		PhaseW: drivers.Phases(v.Of(phase1), v.Of(phase2), v.Of(phase3)),
	}, nil
}

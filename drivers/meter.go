package drivers

import (
	"errors"
	"fmt"
	"slices"
)

// Meter measures a household, a grid connection or a solar array. It connects, blocks and fails to
// reach its device as a [Battery] does, and its calls must not overlap. It never writes.
type Meter interface {
	// Read gives what the meter shows now. It fails with [ErrNoMeter] if the device answers and has no meter.
	Read() (MeterReading, error)
	// Close drops the connection, and gives any error from closing it.
	Close() error
}

// MeterReading is what a meter shows. A nil field is unknown.
type MeterReading struct {
	// PowerW is positive when importing, so generation is negative. PhaseW is the same by phase.
	PowerW *float64
	PhaseW *[3]float64
	// ImportWh and ExportWh are lifetime counters.
	ImportWh, ExportWh *float64
}

// ErrNoMeter means that the device answers, and has no meter that the driver could read.
var ErrNoMeter = errors.New("no usable meter")

// Phases makes a [MeterReading.PhaseW] of three powers. It gives nil unless there are three, and all are known.
func Phases(w ...*float64) *[3]float64 {
	if len(w) != 3 || slices.Contains(w, nil) {
		return nil
	}
	return &[3]float64{*w[0], *w[1], *w[2]}
}

// Reversed corrects a meter that is wired the other way round: it negates the powers and swaps the counters.
func Reversed(m Meter) Meter { return reversed{m} }

type reversed struct{ Meter }

func (m reversed) Read() (MeterReading, error) {
	wired, err := m.Meter.Read()
	corrected := MeterReading{
		PowerW:   Difference(new(0.0), wired.PowerW),
		ImportWh: wired.ExportWh,
		ExportWh: wired.ImportWh,
	}
	if w := wired.PhaseW; w != nil {
		corrected.PhaseW = &[3]float64{-w[0], -w[1], -w[2]}
	}
	return corrected, err
}

// Condition is a register and the range that it must be in.
type Condition struct {
	Register
	Low, High float64
	// Otherwise is the text of the error for a value outside the range.
	Otherwise string
}

// MeterTable is a meter that is nothing but registers. Each quantity is the sum of its registers,
// and unknown if it has none.
type MeterTable struct {
	Dialect                    Dialect
	PowerW, ImportWh, ExportWh []Register
	// PhaseW has three registers, or none.
	PhaseW []Register
	// Conditions tell a reading from the zeros of a device that has no meter.
	Conditions []Condition

	// Correct, unless nil, amends each reading where the registers depend on the firmware. It gets the
	// table's values with those of Extra, and its error is that of the reading.
	Correct func(*MeterReading, Values, Options) error `json:"-"`
	Extra   []Register                                 `json:"-"`
}

type tableMeter struct {
	*Conn
	MeterTable
}

// Open makes a driver that reads the table's registers. It does not connect yet, and fails as [NewConn] does.
func (t MeterTable) Open(o Options) (Meter, error) {
	conn, err := NewConn(o, t.Dialect)
	if err != nil {
		return nil, err
	}
	return tableMeter{Conn: conn, MeterTable: t}, nil
}

func (m tableMeter) Read() (MeterReading, error) {
	registers := slices.Concat(m.PowerW, m.PhaseW, m.ImportWh, m.ExportWh, m.Extra)
	for _, c := range m.Conditions {
		registers = append(registers, c.Register)
	}
	v, err := m.Fetch(registers...)
	if err != nil {
		return MeterReading{}, err
	}
	for _, c := range m.Conditions {
		if !v.Within(c.Register, c.Low, c.High) {
			return MeterReading{}, fmt.Errorf("%w: %s", ErrNoMeter, c.Otherwise)
		}
	}
	var phases []*float64
	for _, r := range m.PhaseW {
		phases = append(phases, v.Of(r))
	}
	reading := MeterReading{
		PowerW:   v.Sum(m.PowerW...),
		PhaseW:   Phases(phases...),
		ImportWh: v.Sum(m.ImportWh...),
		ExportWh: v.Sum(m.ExportWh...),
	}
	if m.Correct == nil {
		return reading, nil
	}
	if err := m.Correct(&reading, v, m.Options); err != nil {
		return MeterReading{}, err
	}
	return reading, nil
}

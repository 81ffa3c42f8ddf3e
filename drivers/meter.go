package drivers

import (
	"errors"
	"fmt"
	"slices"
)

// Meter measures a household, a grid connection or a solar array. Its calls are like a [Battery]'s.
type Meter interface {
	Read() (MeterReading, error)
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

// Phases joins the powers of three phases, if all are known.
func Phases(w ...*float64) *[3]float64 {
	if len(w) != 3 || slices.Contains(w, nil) {
		return nil
	}
	return &[3]float64{*w[0], *w[1], *w[2]}
}

// Reversed is a meter that is wired the other way round.
func Reversed(m Meter) Meter { return reversed{m} }

type reversed struct{ Meter }

func (m reversed) Read() (MeterReading, error) {
	r, err := m.Meter.Read()
	if w := r.PhaseW; w != nil {
		r.PhaseW = &[3]float64{-w[0], -w[1], -w[2]}
	}
	return MeterReading{Difference(new(0.0), r.PowerW), r.PhaseW, r.ExportWh, r.ImportWh}, err
}

// Condition is a register and the range that it must be in.
type Condition struct {
	Register
	Low, High float64
	// Otherwise says what it means if it is not.
	Otherwise string
}

// MeterTable is a meter that is nothing but registers. Each quantity is the sum of its own.
type MeterTable struct {
	Dialect                    Dialect
	PowerW, ImportWh, ExportWh []Register
	// PhaseW has three registers, or none.
	PhaseW []Register
	// Conditions tell a reading from the zeros of a device that has no meter.
	Conditions []Condition
}

type tableMeter struct {
	*Conn
	MeterTable
}

// Open makes the driver. It does not connect yet.
func (t MeterTable) Open(o Options) (Meter, error) {
	conn, err := NewConn(o, t.Dialect)
	return tableMeter{conn, t}, err
}

func (m tableMeter) Read() (MeterReading, error) {
	registers := slices.Concat(m.PowerW, m.PhaseW, m.ImportWh, m.ExportWh)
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
	return MeterReading{v.Sum(m.PowerW...), Phases(phases...), v.Sum(m.ImportWh...), v.Sum(m.ExportWh...)}, nil
}

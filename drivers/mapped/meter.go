package mapped

import (
	"slices"

	"essd/drivers"
)

// Meter is a meter's table of registers. Each quantity is the sum of its registers, and unknown if it has none.
type Meter struct {
	Dialect                    drivers.Dialect
	PowerW, ImportWh, ExportWh []drivers.Register
	// PhaseW has three registers, or none.
	PhaseW []drivers.Register
	// Formulas take the place of those quantities' registers. That of [PhaseW] has a term for each phase.
	Formulas Formulas
	// Conditions tell a reading from the zeros of a device that has no meter.
	Conditions Conditions
}

type meter struct {
	*drivers.Conn
	formulas   Formulas
	conditions Conditions
	registers  []drivers.Register
}

// Open makes a driver from the table. It does not connect yet, and fails as [drivers.NewConn] does.
func (m Meter) Open(o drivers.Options) (drivers.Meter, error) {
	conn, err := drivers.NewConn(o, m.Dialect)
	if err != nil {
		return nil, err
	}
	formulas := m.formulas()
	registers := slices.Concat(formulas.registers(), m.Conditions.registers())
	return meter{Conn: conn, formulas: formulas, conditions: m.Conditions, registers: registers}, nil
}

func (m Meter) formulas() Formulas {
	return m.Formulas.withSums(map[Quantity][]drivers.Register{
		PowerW:   m.PowerW,
		PhaseW:   m.PhaseW,
		ImportWh: m.ImportWh,
		ExportWh: m.ExportWh,
	})
}

func (m meter) Read() (drivers.MeterReading, error) {
	v, err := m.Fetch(m.registers...)
	if err != nil {
		return drivers.MeterReading{}, err
	}
	if err := m.conditions.require(v, drivers.ErrNoMeter); err != nil {
		return drivers.MeterReading{}, err
	}
	var phases []*float64
	for _, t := range m.formulas[PhaseW].Terms {
		phase := Formula{Terms: []Term{t}}
		phases = append(phases, phase.of(v))
	}
	return drivers.MeterReading{
		PowerW:   m.formulas[PowerW].of(v),
		PhaseW:   drivers.Phases(phases...),
		ImportWh: m.formulas[ImportWh].of(v),
		ExportWh: m.formulas[ExportWh].of(v),
	}, nil
}

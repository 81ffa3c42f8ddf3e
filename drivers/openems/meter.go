package openems

import (
	"errors"
	"fmt"

	"essd/drivers"
)

// The registers of the grid, each by its offset in the block Sum.
var (
	gridPower  = drivers.Register{Address: 13, Format: drivers.Float32}
	gridImport = drivers.Register{Address: 57, Format: drivers.Float64}
	gridExport = drivers.Register{Address: 61, Format: drivers.Float64}
	gridPhases = []drivers.Register{
		{Address: 95, Format: drivers.Float32, Optional: true},
		{Address: 97, Format: drivers.Float32, Optional: true},
		{Address: 99, Format: drivers.Float32, Optional: true},
	}
)

type gridMeter struct {
	*drivers.Conn
	// sum is nil until the table has been walked.
	sum *block
}

// NewGridMeter makes the driver of the grid meters that OpenEMS reads, added up. It does not connect yet.
func NewGridMeter(o drivers.Options) (drivers.Meter, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	return &gridMeter{Conn: conn}, nil
}

func (m *gridMeter) Read() (drivers.MeterReading, error) {
	if m.sum != nil {
		r, err := m.readAt(*m.sum)
		if !needsWalk(err) {
			return r, err
		}
		m.sum = nil
	}
	components, err := walk(m.ReadWords)
	if errors.Is(err, errNotOpenEMS) {
		return drivers.MeterReading{}, fmt.Errorf("%w: %w", drivers.ErrNoMeter, err)
	}
	if err != nil {
		return drivers.MeterReading{}, err
	}
	sum, err := findSum(components)
	if err != nil {
		return drivers.MeterReading{}, fmt.Errorf("%w: %w", drivers.ErrNoMeter, err)
	}
	m.sum = &sum
	return m.readAt(sum)
}

func (m *gridMeter) readAt(sum block) (drivers.MeterReading, error) {
	registers := []drivers.Register{sum.at(gridPower), sum.at(gridImport), sum.at(gridExport)}
	for _, phase := range gridPhases {
		registers = append(registers, sum.at(phase))
	}
	v, err := fetchChecked(m.Conn, []block{sum}, registers...)
	if err != nil {
		return drivers.MeterReading{}, err
	}
	powerW := v.Of(sum.at(gridPower))
	if powerW == nil {
		return drivers.MeterReading{}, fmt.Errorf("%w: OpenEMS has no reading of the grid", drivers.ErrNoMeter)
	}
	var phasesW []*float64
	for _, phase := range gridPhases {
		phasesW = append(phasesW, v.Of(sum.at(phase)))
	}
	return drivers.MeterReading{
		PowerW:   powerW,
		PhaseW:   drivers.Phases(phasesW...),
		ImportWh: v.Of(sum.at(gridImport)),
		ExportWh: v.Of(sum.at(gridExport)),
	}, nil
}

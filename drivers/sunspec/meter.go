package sunspec

import (
	"fmt"
	"slices"
	"strconv"

	"essd/drivers"
)

// The configuration keys that only a SunSpec meter has.
var (
	// PowerSign says which way the meter's power is positive. SunSpec leaves that open: by maker,
	// it is export behind a SolarEdge inverter, and import elsewhere.
	PowerSign = drivers.Choice{Key: "positive_power", Default: "by-maker", Values: []string{"by-maker", "import", "export"}}
	// MeterNumber picks a meter, counting from 1, where a unit lists several.
	MeterNumber = drivers.Choice{Key: "number", Default: "1", Values: []string{"1", "2", "3"}, Others: []string{"2", "3"}}
)

type meter struct {
	*chain
	// device is nil until the connection has shown the chosen meter.
	device device
	// sign turns the meter's power into one that is positive when importing.
	sign float64
}

// NewMeter makes the driver of a meter with one of the models 201 to 204 or 211 to 214.
// It does not connect yet, and fails as [drivers.NewConn] does.
func NewMeter(o drivers.Options) (drivers.Meter, error) {
	c, err := newChain(o)
	if err != nil {
		return nil, err
	}
	return &meter{chain: c}, nil
}

// connect finds the chosen meter and its sign, once for each connection.
func (m *meter) connect() error {
	afresh, err := m.chain.connect()
	if err != nil {
		return err
	}
	if !afresh && m.device != nil {
		return nil
	}
	m.device = nil
	var meters []device
	for _, d := range m.devices {
		if d.has(meterModels...) || d.has(floatMeterModels...) {
			meters = append(meters, d)
		}
	}
	number, _ := strconv.Atoi(MeterNumber.Of(m.Options)) // text gives 0, which is no meter
	if number < 1 || number > len(meters) {
		return fmt.Errorf("%w: the unit lists %d SunSpec meters", drivers.ErrNoMeter, len(meters))
	}
	host, err := m.identify(m.devices[0])
	if err != nil {
		return err
	}
	m.device = meters[number-1]
	m.sign = 1
	if m.exportIsPositive(host) {
		m.sign = -1
	}
	return nil
}

// exportIsPositive goes by the choice, or by the maker of the unit's first device.
func (m *meter) exportIsPositive(host Identity) bool {
	choice := PowerSign.Of(m.Options)
	if choice == PowerSign.Default {
		return host.isMadeBy("solaredge")
	}
	return choice == "export"
}

func (m *meter) Read() (drivers.MeterReading, error) {
	if err := m.connect(); err != nil {
		return drivers.MeterReading{}, err
	}
	b, err := m.read(m.device, slices.Concat(meterModels, floatMeterModels)...)
	if err != nil {
		return drivers.MeterReading{}, err
	}
	modelID := b[0]
	if slices.Contains(floatMeterModels, modelID) {
		return m.readingOfFloats(b), nil
	}
	return m.readingOfIntegers(b), nil
}

func (m *meter) readingOfIntegers(b block) drivers.MeterReading {
	powerW := func(p point) *float64 { return times(b.value(p), &m.sign) }
	return drivers.MeterReading{
		PowerW:   powerW(meterPower),
		PhaseW:   drivers.Phases(powerW(meterPhaseA), powerW(meterPhaseB), powerW(meterPhaseC)),
		ImportWh: b.accumulated(meterImportWh),
		ExportWh: b.accumulated(meterExportWh),
	}
}

func (m *meter) readingOfFloats(b block) drivers.MeterReading {
	powerW := func(offset int) *float64 { return times(b.float(offset), &m.sign) }
	return drivers.MeterReading{
		PowerW:   powerW(floatMeterPower),
		PhaseW:   drivers.Phases(powerW(floatMeterPhaseA), powerW(floatMeterPhaseB), powerW(floatMeterPhaseC)),
		ImportWh: b.float(floatMeterImportWh),
		ExportWh: b.float(floatMeterExportWh),
	}
}

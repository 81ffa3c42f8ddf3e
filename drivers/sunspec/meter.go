package sunspec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"essd/drivers"
)

var meterModels, floatMeterModels = []uint16{201, 202, 203, 204}, []uint16{211, 212, 213, 214}

// The choices of a meter.
var (
	// PowerSign says which way the meter's power is positive. SunSpec leaves that open: by maker,
	// it is export behind a SolarEdge inverter, and import elsewhere.
	PowerSign = drivers.Choice{Key: "positive_power", Default: "by-maker", Values: []string{"by-maker", "import", "export"}}
	// MeterNumber picks one where a unit lists several.
	MeterNumber = drivers.Choice{Key: "number", Default: "1", Values: []string{"1", "2", "3"}, Others: []string{"2", "3"}}
)

type meter struct {
	*chain
	device device
	sign   float64
}

// NewMeter reads models 201 to 204 or 211 to 214. It does not connect yet.
func NewMeter(o drivers.Options) (drivers.Meter, error) {
	c, err := newChain(o)
	return &meter{chain: c}, err
}

func (m *meter) connect() error {
	afresh, err := m.chain.connect()
	if !afresh && m.device != nil || err != nil {
		return err
	}
	m.device = nil
	meters := slices.DeleteFunc(slices.Clone(m.devices), func(d device) bool { return !d.has(meterModels...) && !d.has(floatMeterModels...) })
	number, _ := strconv.Atoi(MeterNumber.Of(m.Options))
	if number < 1 || number > len(meters) {
		return fmt.Errorf("%w: the unit lists %d SunSpec meters", drivers.ErrNoMeter, len(meters))
	}
	host, err := m.identify(m.devices[0])
	if err != nil {
		return err
	}
	m.device, m.sign = meters[number-1], 1
	if choice := PowerSign.Of(m.Options); choice == "export" || choice == PowerSign.Default && strings.HasPrefix(strings.ToLower(host.Maker), "solaredge") {
		m.sign = -1
	}
	return nil
}

func (m *meter) Read() (r drivers.MeterReading, err error) {
	if err := m.connect(); err != nil {
		return r, err
	}
	b, err := m.read(m.device, slices.Concat(meterModels, floatMeterModels)...)
	if err != nil {
		return r, err
	}
	// The total comes first, then the three phases.
	power := func(i int) *float64 { return times(b.value(point{18 + i, 1, true, 22}), &m.sign) }
	r.ExportWh, r.ImportWh = b.accumulated(point{38, 2, false, 54}), b.accumulated(point{46, 2, false, 54})
	if slices.Contains(floatMeterModels, b[0]) {
		power = func(i int) *float64 { return times(b.float(28+2*i), &m.sign) }
		r.ExportWh, r.ImportWh = b.float(60), b.float(68)
	}
	r.PowerW, r.PhaseW = power(0), drivers.Phases(power(1), power(2), power(3))
	return r, nil
}

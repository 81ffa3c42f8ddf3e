package site

import (
	"encoding/json"
	"fmt"

	"essd/drivers"
	"essd/drivers/mapped"
)

// RegisterMap describes a device that has no driver in code. It has a battery, a meter or both.
type RegisterMap struct {
	// Name is the driver's name of a map that comes with essd. It is empty for a user's file.
	Name     string
	About    MapAbout
	Defaults MapDefaults
	Dialect  drivers.Dialect
	// A probe takes a device for this one if all of Identify hold, and none of Unless.
	Identify, Unless mapped.Conditions
	Battery          *mapped.Battery
	Meter            *mapped.Meter
}

// MapAbout is what a register map says of itself.
type MapAbout struct {
	Models string
	// Aliases are further names of a shipped map.
	Aliases []string
	// Evidence is how far the map has been proved, and Unconfirmed lists what its Sources leave open.
	Evidence             string
	Sources, Unconfirmed []string
	// LookalikeModel is one of the Models that a probe finds as LookalikeDriver, which reads it equally well.
	LookalikeModel, LookalikeDriver string
}

// MapDefaults say how a device is reached as it leaves the factory. Zero or empty is unknown.
type MapDefaults struct {
	// Units are the ids at which it usually answers. There is at least one, and the first is the default.
	Units      []uint8
	Port, Baud int
	Parity     string
}

// counterSource describes how the map's counters are read, for [Device.Source]. The text for a map
// without newer keys must not change. That of a shipped map has nothing but the counters, so that a
// later release can correct the rest of it.
func (m *RegisterMap) counterSource() string {
	if m.Name != "" {
		return m.shippedCounterSource()
	}
	var table *drivers.MeterTable
	var formulas []mapped.Formula
	if meter := m.Meter; meter != nil {
		table = &drivers.MeterTable{
			Dialect: meter.Dialect, PowerW: meter.PowerW, PhaseW: meter.PhaseW, ImportWh: meter.ImportWh, ExportWh: meter.ExportWh,
		}
		formulas = append(formulas, meter.Formulas[mapped.ImportWh], meter.Formulas[mapped.ExportWh])
	}
	text, _ := json.Marshal(table) // plain data, which cannot fail
	if b := m.Battery; b != nil {
		text = fmt.Append(text, b.ChargedWh, b.DischargedWh, b.Dialect.LowWordFirst)
		formulas = append(formulas, b.Formulas[mapped.ChargedWh], b.Formulas[mapped.DischargedWh])
	}
	for _, f := range formulas {
		if !f.IsSum() {
			formula, _ := json.Marshal(f)
			text = append(text, formula...)
		}
	}
	return string(text)
}

func (m *RegisterMap) shippedCounterSource() string {
	var counters [][]drivers.Register
	if m.Meter != nil {
		counters = append(counters, m.Meter.ImportWh, m.Meter.ExportWh)
	}
	if m.Battery != nil {
		counters = append(counters, m.Battery.ChargedWh, m.Battery.DischargedWh)
	}
	var text []byte
	for i, registers := range counters {
		for _, r := range registers {
			text = fmt.Appendln(text, i, r.Address, r.Input, r.Format, r.Scale, m.Dialect.LowWordFirst)
		}
	}
	return string(text)
}

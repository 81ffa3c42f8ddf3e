// Package catalog lists the device families that a configuration can name.
package catalog

import (
	"io"
	"slices"

	"essd/drivers"
	"essd/drivers/deye"
	"essd/drivers/eastron"
	"essd/drivers/huawei"
	"essd/drivers/sma"
	"essd/drivers/solaredge"
	"essd/drivers/sungrow"
	"essd/drivers/sunspec"
	"essd/drivers/victron"
)

// Family is a driver of batteries or of meters.
type Family[Device io.Closer] struct {
	Name string
	// Open makes the driver, and does not connect yet.
	Open func(drivers.Options) (Device, error)
	// Curtail makes the driver that limits the device's solar power, and does not connect yet. It is
	// nil if the family has none.
	Curtail func(drivers.Options) (drivers.Curtailer, error)
	// Units are the ids at which its devices usually answer. The first is the default.
	Units   []uint8
	Choices []drivers.Choice
	// noTimeoutWith is the value of its first choice under which commands never expire, or [always].
	noTimeoutWith string
	Experimental  bool
	// Generates marks a driver of solar inverters.
	Generates bool
}

// always stands for any choice.
const always = "always"

// HasTimeout says whether a device of the family can be expected to end a command by itself.
func (f Family[Device]) HasTimeout(choices map[string]string) bool {
	return f.noTimeoutWith == "" || f.noTimeoutWith != always && f.Choices[0].Of(drivers.Options{Choices: choices}) != f.noTimeoutWith
}

// Families are in the order in which a probe tries them.
type Families[Device io.Closer] []Family[Device]

// Find gives the family with a name.
func (all Families[Device]) Find(name string) (f Family[Device], found bool) {
	if i := slices.IndexFunc(all, func(f Family[Device]) bool { return f.Name == name }); i >= 0 {
		return all[i], true
	}
	return f, false
}

// Names lists them.
func (all Families[Device]) Names() (names []string) {
	for _, f := range all {
		names = append(names, f.Name)
	}
	return names
}

// Batteries are the drivers of batteries.
var Batteries = Families[drivers.Battery]{
	{Name: "sunspec", Open: sunspec.New, Curtail: sunspec.NewCurtailer, Units: []uint8{1, 126}, Choices: []drivers.Choice{sunspec.Control}},
	{Name: "fronius", Open: sunspec.NewFronius, Curtail: sunspec.NewCurtailer, Units: []uint8{1}},
	{Name: "solaredge", Open: solaredge.New, Units: []uint8{1}},
	{Name: "sungrow", Open: sungrow.New, Units: []uint8{1}, Choices: []drivers.Choice{sungrow.Control}, noTimeoutWith: "forced"},
	{Name: "sma", Open: sma.New, Units: []uint8{sma.Unit}, noTimeoutWith: always},
	{
		Name: "victron", Open: victron.New, Units: []uint8{victron.Unit},
		Choices: []drivers.Choice{victron.Control, victron.VEBusUnit, victron.BMSUnit, victron.Phases}, noTimeoutWith: "grid-setpoint",
	},
	{Name: "deye", Open: deye.New, Units: []uint8{1}, Choices: []drivers.Choice{deye.Voltage}, Experimental: true},
	{Name: "huawei", Open: huawei.New, Units: []uint8{1, 0}}, // last, since its pauses slow the connection down
}

// Meters are the drivers of meters. One that has a battery's name reads the grid meter of that inverter.
var Meters = Families[drivers.Meter]{
	{Name: "sunspec", Open: sunspec.NewMeter, Units: []uint8{1, 200, 240}, Choices: []drivers.Choice{sunspec.PowerSign, sunspec.MeterNumber}},
	{Name: "sdm630", Open: eastron.SDM630.Open, Units: []uint8{1, 2}},
	{Name: "sungrow", Open: sungrow.GridMeter.Open, Units: []uint8{1}},
	{Name: "sma", Open: sma.GridMeter.Open, Units: []uint8{sma.Unit}},
	{Name: "victron", Open: victron.GridMeter.Open, Units: []uint8{victron.Unit}},
	{Name: "huawei", Open: huawei.GridMeter.Open, Units: []uint8{1, 0}},
	{Name: "deye", Open: deye.GridMeter.Open, Units: []uint8{1}},
	{Name: "sunspec-solar", Open: sunspec.NewSolar, Curtail: sunspec.NewCurtailer, Units: []uint8{1, 126}, Generates: true},
	{Name: "solaredge-solar", Open: solaredge.NewSolar, Units: []uint8{1}, Generates: true},
}

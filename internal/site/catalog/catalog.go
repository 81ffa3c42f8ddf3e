// Package catalog lists the families of drivers that a configuration can name: [Batteries] and
// [Meters]. A new make in code is one line in each; the shipped register maps are in internal/config.
// The package's tests are the conformance suite, which runs
// every driver against its simulated device.
package catalog

import (
	"io"
	"slices"
	"time"

	"essd/drivers"
	"essd/drivers/deye"
	"essd/drivers/eastron"
	"essd/drivers/goodwe"
	"essd/drivers/huawei"
	"essd/drivers/kostal"
	"essd/drivers/openems"
	"essd/drivers/sma"
	"essd/drivers/solaredge"
	"essd/drivers/solis"
	"essd/drivers/sungrow"
	"essd/drivers/sunspec"
	"essd/drivers/victron"
)

// Family is a driver of batteries or of meters.
type Family[Device io.Closer] struct {
	Name string
	// Aliases are further names that a configuration may use.
	Aliases []string
	// Open makes the driver, and does not connect yet.
	Open func(drivers.Options) (Device, error)
	// Curtail makes the driver that limits the device's solar power, and does not connect yet. It is
	// nil if the family has none.
	Curtail func(drivers.Options) (drivers.Curtailer, error)
	// Units are the ids at which its devices usually answer. The first is the default.
	Units   []uint8
	Choices []drivers.Choice
	// hasTimeout says whether commands expire under some choices. It is nil if they always do.
	hasTimeout func(choices map[string]string) bool
	// OwnTimeout is the factory's value of a time-out that is set on the device and not by the driver, or zero.
	OwnTimeout time.Duration
	// Range is the power that the driver's registers carry.
	Range Range
	// usesGridMeter says whether a battery's commands rest on its own grid meter under some choices. It
	// is nil if they never do.
	usesGridMeter func(choices map[string]string) bool
	// Experimental marks a driver whose registers the maker has not documented.
	Experimental bool
	// Generates marks a driver of solar inverters.
	Generates bool
}

// Range is the power that a family's registers carry. It is held against a battery's rating, and against
// the grid's limits for a grid meter. The zero Range suits registers of 32 bits and more.
type Range struct {
	// Most is what the best of the family's devices carry. A configuration beyond it is refused.
	Most drivers.Span
	// Least is what all of them carry, where that is less. A configuration beyond it gets a warning,
	// and the driver must fail with [drivers.ErrBeyondRange] on a device that falls short.
	Least drivers.Span
	// LeastOn names those devices in the warning, such as "on a low-voltage model".
	LeastOn string
}

// never is the hasTimeout of a family whose devices keep a command for good.
func never(map[string]string) bool { return false }

// unless gives a test of choices that holds except under one value of one of them.
func unless(choice drivers.Choice, value string) func(map[string]string) bool {
	return func(choices map[string]string) bool {
		return choice.Of(drivers.Options{Choices: choices}) != value
	}
}

// HasTimeout reports whether a device of the family, configured with some choices, can be expected
// to end a command by itself.
func (f Family[Device]) HasTimeout(choices map[string]string) bool {
	return f.hasTimeout == nil || f.hasTimeout(choices)
}

// UsesGridMeter reports whether a battery of the family, configured with some choices, is commanded by
// way of its own grid meter. That is the family of [Meters] with the same name.
func (f Family[Device]) UsesGridMeter(choices map[string]string) bool {
	return f.usesGridMeter != nil && f.usesGridMeter(choices)
}

// Families are in the order in which a probe tries them.
type Families[Device io.Closer] []Family[Device]

// Find gives the family with a name or an alias. If there is none, it gives the zero Family and false.
func (all Families[Device]) Find(name string) (f Family[Device], found bool) {
	for _, family := range all {
		if family.Name == name || slices.Contains(family.Aliases, name) {
			return family, true
		}
	}
	return f, false
}

// Names gives the names of the families, in their order.
func (all Families[Device]) Names() (names []string) {
	for _, f := range all {
		names = append(names, f.Name)
	}
	return names
}

// Batteries are the drivers of batteries.
var Batteries = Families[drivers.Battery]{
	{
		Name: "sunspec", Open: sunspec.New, Curtail: sunspec.NewCurtailer, Units: []uint8{1, 126},
		Choices: []drivers.Choice{sunspec.Control, sunspec.ACPowerSign, sunspec.DCPowerSign, sunspec.SetpointSign},
	},
	{Name: "fronius", Open: sunspec.NewFronius, Curtail: sunspec.NewCurtailer, Units: []uint8{1}},
	// This is early, since OpenEMS answers at every address, which another driver might take for its own.
	{Name: "fenecon", Aliases: []string{"openems"}, Open: openems.New, Units: []uint8{1}, OwnTimeout: openems.Timeout},
	{
		Name: "kostal", Open: kostal.New, Units: []uint8{kostal.Unit},
		OwnTimeout: kostal.Timeout,
		Range:      Range{Most: drivers.Span{TotalW: kostal.HighestW}},
	},
	{Name: "solaredge", Open: solaredge.New, Units: []uint8{1}},
	{
		Name: "sungrow", Open: sungrow.New, Units: []uint8{1},
		Choices:    []drivers.Choice{sungrow.Control},
		hasTimeout: unless(sungrow.Control, "forced"),
		Range:      Range{Most: sungrow.CommandRange, Least: sungrow.OldFirmwareRange, LeastOn: "on old firmware"},
	},
	{
		Name: "sma", Open: sma.New, Units: []uint8{sma.Unit},
		Choices:    []drivers.Choice{sma.Control},
		hasTimeout: unless(sma.Control, "setpoint"),
	},
	{
		Name: "victron", Open: victron.New, Units: []uint8{victron.Unit},
		Choices:       []drivers.Choice{victron.Control, victron.VEBusUnit, victron.BMSUnit, victron.Phases},
		hasTimeout:    unless(victron.Control, "grid-setpoint"),
		usesGridMeter: unless(victron.Control, "external"),
		Range:         Range{Most: victron.InverterRange, Least: victron.OldFirmwareRange, LeastOn: "on firmware from before 2023"},
	},
	{
		Name: "deye", Open: deye.New, Units: []uint8{1}, Choices: []drivers.Choice{deye.Voltage}, Experimental: true,
		Range: Range{Most: deye.HighVoltageRange, Least: deye.LowVoltageRange, LeastOn: "on a low-voltage model"},
	},
	{Name: "goodwe", Open: goodwe.New, Units: []uint8{goodwe.Unit}, hasTimeout: never, Range: Range{Most: goodwe.Range}},
	// These are last, since their pauses slow the connection down.
	{Name: "huawei", Open: huawei.New, Units: []uint8{1, 0}},
	{Name: "solis", Open: solis.New, Units: []uint8{1}, OwnTimeout: solis.Timeout, Experimental: true},
}

// Meters are the drivers of meters. One that has a battery's name reads the grid meter of that inverter.
var Meters = Families[drivers.Meter]{
	{Name: "sunspec", Open: sunspec.NewMeter, Units: []uint8{1, 200, 240}, Choices: []drivers.Choice{sunspec.PowerSign, sunspec.MeterNumber}},
	{Name: "sdm630", Open: eastron.SDM630.Open, Units: []uint8{1, 2}},
	{Name: "sungrow", Open: sungrow.GridMeter.Open, Units: []uint8{1}},
	{Name: "sma", Open: sma.GridMeter.Open, Units: []uint8{sma.Unit}},
	{
		Name: "victron", Open: victron.GridMeter.Open, Units: []uint8{victron.Unit},
		Range: Range{Least: victron.OldFirmwareRange, LeastOn: "on firmware from before August 2025"},
	},
	{Name: "huawei", Open: huawei.GridMeter.Open, Units: []uint8{1, 0}},
	{Name: "deye", Open: deye.GridMeter.Open, Units: []uint8{1}, Range: Range{Least: deye.OldMeterRange, LeastOn: "on old firmware"}},
	{Name: "fenecon", Aliases: []string{"openems"}, Open: openems.NewGridMeter, Units: []uint8{1}},
	{Name: "kostal", Open: kostal.NewGridMeter, Units: []uint8{kostal.Unit}},
	{Name: "goodwe", Open: goodwe.GridMeter.Open, Units: []uint8{goodwe.Unit}},
	{Name: "solis", Open: solis.GridMeter.Open, Units: []uint8{1}},
	{Name: "sunspec-solar", Open: sunspec.NewSolar, Curtail: sunspec.NewCurtailer, Units: []uint8{1, 126}, Generates: true},
	{Name: "solaredge-solar", Open: solaredge.NewSolar, Units: []uint8{1}, Generates: true},
}

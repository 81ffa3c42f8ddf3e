package config

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"essd/drivers"
	"essd/internal/catalog"
)

// MapDriver is the driver of a device that a file describes.
const MapDriver = "map"

// Device is where a Modbus device is, and which driver speaks to it.
type Device struct {
	Driver, URL string
	Unit        uint8
	Choices     map[string]string
	// Map is set for [MapDriver].
	Map *RegisterMap
}

func (u Use) needsDevices() bool { return u == ForRun || u == ForRelease || u == ForCommissioning }

func readDevice[D io.Closer](s *section, families catalog.Families[D], use Use) (d Device, family catalog.Family[D]) {
	d.Driver, d.URL = s.text("driver", "", oneOf(append(families.Names(), MapDriver)...)), s.text("url", "", drivers.CheckURL)
	family, listed := families.Find(d.Driver)
	if !listed {
		family.Units = []uint8{1}
	}
	d.Unit = uint8(s.whole("unit", int(family.Units[0]), 0, 255))
	for _, choice := range family.Choices {
		if d.Choices == nil {
			d.Choices = map[string]string{}
		}
		if choice.Values != nil {
			d.Choices[choice.Key] = s.text(choice.Key, choice.Default, oneOf(choice.Values...))
		} else {
			unit, _ := strconv.Atoi(choice.Default)
			d.Choices[choice.Key] = strconv.Itoa(s.whole(choice.Key, unit, 0, 255))
		}
	}
	if family.Experimental && use == ForRun {
		s.warn("driver", "this driver is experimental: its commands rest on owners' notes, and the inverter's own limits may not apply to them")
	}
	switch path := s.file("map", ""); {
	case d.Driver == MapDriver && path == "":
		s.require("map: registers.yaml")
	case d.Driver != MapDriver && path != "":
		s.fail("map", "a register map needs `driver: map`")
	case path != "" && use.needsDevices():
		var err error
		if d.Map, err = loadRegisterMap(path); err != nil {
			s.fail("map", "the file has mistakes:\n  "+strings.ReplaceAll(err.Error(), "\n", "\n  "))
		}
	}
	return d, family
}

// Source stands for the device, and how it is read.
func (d Device) Source() string {
	var registers []byte
	if m := d.Map; m != nil {
		registers, _ = json.Marshal(m.Meter) // which is plain data
		if b := m.Battery; b != nil {
			registers = fmt.Append(registers, b.ChargedWh, b.DischargedWh, b.Dialect.LowWordFirst)
		}
	}
	return digest(d.Driver, drivers.LineOf(d.URL), fmt.Sprint(d.Unit, d.Choices), string(registers))
}

// options completes those that do not depend on the device.
func (d Device) options(o drivers.Options) drivers.Options {
	o.URL, o.Unit, o.Choices = d.URL, d.Unit, d.Choices
	return o
}

// Open makes the driver of a meter that is on Modbus. It does not connect yet.
func (m Meter) Open(o drivers.Options) (device drivers.Meter, err error) {
	d := m.Device
	switch family, listed := catalog.Meters.Find(d.Driver); {
	case d.Map != nil && d.Map.Meter != nil:
		device, err = d.Map.Meter.Open(d.options(o))
	case listed:
		device, err = family.Open(d.options(o))
	default:
		err = fmt.Errorf("no driver of meters is called %q", d.Driver)
	}
	if err == nil && m.Reversed {
		device = drivers.Reversed(device)
	}
	return device, err
}

// Open makes the battery's driver. It does not connect yet.
func (b Battery) Open(o drivers.Options) (device drivers.Battery, err error) {
	o = b.options(o)
	o.RevertAfter, o.SinglePhase = b.RevertAfter, b.SinglePhase
	switch family, listed := catalog.Batteries.Find(b.Driver); {
	case b.Map != nil && b.Map.Battery != nil:
		device, err = b.Map.Battery.Open(o)
	case listed:
		device, err = family.Open(o)
	default:
		err = fmt.Errorf("no driver is called %q", b.Driver)
	}
	if err != nil {
		return nil, fmt.Errorf("battery %q: %w", b.ID, err)
	}
	return device, nil
}

// checkLines finds devices that share a serial line and disagree on its settings.
func (c *Config) checkLines(root *section) {
	links, devices := new(drivers.Links), []Device{}
	for _, b := range c.Batteries {
		devices = append(devices, b.Device)
	}
	for _, m := range c.Meters() {
		if m.Device != nil {
			devices = append(devices, *m.Device)
		}
	}
	for _, d := range devices {
		if _, err := drivers.NewConn(drivers.Options{URL: d.URL, Links: links}, drivers.Dialect{}); err != nil && d.URL != "" {
			root.fail("", err.Error())
		}
	}
}

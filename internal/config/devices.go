package config

import (
	"io"
	"strconv"
	"strings"

	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

func (u Use) needsDevices() bool { return u == ForRun || u == ForRelease || u == ForCommissioning }

func readDevice[D io.Closer](s *yamlfile.Section, families catalog.Families[D], use Use) (d site.Device, family catalog.Family[D]) {
	d.Driver, d.URL = s.Text("driver", "", yamlfile.OneOf(append(families.Names(), site.MapDriver)...)), s.Text("url", "", drivers.CheckURL)
	family, listed := families.Find(d.Driver)
	if !listed {
		family.Units = []uint8{1}
	}
	d.Unit = uint8(s.Int("unit", int(family.Units[0]), 0, 255))
	for _, choice := range family.Choices {
		if d.Choices == nil {
			d.Choices = map[string]string{}
		}
		if choice.Values != nil {
			d.Choices[choice.Key] = s.Text(choice.Key, choice.Default, yamlfile.OneOf(choice.Values...))
		} else {
			unit, _ := strconv.Atoi(choice.Default)
			d.Choices[choice.Key] = strconv.Itoa(s.Int(choice.Key, unit, 0, 255))
		}
	}
	if family.Experimental && use == ForRun {
		s.Warn("driver", "this driver is experimental: its commands rest on owners' notes, and the inverter's own limits may not apply to them")
	}
	switch path := s.File("map", ""); {
	case d.Driver == site.MapDriver && path == "":
		s.Require("map: registers.yaml")
	case d.Driver != site.MapDriver && path != "":
		s.Fail("map", "a register map needs `driver: map`")
	case path != "" && use.needsDevices():
		var err error
		if d.Map, err = loadRegisterMap(path); err != nil {
			s.Fail("map", "the file has mistakes:\n  "+strings.ReplaceAll(err.Error(), "\n", "\n  "))
		}
	}
	return d, family
}

// checkLines finds devices that share a serial line and disagree on its settings.
func checkLines(c *site.Config, root *yamlfile.Section) {
	links, devices := new(drivers.Links), []site.Device{}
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
			root.Fail("", err.Error())
		}
	}
}

// canCurtail says whether the driver of any battery or array can turn solar power down.
func canCurtail(c *site.Config) bool {
	for _, b := range c.Batteries {
		family, _ := catalog.Batteries.Find(b.Driver)
		if family.Curtail != nil {
			return true
		}
	}
	for _, a := range c.Solar {
		d := a.Meter.Device
		if d == nil || c.IsBatteryUnit(*d) {
			continue
		}
		family, _ := catalog.Meters.Find(d.Driver)
		if family.Curtail != nil {
			return true
		}
	}
	return false
}

package config

import (
	"io"
	"strconv"
	"strings"
	"time"

	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// readDevice reads the keys that a battery and a Modbus meter have in common. It also gives the
// driver's entry in families, which is empty for a register map or an unknown driver.
func readDevice[D io.Closer](s *yamlfile.Section, families catalog.Families[D], use Use) (site.Device, catalog.Family[D]) {
	var d site.Device
	d.Driver = yamlfile.Parsed(s, "driver", "", func(name string) (string, error) { return driverNamed(name, families) })
	family, listed := families.Find(d.Driver)
	d.Map = readDeviceMap(s, d.Driver, listed, use)

	defaults := defaultsOf(d)
	if listed {
		defaults.Units = family.Units
	}
	d.URL = yamlfile.Parsed(s, "url", "", func(text string) (string, error) {
		address := completeURL(text, defaults)
		return address, drivers.CheckURL(address)
	})
	d.Unit = uint8(s.Int("unit", int(defaults.Units[0]), 0, 255))
	d.Timing = readTiming(s)

	if len(family.Choices) > 0 {
		d.Choices = map[string]string{}
	}
	for _, choice := range family.Choices {
		if choice.Values != nil {
			value := s.Text(choice.Key, choice.Default, yamlfile.OneOf(choice.Values...))
			if value != choice.Default || !choice.OmitDefault {
				d.Choices[choice.Key] = value
			}
			continue
		}
		// A choice that lists no values is a Modbus unit.
		fallback, _ := strconv.Atoi(choice.Default)
		d.Choices[choice.Key] = strconv.Itoa(s.Int(choice.Key, fallback, 0, 255))
	}
	if family.Experimental && use == ForRun {
		s.Warn("driver", "this driver is experimental: its commands rest on owners' notes, and the inverter's own limits may not apply to them")
	}
	return d, family
}

// readTiming reads a device's own time-out and pauses, which replace those of its driver or its register map.
func readTiming(s *yamlfile.Section) drivers.Timing {
	optional := func(key string, least, most time.Duration) *time.Duration {
		value := s.Duration(key, least, least, most)
		if !s.Has(key) {
			return nil
		}
		return &value
	}
	return drivers.Timing{
		Timeout:         optional("timeout", drivers.MinTimeout, drivers.MaxTimeout),
		AfterConnect:    optional("pause_after_connect", 0, drivers.MaxAfterConnect),
		BetweenRequests: optional("pause_between_requests", 0, drivers.MaxBetweenRequests),
	}
}

// readDeviceMap loads the register map that a device names. It gives nil if there is none, or if it is a file that the use does not need.
func readDeviceMap(s *yamlfile.Section, driver string, builtIn bool, use Use) *site.RegisterMap {
	path := s.File("map", "")
	switch {
	case driver == site.MapDriver && path == "":
		s.Require("map: registers.yaml")
	case driver != site.MapDriver && path != "":
		s.Fail("map", "a register map needs `driver: map`")
	case path != "" && use.needsDevices():
		registers, err := loadRegisterMap(path)
		if err != nil {
			s.Fail("map", "the file has mistakes:\n  "+strings.ReplaceAll(err.Error(), "\n", "\n  "))
		}
		return registers
	}
	if builtIn {
		return nil
	}
	return ShippedMap(driver)
}

// checkSerialLines finds devices that share a serial line and disagree on its settings. It opens none of them.
func checkSerialLines(c *site.Config, root *yamlfile.Section) {
	var devices []site.Device
	for _, b := range c.Batteries {
		devices = append(devices, b.Device)
	}
	for _, m := range c.Meters() {
		if m.Device != nil {
			devices = append(devices, *m.Device)
		}
	}
	links := new(drivers.Links)
	for _, d := range devices {
		_, err := drivers.NewConn(drivers.Options{URL: d.URL, Links: links}, drivers.Dialect{})
		if err != nil && d.URL != "" {
			root.Fail("", err.Error())
		}
	}
}

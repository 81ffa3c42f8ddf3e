package config

import (
	"fmt"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// meterRole is what a meter measures.
type meterRole int

const (
	householdMeter meterRole = iota
	gridMeter
	solarMeter
)

// slowPoll leaves room on a Modbus line for other devices. Only the grid meter is read every tick.
const slowPoll = 5 * time.Second

var meterRangeBounds = yamlfile.Between(1, 1e4, "a power in kW from 1 to 10000, such as 400")

// readMeter reads a section `meter`. A meter with a driver or a url is on Modbus, and any other on MQTT.
func readMeter(c *site.Config, s *yamlfile.Section, role meterRole, use Use) site.Meter {
	var m site.Meter
	if s.Has("driver") || s.Has("url") {
		m = readModbusMeter(c, s, role, use)
	} else {
		s.Allow("driver") // so that it is suggested for a mistyped key
		m.Mapping = readMapping(s)
		m.Firmware = readFirmware(s)
	}

	staleAfter := s.Duration("stale_after", c.StaleAfter, min(c.Tick, time.Second), day)
	if s.Has("stale_after") {
		m.StaleAfter = new(max(staleAfter, c.Tick))
	}
	lag := s.Duration("lag", c.MeterLag, 0, 10*time.Minute)
	if s.Has("lag") {
		m.Lag = &lag
	}
	m.MaxPowerW = s.Number("max_kw", 0, meterRangeBounds) * 1e3
	m.Reversed = s.Flag("reversed", false)
	m.NetPhases = s.Flag("net_phases", false)

	if m.Mapping != nil {
		m.Mapping.MaxAge = c.StaleAfterOf(m)
		m.Mapping.InRounds = m.NetPhases && len(m.Mapping.ImportWh) > 1
		hasBothCounters := m.Mapping.ImportWh != nil && m.Mapping.ExportWh != nil
		if m.NetPhases && !hasBothCounters {
			s.Fail("net_phases", "this needs both counters; add import and export, or write false")
		}
	}
	return m
}

// readModbusMeter reads the keys that only a meter on Modbus has, and sets its default lag and stale_after.
func readModbusMeter(c *site.Config, s *yamlfile.Section, role meterRole, use Use) site.Meter {
	s.Require("driver: sdm630", "url: rtu:///dev/ttyUSB0")
	device, family := readDevice(s, catalog.Meters, use)
	defaultPoll := max(slowPoll, c.Tick)
	if role == gridMeter {
		defaultPoll = c.Tick
	}
	poll := s.Duration("poll", defaultPoll, c.Tick, time.Hour)
	if device.Map != nil && device.Map.Meter == nil {
		s.Fail("map", "the file describes no meter")
	}
	if family.Generates && role != solarMeter {
		s.Fail("driver", "this reads a solar inverter; use it under solar")
	}
	return site.Meter{
		Device:     &device,
		Poll:       poll,
		Lag:        new(time.Second),
		StaleAfter: new(max(c.StaleAfter, 3*poll)),
	}
}

// checkMetersDiffer finds a meter that was copied and not changed, whose energy would be billed twice.
func checkMetersDiffer(c *site.Config, root *yamlfile.Section) {
	nameBySource := map[string]string{}
	for _, m := range c.Meters() {
		unreversed := m.Meter
		unreversed.Reversed = false
		source := unreversed.Source()
		other, seen := nameBySource[source]
		if seen && m.HasSource() {
			root.Fail("", fmt.Sprintf("the meters of %s and %s are one and the same; "+
				"give each its own device, channel or unit, or times at the site that do not overlap", other, m.Name))
		}
		nameBySource[source] = m.Name
	}
}

package config

import (
	"fmt"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// readMeter reads a meter that, on Modbus, is read so often unless it says otherwise.
func readMeter(c *site.Config, s *yamlfile.Section, poll time.Duration, generates bool, use Use) site.Meter {
	var m site.Meter
	if s.Has("driver") || s.Has("url") {
		s.Require("driver: sdm630", "url: rtu:///dev/ttyUSB0")
		device, family := readDevice(s, catalog.Meters, use)
		m.Device, m.Poll = &device, s.Duration("poll", max(poll, c.Tick), c.Tick, time.Hour)
		m.Lag, m.StaleAfter = new(time.Second), new(max(c.StaleAfter, 3*m.Poll))
		if device.Map != nil && device.Map.Meter == nil {
			s.Fail("map", "the file describes no meter")
		}
		if family.Generates && !generates {
			s.Fail("driver", "this reads a solar inverter; use it under solar")
		}
	} else {
		s.Allow("driver")
		m.Mapping = readMapping(s)
	}
	if stale := s.Duration("stale_after", c.StaleAfter, min(c.Tick, time.Second), day); s.Has("stale_after") {
		m.StaleAfter = new(max(stale, c.Tick))
	}
	if lag := s.Duration("lag", c.MeterLag, 0, 10*time.Minute); s.Has("lag") {
		m.Lag = &lag
	}
	m.MaxPowerW = s.Number("max_kw", 0, yamlfile.Between(1, 1e4, "a power in kW from 1 to 10000, such as 400")) * 1e3
	m.Reversed = s.Flag("reversed", false)
	m.NetPhases = s.Flag("net_phases", false)
	if m.Mapping != nil {
		m.Mapping.MaxAge, m.Mapping.InRounds = c.StaleAfterOf(m), m.NetPhases && len(m.Mapping.ImportWh) > 1
		if m.NetPhases && (m.Mapping.ImportWh == nil || m.Mapping.ExportWh == nil) {
			s.Fail("net_phases", "this needs both counters; add import and export, or write false")
		}
	}
	return m
}

// slowPoll leaves room on a line for other devices. The grid meter is read every tick.
const slowPoll = 5 * time.Second

const needsShared = "this needs one shared connection; remove it, or write `metering: shared`"

func readGridMeter(c *site.Config, grid *yamlfile.Section, use Use) {
	c.MaxCommonKWhPerDay = grid.Number("max_common_kwh_per_day", 5, yamlfile.NotNegative)
	if s := grid.Child("meter"); grid.Has("meter") {
		if c.GridMeter = new(readMeter(c, s, c.Tick, false, use)); c.Individual != nil {
			grid.Fail("meter", needsShared)
		}
	}
}

// checkMetersDiffer finds a meter that was copied and not changed, whose energy would be billed twice.
func checkMetersDiffer(c *site.Config, root *yamlfile.Section) {
	first := map[string]string{}
	for _, m := range c.Meters() {
		unreversed := m.Meter
		unreversed.Reversed = false
		source := unreversed.Source()
		if other, twice := first[source]; twice && m.HasSource() {
			root.Fail("", fmt.Sprintf("the meters of %s and %s are one and the same; give each its own device, channel or unit, or times at the site that do not overlap", other, m.Name))
		}
		first[source] = m.Name
	}
}

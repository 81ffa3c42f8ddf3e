package config

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"essd/internal/catalog"
	"essd/telemetry"
)

// Meter is how something is measured. The zero value sends essd's own format over MQTT.
type Meter struct {
	// At most one of Mapping and Device is set.
	Mapping *telemetry.Mapping
	Device  *Device
	// Poll is how often a Device is read.
	Poll time.Duration
	// StaleAfter and Lag are nil for the controller's.
	StaleAfter, Lag *time.Duration
	// Reversed swaps import and export. NetPhases is for counters that add phases up without netting them.
	Reversed, NetPhases bool
	// MaxPowerW is the most that it can plausibly show, or zero for what [Config.Ranges] derives.
	MaxPowerW float64
}

// NamedMeter is a meter with the name that [telemetry] knows it by.
type NamedMeter struct {
	Name string
	Meter
}

// Meters lists the grid's, the arrays' and the households', in that order.
func (c *Config) Meters() (all []NamedMeter) {
	if c.GridMeter != nil {
		all = append(all, NamedMeter{telemetry.GridMeter, *c.GridMeter})
	}
	for _, a := range c.Solar {
		all = append(all, NamedMeter{telemetry.SolarMeter(a.ID), a.Meter})
	}
	for _, h := range c.Households {
		if h.Successor == "" {
			all = append(all, NamedMeter{h.ID, h.Meter})
		}
	}
	return all
}

// Source stands for where its readings come from, and how they are scaled. It is empty for essd's own format.
func (m Meter) Source() string {
	var source string
	switch {
	case m.Device != nil:
		source = m.Device.Source()
	case m.Mapping != nil:
		source = digest(m.Mapping.PowerW, m.Mapping.ImportWh, m.Mapping.ExportWh)
	}
	if m.Reversed {
		source += reversedMark
	}
	return source
}

// hasSource is false for a meter on essd's own topic, which no other can share.
func (m Meter) hasSource() bool { return m.Device != nil || m.Mapping != nil }

const reversedMark = " reversed"

// digest is short, since it is stored with every slot.
func digest[T telemetry.Sum | string](parts ...T) string {
	return fmt.Sprintf("%.6x", sha256.Sum256(fmt.Append(nil, parts)))
}

// Topics are those that the meter sends on.
func (m NamedMeter) Topics(site string) []string {
	switch {
	case m.Device != nil:
		return nil
	case m.Mapping != nil:
		return m.Mapping.Topics()
	}
	return []string{telemetry.ReadingTopic(site, m.Name)}
}

// readMeter reads a meter that, on Modbus, is read so often unless it says otherwise.
func (c *Config) readMeter(s *section, poll time.Duration, generates bool, use Use) Meter {
	var m Meter
	if s.has("driver") || s.has("url") {
		s.require("driver: sdm630", "url: rtu:///dev/ttyUSB0")
		device, family := readDevice(s, catalog.Meters, use)
		m.Device, m.Poll = &device, s.duration("poll", max(poll, c.Tick), c.Tick, time.Hour)
		m.Lag, m.StaleAfter = new(time.Second), new(max(c.StaleAfter, 3*m.Poll))
		if device.Map != nil && device.Map.Meter == nil {
			s.fail("map", "the file describes no meter")
		}
		if family.Generates && !generates {
			s.fail("driver", "this reads a solar inverter; use it under solar")
		}
	} else {
		s.asked = append(s.asked, "driver")
		m.Mapping = readMapping(s)
	}
	if stale := s.duration("stale_after", c.StaleAfter, min(c.Tick, time.Second), day); s.has("stale_after") {
		m.StaleAfter = new(max(stale, c.Tick))
	}
	if lag := s.duration("lag", c.MeterLag, 0, 10*time.Minute); s.has("lag") {
		m.Lag = &lag
	}
	m.MaxPowerW = s.number("max_kw", 0, bounds{1, 1e4, "a power in kW from 1 to 10000, such as 400"}) * 1e3
	m.Reversed = s.flag("reversed", false)
	m.NetPhases = s.flag("net_phases", false)
	if m.Mapping != nil {
		m.Mapping.MaxAge, m.Mapping.InRounds = c.StaleAfterOf(m), m.NetPhases && len(m.Mapping.ImportWh) > 1
		if m.NetPhases && (m.Mapping.ImportWh == nil || m.Mapping.ExportWh == nil) {
			s.fail("net_phases", "this needs both counters; add import and export, or write false")
		}
	}
	return m
}

// StaleAfterOf is how long a meter's power drives the battery.
func (c *Config) StaleAfterOf(m Meter) time.Duration {
	if m.StaleAfter != nil {
		return *m.StaleAfter
	}
	return c.StaleAfter
}

// LagOf is the most by which a meter trails the truth.
func (c *Config) LagOf(m Meter) time.Duration {
	if m.Lag != nil {
		return *m.Lag
	}
	return c.MeterLag
}

// slowPoll leaves room on a line for other devices. The grid meter is read every tick.
const slowPoll = 5 * time.Second

const needsShared = "this needs one shared connection; remove it, or write `metering: shared`"

func (c *Config) readGridMeter(grid *section, use Use) {
	c.MaxCommonKWhPerDay = grid.number("max_common_kwh_per_day", 5, notNegative)
	if s := grid.child("meter"); grid.has("meter") {
		if c.GridMeter = new(c.readMeter(s, c.Tick, false, use)); c.Individual != nil {
			grid.fail("meter", needsShared)
		}
	}
}

// checkMetersDiffer finds a meter that was copied and not changed, whose energy would be billed twice.
func (c *Config) checkMetersDiffer(root *section) {
	first := map[string]string{}
	for _, m := range c.Meters() {
		source := strings.TrimSuffix(m.Source(), reversedMark)
		if other, twice := first[source]; twice && m.hasSource() {
			root.fail("", fmt.Sprintf("the meters of %s and %s are one and the same; give each its own device, channel or unit, or times at the site that do not overlap", other, m.Name))
		}
		first[source] = m.Name
	}
}

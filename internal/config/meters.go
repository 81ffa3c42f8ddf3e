package config

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/catalog"
	"essd/internal/sun"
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
}

// Array is solar panels on the shared side of the households' meters.
type Array struct {
	ID    string
	Meter Meter
	// Owners has each one's share, in any unit. Nil is equal shares for all.
	Owners map[string]float64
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

// Fractions gives each household's part of the array, in the order of the households.
func (a Array) Fractions(households []string) []float64 {
	fractions, total := make([]float64, len(households)), 0.0
	for i, id := range households {
		fractions[i], total = a.Owners[id], total+a.Owners[id]
	}
	for i := range fractions {
		if fractions[i] /= total; total == 0 {
			fractions[i] = 1 / float64(len(households))
		}
	}
	return fractions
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
	if m.Reversed, m.NetPhases = s.flag("reversed", false), s.flag("net_phases", false); m.Mapping != nil {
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

func (c *Config) readSolar(root *section, use Use) {
	ids := map[string]bool{}
	for _, s := range root.listOfAtMost("solar", maxBatteries) {
		a := Array{ID: readID(s, ids), Meter: c.readMeter(s.child("meter"), slowPoll, true, use)}
		owners := s.child("owners")
		for _, id := range owners.keys {
			if a.Owners == nil {
				a.Owners = map[string]float64{}
			}
			if a.Owners[id] = owners.number(id, 1, positive); use == ForRun && !slices.Contains(c.HouseholdIDs(), id) {
				owners.fail(id, "no household has this id")
			}
		}
		if slices.Contains(c.HouseholdIDs(), a.ID) {
			s.fail("id", "a household has this id; give the array its own")
		}
		c.Solar = append(c.Solar, a)
	}
	if root.has("solar") && c.Individual != nil {
		root.fail("solar", needsShared)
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

func (c *Config) readForecast(root *section, use Use) {
	s := root.child("forecast")
	if root.has("forecast") {
		s.require("service: open-meteo", "latitude: 52.5", "longitude: 13.4", "planes: [{kwp: 10, tilt_deg: 30, azimuth_deg: 0}]")
	}
	f := sun.Settings{
		Service: s.text("service", "", oneOf(sun.Names()...)), Token: string(s.secretAt("token", use)), URL: s.text("url", "", checkWebURL),
		Latitude: s.number("latitude", 0, bounds{-90, 90, "degrees north, from -90 to 90"}), Longitude: s.number("longitude", 0, bounds{-180, 180, "degrees east, from -180 to 180"}),
	}
	for _, p := range s.items("planes") {
		p.require("kwp: 10", "tilt_deg: 30", "azimuth_deg: 0")
		f.Planes = append(f.Planes, sun.Plane{
			KWp: p.number("kwp", 1, positive), TiltDeg: p.number("tilt_deg", 0, bounds{0, 90, "degrees from the horizontal, from 0 to 90"}),
			AzimuthDeg: p.number("azimuth_deg", 0, bounds{-180, 180, "degrees from -180 to 180: 0 is south, -90 east and 90 west"}),
		})
	}
	if s.has("planes") && (len(f.Planes) == 0 || len(f.Planes) > sun.MaxPlanes) {
		s.fail("planes", fmt.Sprintf("list 1 to %d; add up the roofs that face about the same way", sun.MaxPlanes))
	}
	if root.has("forecast") {
		c.Forecast = &f
	}
}

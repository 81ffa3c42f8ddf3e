package site

import (
	"crypto/sha256"
	"fmt"
	"time"

	"essd/telemetry"
)

// Meter is how the grid, an array or a household is measured. The zero value is a meter that sends essd's own format over MQTT.
type Meter struct {
	// At most one of Mapping and Device is set.
	Mapping *telemetry.Mapping
	Device  *Device
	// Firmware says how to set a meter on MQTT up.
	Firmware Firmware
	// Poll is how often a Device is read.
	Poll time.Duration
	// StaleAfter is nil for [Config.StaleAfter]; see [Config.StaleAfterOf].
	StaleAfter *time.Duration
	// Lag is nil for [Config.MeterLag]; see [Config.LagOf].
	Lag *time.Duration
	// Reversed swaps import and export.
	Reversed bool
	// NetPhases is for counters that add phases up without netting them.
	NetPhases bool
	// MaxPowerW is the most that the meter can plausibly show, or zero for what [Config.Ranges] derives.
	MaxPowerW float64
}

// NamedMeter is a meter with the name that [telemetry] knows it by.
type NamedMeter struct {
	Name string
	Meter
}

// Meters lists the meters of the grid, the arrays and the households, in that order. A meter that changes
// hands is listed once, under the id of its last household.
func (c *Config) Meters() []NamedMeter {
	var all []NamedMeter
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

// Source gives a short digest of where the meter's readings come from, and how they are scaled. Two meters
// with one source are the same meter. A meter that sends essd's own format has no digest.
func (m Meter) Source() string {
	var source string
	switch {
	case m.Device != nil:
		source = m.Device.Source()
	case m.Mapping != nil:
		source = digest(sourceOf(m.Mapping.PowerW), sourceOf(m.Mapping.ImportWh), sourceOf(m.Mapping.ExportWh))
	}
	if m.Reversed {
		source += reversedMark
	}
	return source
}

// HasSource says whether the meter has a device or a mapping. Without either it sends on a topic of its
// own, which no other meter can share.
func (m Meter) HasSource() bool { return m.Device != nil || m.Mapping != nil }

const reversedMark = " reversed"

// termSource is the part of a [telemetry.Term] that tells one counter from another. Its digest is stored,
// so a change to this type would make every mapped meter start afresh.
type termSource struct {
	fields   []telemetry.Field
	scale    float64
	optional bool
}

func sourceOf(sum telemetry.Sum) []termSource {
	var terms []termSource
	for _, t := range sum {
		terms = append(terms, termSource{fields: t.Fields, scale: t.Scale, optional: t.Optional})
	}
	return terms
}

// digest hashes its parts. The result is short, since it is stored with every slot.
func digest[T []termSource | string](parts ...T) string {
	return fmt.Sprintf("%.6x", sha256.Sum256(fmt.Append(nil, parts)))
}

// Topics lists the MQTT topics on which the meter sends at the site with this id. A Modbus meter has none.
func (m NamedMeter) Topics(siteID string) []string {
	switch {
	case m.Device != nil:
		return nil
	case m.Mapping != nil:
		return m.Mapping.Topics()
	}
	return []string{telemetry.ReadingTopic(siteID, m.Name)}
}

// StaleAfterOf gives how long a meter's last reading of power is used to control the batteries.
func (c *Config) StaleAfterOf(m Meter) time.Duration {
	if m.StaleAfter != nil {
		return *m.StaleAfter
	}
	return c.StaleAfter
}

// LagOf gives the most by which a meter's readings trail the real power.
func (c *Config) LagOf(m Meter) time.Duration {
	if m.Lag != nil {
		return *m.Lag
	}
	return c.MeterLag
}

package site

import (
	"crypto/sha256"
	"fmt"
	"time"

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

// HasSource is false for a meter on essd's own topic, which no other can share.
func (m Meter) HasSource() bool { return m.Device != nil || m.Mapping != nil }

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

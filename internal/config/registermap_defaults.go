package config

import (
	"errors"
	"math"
	"net/url"
	"strconv"
	"strings"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// readMapDefaults reads how a map's device is reached as it leaves the factory.
func readMapDefaults(s *yamlfile.Section) site.MapDefaults {
	d := site.MapDefaults{
		Port:   s.Int("port", 0, 1, math.MaxUint16),
		Baud:   s.Int("baud", 0, 300, 1_000_000),
		Parity: s.Text("parity", "", yamlfile.OneOf("none", "even", "odd")),
	}
	s.Texts("units", func(text string) error {
		unit, err := strconv.ParseUint(text, 10, 8)
		if err != nil {
			return errors.New("this is no unit id; write a number from 0 to 255")
		}
		d.Units = append(d.Units, uint8(unit))
		return nil
	})
	if len(d.Units) == 0 {
		d.Units = []uint8{1}
	}
	return d
}

// defaultsOf gives those of a device's register map, or else unit 1.
func defaultsOf(d site.Device) site.MapDefaults {
	const usualPort = 502
	switch {
	case d.Map != nil:
		return d.Map.Defaults
	case d.Driver == site.MapDriver: // its file was not read, and may have a port
		return site.MapDefaults{Units: []uint8{1}, Port: usualPort}
	}
	return site.MapDefaults{Units: []uint8{1}}
}

// completeURL adds the port, or the serial port's settings, that a Modbus address leaves out. It gives
// a text that is no such address unchanged.
func completeURL(address string, d site.MapDefaults) string {
	u, err := url.Parse(address)
	if err != nil {
		return address
	}
	isBareHost := address == "tcp://"+u.Host && u.Hostname() != "" && u.Port() == ""
	if isBareHost && d.Port != 0 {
		return address + ":" + strconv.Itoa(d.Port)
	}
	if u.Scheme != "rtu" {
		return address
	}
	if d.Baud != 0 {
		address = withSetting(address, u.Query(), "baud", strconv.Itoa(d.Baud))
	}
	if d.Parity != "" {
		address = withSetting(address, u.Query(), "parity", d.Parity)
	}
	return address
}

// ExplicitURL gives an address that means with a register map what the given one means without. It writes
// out those settings of a serial port that the map's defaults would otherwise change.
func ExplicitURL(address string, m *site.RegisterMap) string {
	var usual site.MapDefaults
	if m.Defaults.Baud != 0 {
		usual.Baud = 9600
	}
	if m.Defaults.Parity != "" {
		usual.Parity = "none"
	}
	return completeURL(address, usual)
}

// withSetting adds a setting to a serial port's address, unless it is among those that the user gave.
func withSetting(address string, given url.Values, key, value string) string {
	if given.Has(key) {
		return address
	}
	if strings.Contains(address, "?") {
		return address + "&" + key + "=" + value
	}
	return address + "?" + key + "=" + value
}

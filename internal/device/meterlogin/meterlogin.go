// Package meterlogin gets meters on the network into the broker. It makes their passwords, finds the
// addresses at which they reach the broker, and says what to enter in each firmware's settings.
//
// The names of the settings are from the sources or manuals of Tasmota, Shelly's API, DSMR-reader,
// Zigbee2MQTT, ESPHome, amsreader-firmware and OpenDTU. None has been entered on a real device.
package meterlogin

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"essd/internal/site"
)

// Sheet is what to enter in one device.
type Sheet struct {
	// Meters are the names of the meters that the device serves.
	Meters   []string `json:"meters"`
	Firmware string   `json:"firmware"`
	Login
	// Topics are those from which essd takes the readings.
	Topics []string `json:"topics"`
	Pages  []Page   `json:"pages"`
	Notes  []string `json:"notes,omitempty"`
}

// Login is how a device gets into the broker.
type Login struct {
	Host string `json:"host"`
	Port string `json:"port"`
	TLS  bool   `json:"tls"`
	User string `json:"user"`
	// Password is [Hidden] unless it was asked for, and empty if the account has none.
	Password string `json:"password"`
	ClientID string `json:"client_id"`
}

// Page is one place in a device's settings.
type Page struct {
	Where    string    `json:"where"`
	Settings []Setting `json:"settings"`
}

// Setting is a field of a [Page], under the firmware's own name for it.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Hidden stands in place of a password that was not asked for.
const Hidden = "***"

// Sheets gives a sheet for each device on MQTT, which reaches the broker at its first host.
func Sheets(cfg *site.Config, broker Broker, showPasswords bool) []Sheet {
	sheets := []Sheet{}
	for _, device := range cfg.MeterLogins() {
		first := device.Meters[0]
		var sheet Sheet
		for _, m := range device.Meters {
			sheet.Meters = append(sheet.Meters, m.Name)
			sheet.Topics = append(sheet.Topics, m.ReadingTopics(cfg.SiteID)...)
		}
		sheet.Topics = sortedOnce(sheet.Topics)
		sheet.Login = Login{
			Host: broker.Hosts[0], Port: broker.Port, TLS: broker.TLS,
			User: device.User.Name, Password: string(device.User.Password), ClientID: clientID(cfg.SiteID, first.Name),
		}
		switch {
		case sheet.Password == "":
			sheet.note("%s has no password. `essd passwords` makes one; with a certificate, its common name is the user.", sheet.User)
		case !showPasswords:
			sheet.Password = Hidden
		}
		sheet.describe(first.Meter)
		sheets = append(sheets, sheet)
	}
	return sheets
}

func (s *Sheet) note(layout string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(layout, args...))
}

// clientID gives an id that no other meter has, as Mosquitto needs, within the 23 characters that every broker takes.
func clientID(siteID, meter string) string {
	readable := strings.Map(func(r rune) rune {
		if strings.ContainsRune("abcdefghijklmnopqrstuvwxyz0123456789", r) {
			return r
		}
		return -1
	}, strings.ToLower(meter))
	digest := sha256.Sum256([]byte(siteID + "/" + meter))
	return fmt.Sprintf("m%.14s%x", readable, digest[:4])
}

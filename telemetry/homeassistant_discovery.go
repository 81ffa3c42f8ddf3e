package telemetry

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"strings"
	"time"
)

// homeAssistantStatusTopic is where Home Assistant says that it has started, and has its will.
const homeAssistantStatusTopic = "homeassistant/status"

// Device is a part of a site that Home Assistant shows. It is the stem of its topics under the site's.
type Device string

// SiteDevice is the site as a whole.
const SiteDevice Device = "site"

// BatteryDevice is the [Device] of the battery that has an id.
func BatteryDevice(id string) Device { return Device("battery/" + id) }

// HouseholdDevice is the [Device] of the household that has an id.
func HouseholdDevice(id string) Device { return Device("household/" + id) }

func (d Device) stateTopic() string  { return string(d) + "/state" }
func (d Device) totalsTopic() string { return string(d) + "/totals" }

func (d Device) objectID() string { return safeID(strings.Replace(string(d), "/", "-", 1)) }

func (d Device) uniqueID(site string) string { return nodeID(site) + "__" + d.objectID() }

// kindAndID splits a device into its key in sensorsOf and its id. The site has no id.
func (d Device) kindAndID() (kind, id string) {
	kind, id, _ = strings.Cut(string(d), "/")
	return kind, id
}

// safeID writes a text in the characters that Home Assistant allows in an id. No two texts give the
// same, and none gives two underscores in a row, so those can join ids.
func safeID(text string) string {
	var id strings.Builder
	for _, b := range []byte(text) {
		isDigit := '0' <= b && b <= '9'
		isLower := 'a' <= b && b <= 'z'
		isUpper := 'A' <= b && b <= 'Z'
		if isDigit || isLower || isUpper || b == '-' {
			id.WriteByte(b)
		} else {
			fmt.Fprintf(&id, "_%02x", b)
		}
	}
	return id.String()
}

func nodeID(site string) string { return safeID("essd-" + site) }

// discoveryPrefix has a level for the site, so that one access rule covers all its devices.
func discoveryPrefix(site string) string { return "homeassistant/device/" + nodeID(site) + "/" }

func (d Device) discoveryTopic(site string) string {
	return discoveryPrefix(site) + d.objectID() + "/config"
}

// Listing is what [Client.Announce] tells Home Assistant about a device.
type Listing struct {
	Device Device
	// Name is empty for one made of the ids. Money has no sensors unless Currency is an ISO code, such as EUR.
	Name, Currency string
	// StateLasts is how long the device's state holds without a new one.
	StateLasts time.Duration
}

type discovery struct {
	Device struct {
		Identifiers  []string `json:"identifiers"`
		Name         string   `json:"name"`
		Manufacturer string   `json:"manufacturer"`
	} `json:"device"`
	Origin struct {
		Name string `json:"name"`
	} `json:"origin"`
	AvailabilityTopic string               `json:"availability_topic"`
	Components        map[string]component `json:"components"`
}

type component struct {
	Platform      string `json:"platform"`
	UniqueID      string `json:"unique_id"`
	Name          string `json:"name"`
	StateTopic    string `json:"state_topic"`
	ValueTemplate string `json:"value_template"`
	ExpireAfterS  int    `json:"expire_after,omitempty"`
	quantity
}

var isoCurrency = regexp.MustCompile(`^[A-Z]{3}$`)

// discovery is the message that announces a device, with all of its sensors.
func (l Listing) discovery(site string) discovery {
	kind, id := l.Device.kindAndID()
	defaultName := strings.TrimSpace(site + " " + kind + " " + id)
	var d discovery
	d.Device.Identifiers = []string{l.Device.uniqueID(site)}
	d.Device.Name = cmp.Or(l.Name, defaultName)
	d.Device.Manufacturer = "essd"
	d.Origin.Name = "essd"
	d.AvailabilityTopic = sitePrefix(site) + statusTopic
	d.Components = l.components(site, sensorsOf[kind].state, l.Device.stateTopic(), l.StateLasts)
	maps.Copy(d.Components, l.components(site, sensorsOf[kind].totals, l.Device.totalsTopic(), 0))
	return d
}

// components describes the sensors of one topic, by key. It leaves out those of money unless the
// currency is an ISO code.
func (l Listing) components(site string, sensors []sensor, topic string, expireAfter time.Duration) map[string]component {
	byKey := map[string]component{}
	for _, s := range sensors {
		if strings.Contains(s.Unit, currencyMark) && !isoCurrency.MatchString(l.Currency) {
			continue
		}
		s.Unit = strings.Replace(s.Unit, currencyMark, l.Currency, 1)
		byKey[s.key] = component{
			Platform:   "sensor",
			UniqueID:   l.Device.uniqueID(site) + "__" + s.key,
			Name:       s.name,
			StateTopic: sitePrefix(site) + topic,
			// A null renders as None, which Home Assistant takes for unknown.
			ValueTemplate: "{{ value_json." + s.key + " }}",
			ExpireAfterS:  int(expireAfter.Seconds()),
			quantity:      s.quantity,
		}
	}
	return byKey
}

func homeAssistantStatusHandler(onOnline func()) handler {
	return func(m message) error {
		if m.payload == "online" {
			onOnline()
		}
		return nil
	}
}

package telemetry

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// birthTopic is where Home Assistant says that it has started, and has its will.
const birthTopic = "homeassistant/status"

// Device is a part of a site that Home Assistant shows. It is the stem of its topics under the site's.
type Device string

// SiteDevice is the site as a whole.
const SiteDevice Device = "site"

// BatteryDevice is a battery.
func BatteryDevice(id string) Device { return Device("battery/" + id) }

// HouseholdDevice is a household.
func HouseholdDevice(id string) Device { return Device("household/" + id) }

func (d Device) stateTopic() string  { return string(d) + "/state" }
func (d Device) totalsTopic() string { return string(d) + "/totals" }

func (d Device) objectID() string { return safeID(strings.Replace(string(d), "/", "-", 1)) }

// safeID writes a text in the characters that Home Assistant allows in an id. No two texts give the
// same, and none gives two underscores in a row, so those can join ids.
func safeID(text string) string {
	var id strings.Builder
	for _, b := range []byte(text) {
		if b == '-' || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' {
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

// Listing is how a device is announced.
type Listing struct {
	Device Device
	// Name is empty for that of its id.
	Name, Currency string
	// StateLasts is how long its state holds without a new one.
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

func (l Listing) discovery(site string) discovery {
	kind, id, _ := strings.Cut(string(l.Device), "/")
	uniqueID := nodeID(site) + "__" + l.Device.objectID()
	d := discovery{AvailabilityTopic: prefixOf(site) + "status", Components: map[string]component{}}
	d.Device.Identifiers, d.Device.Manufacturer, d.Origin.Name = []string{uniqueID}, "essd", "essd"
	d.Device.Name = cmp.Or(l.Name, strings.TrimSpace(site+" "+kind+" "+id))
	add := func(sensors []sensor, topic string, lasts time.Duration) {
		for _, s := range sensors {
			if strings.Contains(s.Unit, currencyMark) && !isoCurrency.MatchString(l.Currency) {
				continue
			}
			s.Unit = strings.Replace(s.Unit, currencyMark, l.Currency, 1)
			// A null renders as None, which Home Assistant takes for unknown.
			d.Components[s.key] = component{"sensor", uniqueID + "__" + s.key, s.name, prefixOf(site) + topic, "{{ value_json." + s.key + " }}", int(lasts.Seconds()), s.quantity}
		}
	}
	add(sensorsOf[kind].state, l.Device.stateTopic(), l.StateLasts)
	add(sensorsOf[kind].totals, l.Device.totalsTopic(), 0)
	return d
}

// Announce has Home Assistant show a device.
func (c *Client) Announce(l Listing) {
	publishAt(c, l.Device.discoveryTopic(c.site), l.discovery(c.site), true)
}

// Withdraw removes a device from Home Assistant, and its totals from the broker.
func (c *Client) Withdraw(d Device) {
	c.outbox.put(d.discoveryTopic(c.site), nil, true)
	c.outbox.put(c.prefix+d.totalsTopic(), nil, true)
}

// ResendRetained sends the announcements again, with all else that is retained.
func (c *Client) ResendRetained() { c.outbox.resendRetained() }

func birthRoute(born func()) func(message) error {
	return func(m message) error {
		if m.payload == "online" {
			born()
		}
		return nil
	}
}

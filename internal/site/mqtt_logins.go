package site

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"essd/telemetry"
)

// Firmware is what a meter on MQTT runs, as far as the configuration says. It is empty for essd's own format.
type Firmware struct {
	// Preset is empty for a mapping of the site's own.
	Preset string
	// Device is the name in the preset's topics.
	Device string
	// Topic is the meter's key `topic`, with its placeholders filled in. It may be empty.
	Topic string
}

// MeterLogin is a device on MQTT, with the account that it logs in to.
type MeterLogin struct {
	// Meters has more than one if the device has a channel for each of several meters.
	Meters []NamedMeter
	User   telemetry.User
	// ForDevice means that the account exists for this device alone, since no household or source may
	// publish its readings. It is in force only once it has a password.
	ForDevice bool
}

// MeterLogins lists the devices on MQTT. Each logs in as a source that names its meters, or else as its
// household, or else to an account of its own. That last is for the meter of the grid or of an array,
// and for a device that several households share or hand over.
func (c *Config) MeterLogins() []MeterLogin {
	readers := c.topicReaders()
	households := map[string]telemetry.User{}
	for _, user := range c.householdUsers(readers) {
		households[user.Name] = user
	}
	taken := map[string]bool{c.MQTT.Username: true}
	for _, user := range c.MQTT.Users {
		taken[user.Name] = true
	}

	var logins []MeterLogin
	for _, meters := range c.metersByDevice() {
		login := MeterLogin{Meters: meters}
		mayPublishAll := func(user telemetry.User) bool { return c.mayPublishReadings(user, meters) }
		source := slices.IndexFunc(c.MQTT.Users, mayPublishAll)
		household, isHousehold := households[meters[0].Name]
		switch {
		case source >= 0:
			login.User = c.MQTT.Users[source]
		case isHousehold && (meters[0].Mapping == nil || mayPublishAll(household)):
			login.User = household
		default:
			name := deviceUserName(meters[0])
			for taken[name] || households[name].Name != "" {
				name += "_"
			}
			taken[name] = true
			login.User = c.deviceUser(name, meters, readers)
			login.ForDevice = true
		}
		logins = append(logins, login)
	}
	return logins
}

// metersByDevice groups the meters on MQTT. Two are on one device if they differ only in the channel, or
// take readings from one topic.
func (c *Config) metersByDevice() [][]NamedMeter {
	var devices [][]NamedMeter
	deviceOf := map[Firmware]int{}
	for _, m := range c.Meters() {
		if m.Device != nil {
			continue
		}
		var marks []Firmware
		for _, topic := range m.ReadingTopics(c.SiteID) {
			marks = append(marks, Firmware{Topic: topic})
		}
		if m.Firmware.Preset != "" {
			marks = append(marks, m.Firmware)
		}
		device := len(devices)
		for _, mark := range marks {
			if earlier, seen := deviceOf[mark]; seen {
				device = earlier
			}
		}
		if device == len(devices) {
			devices = append(devices, nil)
		}
		devices[device] = append(devices[device], m)
		for _, mark := range marks {
			deviceOf[mark] = device
		}
	}
	return devices
}

// ReadingTopics is [NamedMeter.Topics] without those that only say whether the meter is online.
func (m NamedMeter) ReadingTopics(siteID string) []string {
	if m.Mapping != nil {
		m.Mapping = new(*m.Mapping)
		m.Mapping.OfflineWhen = nil
	}
	return m.Topics(siteID)
}

func (c *Config) mayPublishReadings(user telemetry.User, meters []NamedMeter) bool {
	for _, m := range meters {
		for _, topic := range m.ReadingTopics(c.SiteID) {
			if !slices.Contains(user.Topics, topic) {
				return false
			}
		}
	}
	return true
}

// deviceUserName goes by the device where it can, so that the name outlasts a change of households.
func deviceUserName(m NamedMeter) string {
	name := m.Name
	isHousehold := !strings.Contains(name, "/")
	if isHousehold {
		name = "meter-" + cmp.Or(m.Firmware.Device, m.Firmware.Topic, m.Name)
	}
	name = fmt.Sprintf("%.32s", name) // which every firmware's field holds
	return strings.TrimSpace(strings.NewReplacer("/", "-", ":", "-", "$", "-").Replace(name))
}

// deviceUser may publish on those of its meters' topics that nothing else is read from.
func (c *Config) deviceUser(name string, meters []NamedMeter, readers map[string]int) telemetry.User {
	user := telemetry.User{Name: name, Role: telemetry.RoleSource, Password: c.MQTT.DevicePasswords[name]}
	ownReaders := map[string]int{}
	for _, m := range meters {
		for _, topic := range m.Topics(c.SiteID) {
			ownReaders[topic]++
			if ownReaders[topic] >= readers[topic] {
				user.Topics = append(user.Topics, topic)
			}
		}
	}
	return user
}

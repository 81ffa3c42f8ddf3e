package site

import (
	"net/url"
	"slices"

	"essd/telemetry"
)

// MQTT is the broker, and who may use it.
type MQTT struct {
	// Broker is the URL of an external broker, or empty for the embedded one.
	Broker string
	// Listen is the address of the embedded broker.
	Listen string
	// Username and Password are essd's own, at an external broker.
	Username string
	Password telemetry.Secret
	TLS      TLS
	// HomeAssistant adds discovery messages.
	HomeAssistant bool
	// Users are the accounts besides the households'.
	Users []telemetry.User
	// PasswordDir has a file for each account whose password the configuration neither holds nor names.
	PasswordDir string
	// DevicePasswords has, by user, the passwords of the accounts that exist for one device; see [MeterLogin].
	DevicePasswords map[string]telemetry.Secret
	// MissingPasswords lists the accounts that have no password, each with the file that would hold it.
	MissingPasswords []PasswordFile
}

// PasswordFile is where an account's password is kept.
type PasswordFile struct{ User, Path string }

// TakesCertificates says whether a certificate logs in at the embedded broker.
func (m MQTT) TakesCertificates() bool { return m.Broker == "" && m.TLS.CAFile != "" }

// IsEncrypted says whether a broker's URL asks for TLS.
func IsEncrypted(broker *url.URL) bool {
	return slices.Contains([]string{"ssl", "tls", "mqtts", "wss"}, broker.Scheme)
}

// PriceTopics lists the topics on which the tariffs' prices arrive.
func (c *Config) PriceTopics() []string {
	var topics []string
	for _, t := range c.AllTariffs() {
		for _, source := range t.AllSources() {
			if source.Topic != "" {
				topics = append(topics, source.Topic)
			}
		}
	}
	return topics
}

// Topics lists the topics of the prices and of all mapped meters. One that several use is listed once for each.
func (c *Config) Topics() []string {
	topics := c.PriceTopics()
	for _, m := range c.Meters() {
		if m.Mapping != nil {
			topics = append(topics, m.Mapping.Topics()...)
		}
	}
	return topics
}

// Users lists all accounts at the broker but essd's own.
func (c *Config) Users() []telemetry.User {
	users := slices.Concat(c.MQTT.Users, c.householdUsers(c.topicReaders()))
	if len(c.MQTT.DevicePasswords) > 0 {
		for _, login := range c.MeterLogins() {
			if login.ForDevice && login.User.Password != "" {
				users = append(users, login.User)
			}
		}
	}
	for i := range users {
		users[i].HomeAssistant = c.MQTT.HomeAssistant
	}
	return users
}

// topicReaders counts the meters and tariffs that are read from each topic.
func (c *Config) topicReaders() map[string]int {
	readers := map[string]int{}
	for _, topic := range c.Topics() {
		readers[topic]++
	}
	return readers
}

// householdUsers gives the households' accounts. A household may publish on those of its meter's topics
// that nothing else is read from, so it cannot speak for a neighbour.
func (c *Config) householdUsers(readers map[string]int) []telemetry.User {
	isShared := func(topic string) bool { return readers[topic] > 1 }
	var users []telemetry.User
	for _, h := range c.Households {
		user := telemetry.User{Name: h.ID, Role: telemetry.RoleHousehold, Password: h.Password}
		if h.Meter.Mapping != nil && !h.MeterChangesHands() {
			user.Topics = slices.DeleteFunc(h.Meter.Mapping.Topics(), isShared)
		}
		users = append(users, user)
	}
	return users
}

// BrokerGuarded says whether the embedded broker asks its clients for a password or a certificate.
func (c *Config) BrokerGuarded() bool {
	if c.MQTT.TLS.CAFile != "" {
		return true
	}
	options := telemetry.BrokerOptions{Users: c.Users()}
	return options.Guarded()
}

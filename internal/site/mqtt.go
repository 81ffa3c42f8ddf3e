package site

import (
	"slices"

	"essd/telemetry"
)

// MQTT is the broker, and who may use it.
type MQTT struct {
	// Broker is empty where the embedded one is to listen on Listen.
	Broker, Listen string
	// Username and Password are essd's own, at another's broker.
	Username string
	Password telemetry.Secret
	TLS      TLS
	// HomeAssistant adds discovery messages.
	HomeAssistant bool
	// Users are the accounts besides the households'.
	Users []telemetry.User
}

// PriceTopics lists the topics on which the tariffs' prices arrive.
func (c *Config) PriceTopics() (topics []string) {
	for _, t := range append([]Tariff{c.Tariff}, c.Tariffs...) {
		if t.Topic != "" {
			topics = append(topics, t.Topic)
		}
	}
	return topics
}

// Topics are those of all meters and prices that are not essd's own.
func (c *Config) Topics() []string {
	topics := c.PriceTopics()
	for _, m := range c.Meters() {
		if m.Mapping != nil {
			topics = append(topics, m.Mapping.Topics()...)
		}
	}
	return topics
}

// Users are all accounts at the broker but essd's own. A household may publish on those of its
// meter's topics that nothing else is read from, so it cannot speak for a neighbour.
func (c *Config) Users() []telemetry.User {
	readers := map[string]int{}
	for _, topic := range c.Topics() {
		readers[topic]++
	}
	users := slices.Clone(c.MQTT.Users)
	for _, h := range c.Households {
		user := telemetry.User{Name: h.ID, Role: telemetry.RoleHousehold, Password: h.Password}
		if h.Meter.Mapping != nil && h.HasMeter == (Stay{}) {
			user.Topics = slices.DeleteFunc(h.Meter.Mapping.Topics(), func(topic string) bool { return readers[topic] > 1 })
		}
		users = append(users, user)
	}
	for i := range users {
		users[i].HomeAssistant = c.MQTT.HomeAssistant
	}
	return users
}

// BrokerGuarded says whether the embedded broker asks its clients for a password or a certificate.
func (c *Config) BrokerGuarded() bool {
	return c.MQTT.TLS.CAFile != "" || telemetry.BrokerOptions{Users: c.Users()}.Guarded()
}

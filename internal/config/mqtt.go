package config

import (
	"fmt"
	"net"
	"net/url"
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

func (c *Config) readMQTT(s *section, taken map[string]bool, use Use) {
	m := &c.MQTT
	m.Broker, m.Username, m.Password = s.text("broker", "", telemetry.CheckBroker), s.text("username", "", telemetry.CheckID), s.secretAt("password", use)
	if taken[m.Username] && m.Username != "" {
		s.fail("username", "a household has this name; give essd its own")
	}
	taken[m.Username] = true
	for _, user := range s.list("users") {
		user.require("role: monitor")
		role := choice(user, "role", "", telemetry.RoleMonitor, telemetry.RoleGridOperator, telemetry.RoleSource)
		m.Users = append(m.Users, telemetry.User{Name: readID(user, taken), Role: role, Password: user.secretAt("password", use), Topics: c.readSourceTopics(user, role)})
	}
	files := s.child("tls")
	m.HomeAssistant = s.flag("home_assistant", false)
	m.TLS = TLS{files.file("ca_file", ""), files.file("cert_file", ""), files.file("key_file", "")}
	if files.has("cert_file") || files.has("key_file") || s.has("tls") && !s.has("broker") {
		files.require("cert_file: cert.pem", "key_file: key.pem")
	}
	// Only the daemon reads passwords, and only it listens.
	m.Listen = s.text("listen", "127.0.0.1:1883", func(address string) error { return telemetry.CheckListen(address, c.guarded() || use != ForRun) })
	if use == ForRun {
		c.checkBroker(s)
	}
}

func (c *Config) checkBroker(s *section) {
	m := c.MQTT
	host, _, _ := net.SplitHostPort(m.Listen)
	encrypted, hasPassword := s.has("tls"), c.guarded()
	if u, err := url.Parse(m.Broker); m.Broker != "" && err == nil {
		host, encrypted, hasPassword = u.Hostname(), encrypts(u), m.Password != "" || u.User != nil
	}
	switch {
	case s.has("broker") && s.has("listen"):
		s.fail("listen", "the embedded broker does not run beside mqtt.broker; remove one of the two")
	case !s.has("broker") && (m.Username != "" || m.Password != ""):
		s.fail("username", "essd needs no login at its embedded broker; set mqtt.broker, or remove this")
	case m.Password != "" && m.Username == "":
		s.require("username: essd")
	case s.has("tls") && !encrypted:
		s.fail("tls", "mqtt.broker is not encrypted; start it with ssl://, or remove this")
	case hasPassword && !encrypted && !telemetry.IsLoopback(host):
		s.warn("tls", "unset, so passwords cross the network in the clear")
	}
	if _, err := m.TLS.load(); err != nil && len(s.doc.mistakes) == 0 {
		s.fail("tls", err.Error())
	}
}

// readSourceTopics gives the topics of the meters, and of the prices, that a source names.
func (c *Config) readSourceTopics(user *section, role telemetry.Role) (topics []string) {
	user.texts("meters", func(name string) error {
		meters := c.Meters()
		i := slices.IndexFunc(meters, func(m NamedMeter) bool { return m.Name == name && m.Device == nil })
		if i < 0 {
			return fmt.Errorf("no meter on MQTT is called %q; write a household's id, %s or %s", name, telemetry.GridMeter, telemetry.SolarMeter("<id>"))
		}
		topics = append(topics, meters[i].Topics(c.SiteID)...)
		return nil
	})
	if user.flag("prices", false) {
		topics = append(topics, c.priceTopics()...)
	}
	if (role == telemetry.RoleSource) != (topics != nil) && role != "" {
		user.fail("role", "a source, and only a source, names what it may publish: `meters: [grid/meter]`, or `prices: true` for a tariff with a topic")
	}
	return topics
}

func (c *Config) priceTopics() (topics []string) {
	for _, t := range append([]Tariff{c.Tariff}, c.Tariffs...) {
		if t.Topic != "" {
			topics = append(topics, t.Topic)
		}
	}
	return topics
}

// Topics are those of all meters and prices that are not essd's own.
func (c *Config) Topics() []string {
	topics := c.priceTopics()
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

func (c *Config) guarded() bool {
	return c.MQTT.TLS.CAFile != "" || telemetry.BrokerOptions{Users: c.Users()}.Guarded()
}

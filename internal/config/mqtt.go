package config

import (
	"fmt"
	"net"
	"net/url"
	"slices"

	"essd/internal/data/pemfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

func readMQTT(c *site.Config, s *yamlfile.Section, taken map[string]bool, use Use) {
	m := &c.MQTT
	m.Broker, m.Username, m.Password = s.Text("broker", "", telemetry.CheckBroker), s.Text("username", "", telemetry.CheckID), readSecret(s, "password", use)
	if taken[m.Username] && m.Username != "" {
		s.Fail("username", "a household has this name; give essd its own")
	}
	taken[m.Username] = true
	for _, user := range s.List("users") {
		user.Require("role: monitor")
		role := yamlfile.Choice(user, "role", "", telemetry.RoleMonitor, telemetry.RoleGridOperator, telemetry.RoleSource)
		m.Users = append(m.Users, telemetry.User{Name: readID(user, taken), Role: role, Password: readSecret(user, "password", use), Topics: readSourceTopics(c, user, role)})
	}
	files := s.Child("tls")
	m.HomeAssistant = s.Flag("home_assistant", false)
	m.TLS = readTLS(files)
	if files.Has("cert_file") || files.Has("key_file") || s.Has("tls") && !s.Has("broker") {
		files.Require("cert_file: cert.pem", "key_file: key.pem")
	}
	// Only the daemon reads passwords, and only it listens.
	m.Listen = s.Text("listen", "127.0.0.1:1883", func(address string) error { return telemetry.CheckListen(address, c.BrokerGuarded() || use != ForRun) })
	if use == ForRun {
		checkBroker(c, s)
	}
}

func checkBroker(c *site.Config, s *yamlfile.Section) {
	m := c.MQTT
	host, _, _ := net.SplitHostPort(m.Listen)
	encrypted, hasPassword := s.Has("tls"), c.BrokerGuarded()
	if u, err := url.Parse(m.Broker); m.Broker != "" && err == nil {
		host, encrypted, hasPassword = u.Hostname(), encrypts(u), m.Password != "" || u.User != nil
	}
	switch {
	case s.Has("broker") && s.Has("listen"):
		s.Fail("listen", "the embedded broker does not run beside mqtt.broker; remove one of the two")
	case !s.Has("broker") && (m.Username != "" || m.Password != ""):
		s.Fail("username", "essd needs no login at its embedded broker; set mqtt.broker, or remove this")
	case m.Password != "" && m.Username == "":
		s.Require("username: essd")
	case s.Has("tls") && !encrypted:
		s.Fail("tls", "mqtt.broker is not encrypted; start it with ssl://, or remove this")
	case hasPassword && !encrypted && !telemetry.IsLoopback(host):
		s.Warn("tls", "unset, so passwords cross the network in the clear")
	}
	if err := pemfile.Files(m.TLS).Check(); err != nil && !s.FileHasMistakes() {
		s.Fail("tls", err.Error())
	}
}

// readSourceTopics gives the topics of the meters, and of the prices, that a source names.
func readSourceTopics(c *site.Config, user *yamlfile.Section, role telemetry.Role) (topics []string) {
	user.Texts("meters", func(name string) error {
		meters := c.Meters()
		i := slices.IndexFunc(meters, func(m site.NamedMeter) bool { return m.Name == name && m.Device == nil })
		if i < 0 {
			return fmt.Errorf("no meter on MQTT is called %q; write a household's id, %s or %s", name, telemetry.GridMeter, telemetry.SolarMeter("<id>"))
		}
		topics = append(topics, meters[i].Topics(c.SiteID)...)
		return nil
	})
	if user.Flag("prices", false) {
		topics = append(topics, c.PriceTopics()...)
	}
	if (role == telemetry.RoleSource) != (topics != nil) && role != "" {
		user.Fail("role", "a source, and only a source, names what it may publish: `meters: [grid/meter]`, or `prices: true` for a tariff with a topic")
	}
	return topics
}

func readTLS(s *yamlfile.Section) site.TLS {
	return site.TLS{CAFile: s.File("ca_file", ""), CertFile: s.File("cert_file", ""), KeyFile: s.File("key_file", "")}
}

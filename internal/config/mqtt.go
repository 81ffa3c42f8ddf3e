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

// readMQTT reads the section `mqtt`. It must run after all meters and tariffs are read, since a user can name them.
func readMQTT(c *site.Config, s *yamlfile.Section, households []*yamlfile.Section, use Use) {
	m := &c.MQTT
	m.Broker = s.Text("broker", "", telemetry.CheckBroker)
	m.Username = s.Text("username", "", telemetry.CheckID)
	m.Password = readSecret(s, "password", use)

	// The households, essd and the other users all log in at one broker.
	logins := map[string]bool{}
	for _, h := range c.Households {
		logins[h.ID] = true
	}
	if m.Username != "" && logins[m.Username] {
		s.Fail("username", "a household has this name; give essd its own")
	}
	logins[m.Username] = true
	users := s.List("users")
	for _, user := range users {
		m.Users = append(m.Users, readUser(c, user, logins, use))
	}
	readPasswords(c, s, households, users, use)

	files := s.Child("tls")
	m.HomeAssistant = s.Flag("home_assistant", false)
	m.TLS = readTLS(files)
	servesTLS := s.Has("tls") && !s.Has("broker")
	if files.Has("cert_file") || files.Has("key_file") || servesTLS {
		files.Require("cert_file: cert.pem", "key_file: key.pem")
	}
	m.Listen = s.Text("listen", "127.0.0.1:1883", func(address string) error {
		// Only the daemon listens, and `essd passwords` must read a site that has none yet.
		mayLeaveLoopback := c.BrokerGuarded() || use != ForRun
		return telemetry.CheckListen(address, mayLeaveLoopback)
	})
	if use == ForRun {
		checkBroker(c, s)
		warnOfMissingPasswords(c, s)
	}
}

// checkBroker finds keys of the section `mqtt` that contradict each other, and reads its certificates.
func checkBroker(c *site.Config, s *yamlfile.Section) {
	m := c.MQTT
	// These three describe the embedded broker, unless there is an external one.
	host, _, _ := net.SplitHostPort(m.Listen)
	encrypted := s.Has("tls")
	hasPassword := c.BrokerGuarded()
	external, err := url.Parse(m.Broker)
	if m.Broker != "" && err == nil {
		host = external.Hostname()
		encrypted = site.IsEncrypted(external)
		hasPassword = m.Password != "" || external.User != nil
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
	if s.FileHasMistakes() {
		return
	}
	if err := pemfile.Files(m.TLS).Check(); err != nil {
		s.Fail("tls", err.Error())
	}
}

// readUser reads one item of `mqtt.users`, and adds its name to logins.
func readUser(c *site.Config, s *yamlfile.Section, logins map[string]bool, use Use) telemetry.User {
	s.Require("role: monitor")
	var user telemetry.User
	user.Role = yamlfile.Choice(s, "role", "", telemetry.RoleMonitor, telemetry.RoleGridOperator, telemetry.RoleSource)
	user.Name = readID(s, logins)
	user.Password = readSecret(s, "password", use)
	user.Topics = readSourceTopics(c, s)
	isSource := user.Role == telemetry.RoleSource
	publishes := len(user.Topics) > 0
	if user.Role != "" && isSource != publishes {
		s.Fail("role", "a source, and only a source, names what it may publish: `meters: [grid/meter]`, or `prices: true` for a tariff with a topic")
	}
	return user
}

// readSourceTopics gives the topics of the meters, and of the prices, that a user names.
func readSourceTopics(c *site.Config, user *yamlfile.Section) []string {
	var topics []string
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
	return topics
}

// readTLS reads the names of the files in a section `tls`. It does not open them.
func readTLS(s *yamlfile.Section) site.TLS {
	return site.TLS{
		CAFile:   s.File("ca_file", ""),
		CertFile: s.File("cert_file", ""),
		KeyFile:  s.File("key_file", ""),
	}
}

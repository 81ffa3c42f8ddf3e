package config

import (
	"net/url"
	"time"

	"essd/internal/data/pemfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

// LoadAgent reads the configuration file of a household's agent. Any error is a [*yamlfile.Error].
func LoadAgent(path string) (*site.Agent, error) {
	text, err := readFile(path, "the configuration")
	if err != nil {
		return nil, err
	}
	a := new(site.Agent)
	doc := &yamlfile.Document{Name: path}
	err = doc.Parse(text, func(root *yamlfile.Section) { readAgent(a, root) })
	if err != nil {
		return nil, err
	}
	a.Warnings = doc.Warnings()
	return a, nil
}

func readAgent(a *site.Agent, root *yamlfile.Section) {
	root.Require("site: elm-street", "household: a")
	a.SiteID = root.Text("site", "", telemetry.CheckID)
	a.HouseholdID = root.Text("household", "", telemetry.CheckID)
	a.StateDir = root.File("state_dir", "/var/lib/essd-agent")
	a.Comfort = readComfort(root.Child("flexible"))
	a.Site = readLogin(root.Child("mqtt"), a.HouseholdID)
	readAgentHome(a, root.Child("home"))
}

// readAgentHome reads how the agent reaches the home's automation, which is over the site's broker by default.
func readAgentHome(a *site.Agent, home *yamlfile.Section) {
	a.DemandLasts = home.Duration("demand_lasts", 15*time.Minute, time.Second, day)
	a.DemandTopic, a.GrantTopic = telemetry.HomeTopics(a.SiteID, a.HouseholdID)
	if !home.Has("broker") {
		a.Home = a.Site
		home.Allow("broker") // so that it is suggested for a mistyped key
		home.Refuse("this applies only to a broker of the home's own; set home.broker, or remove it",
			"username", "password", "password_file", "tls", "demand_topic", "grant_topic")
		return
	}
	username := home.Text("username", "", yamlfile.NotEmpty)
	a.Home = readLogin(home, username)
	if a.Home.Password != "" {
		home.Require("username: essd-agent")
	}
	a.DemandTopic = home.Text("demand_topic", a.DemandTopic, telemetry.CheckTopic)
	a.GrantTopic = home.Text("grant_topic", a.GrantTopic, telemetry.CheckTopic)
	if a.DemandTopic == a.GrantTopic {
		home.Fail("grant_topic", "the demand comes on this topic; give each its own")
	}
}

// readLogin reads a broker's address, the password and the certificates.
func readLogin(s *yamlfile.Section, username string) telemetry.Login {
	s.Require("broker: tcp://127.0.0.1:1883")
	login := telemetry.Login{
		Broker:   s.Text("broker", "", telemetry.CheckBroker),
		Username: username,
		Password: readSecret(s, "password", ForRun),
	}
	files := s.Child("tls")
	if files.Has("cert_file") || files.Has("key_file") {
		files.Require("cert_file: cert.pem", "key_file: key.pem")
	}
	var err error
	login.TLS, err = pemfile.Files(readTLS(files)).Config()
	if err != nil {
		s.Fail("tls", err.Error())
	}

	broker, err := url.Parse(login.Broker)
	inTheClear := err == nil && login.Broker != "" && !site.IsEncrypted(broker)
	switch {
	case inTheClear && s.Has("tls"):
		s.Fail("tls", "the broker is not encrypted; start it with ssl://, or remove this")
	case inTheClear && login.Password != "" && !telemetry.IsLoopback(broker.Hostname()):
		s.Warn("tls", "unset, so the password crosses the network in the clear")
	}
	return login
}

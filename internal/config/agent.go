package config

import (
	"fmt"
	"net/url"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/textfile"
	"essd/telemetry"
)

// Agent is the checked configuration of a household's agent.
type Agent struct {
	SiteID, HouseholdID, StateDir string
	Comfort                       controller.Comfort
	// Site leads to the coordinator, and Home to the home's automation. They may be the same.
	Site, Home              telemetry.Login
	DemandTopic, GrantTopic string
	// DemandLasts is how long a demand holds without a new one.
	DemandLasts time.Duration
	Warnings    []string
}

// LoadAgent reads an agent's configuration file. Any error is an [*Error].
func LoadAgent(path string) (*Agent, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, &Error{[]string{"read the configuration: " + err.Error()}}
	}
	a, doc := new(Agent), &document{name: path}
	if err := doc.parse(text, a.read); err != nil {
		return nil, err
	}
	a.Warnings = doc.warnings
	return a, nil
}

func (a *Agent) read(root *section) {
	root.require("site: elm-street", "household: a")
	a.SiteID, a.HouseholdID = root.text("site", "", telemetry.CheckID), root.text("household", "", telemetry.CheckID)
	a.StateDir, a.Comfort = root.file("state_dir", "/var/lib/essd-agent"), readComfort(root.child("flexible"))
	a.Site = readLogin(root.child("mqtt"), a.HouseholdID)

	home := root.child("home")
	a.DemandLasts = home.duration("demand_lasts", 15*time.Minute, time.Second, day)
	a.Home = a.Site
	a.DemandTopic, a.GrantTopic = telemetry.HomeTopics(a.SiteID, a.HouseholdID)
	if !home.has("broker") {
		home.asked = append(home.asked, "broker") // so that it is suggested for a mistyped key
		home.refuse("this applies only to a broker of the home's own; set home.broker, or remove it",
			"username", "password", "password_file", "tls", "demand_topic", "grant_topic")
		return
	}
	a.Home = readLogin(home, home.text("username", "", notEmpty))
	if a.Home.Password != "" {
		home.require("username: essd-agent")
	}
	a.DemandTopic, a.GrantTopic = home.text("demand_topic", a.DemandTopic, telemetry.CheckTopic), home.text("grant_topic", a.GrantTopic, telemetry.CheckTopic)
	if a.DemandTopic == a.GrantTopic {
		home.fail("grant_topic", "the demand comes on this topic; give each its own")
	}
}

func readComfort(s *section) controller.Comfort {
	s.require("alpha: 0.5", "beta: 0.3")
	return controller.Comfort{Alpha: s.number("alpha", 1, positive), Beta: s.number("beta", 0, fraction)}
}

func readLogin(s *section, username string) telemetry.Login {
	s.require("broker: tcp://127.0.0.1:1883")
	login := telemetry.Login{Broker: s.text("broker", "", telemetry.CheckBroker), Username: username, Password: s.secretAt("password", ForRun)}
	files := s.child("tls")
	if files.has("cert_file") || files.has("key_file") {
		files.require("cert_file: cert.pem", "key_file: key.pem")
	}
	var err error
	if login.TLS, err = (TLS{files.file("ca_file", ""), files.file("cert_file", ""), files.file("key_file", "")}).Config(); err != nil {
		s.fail("tls", err.Error())
	}
	switch u, err := url.Parse(login.Broker); {
	case err != nil || login.Broker == "" || encrypts(u):
	case s.has("tls"):
		s.fail("tls", "the broker is not encrypted; start it with ssl://, or remove this")
	case login.Password != "" && !telemetry.IsLoopback(u.Hostname()):
		s.warn("tls", "unset, so the password crosses the network in the clear")
	}
	return login
}

func encrypts(broker *url.URL) bool {
	return slices.Contains([]string{"ssl", "tls", "mqtts", "wss"}, broker.Scheme)
}

// minAgentTick keeps an agent's answers, one a tick, well within the quota of a topic.
const minAgentTick = 100 * time.Millisecond

// readAgentFlag says whether a household of a site runs an agent.
func (c *Config) readAgentFlag(s *section, use Use) bool {
	agent := s.flag("agent", false)
	switch {
	case !agent || use != ForRun:
	case !controller.TakesAgents(c.Policy):
		s.fail("agent", fmt.Sprintf("under the policy %s, a false request could take the others' power; choose %s", c.Policy, controller.DefaultPolicy))
	case c.Tick < minAgentTick:
		s.fail("agent", fmt.Sprintf("an agent answers once a tick; raise controller.tick to at least %s", minAgentTick))
	case s.has("flexible"):
		s.warn("flexible", "only backtests use this, since the household's agent has settings of its own")
	}
	return agent
}

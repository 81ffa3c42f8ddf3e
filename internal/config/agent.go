package config

import (
	"fmt"
	"net/url"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/data/pemfile"
	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

// LoadAgent reads an agent's configuration file. Any error is a [*yamlfile.Error].
func LoadAgent(path string) (*site.Agent, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, &yamlfile.Error{Mistakes: []string{"read the configuration: " + err.Error()}}
	}
	a, doc := new(site.Agent), &yamlfile.Document{Name: path}
	if err := doc.Parse(text, func(root *yamlfile.Section) { readAgent(a, root) }); err != nil {
		return nil, err
	}
	a.Warnings = doc.Warnings()
	return a, nil
}

func readAgent(a *site.Agent, root *yamlfile.Section) {
	root.Require("site: elm-street", "household: a")
	a.SiteID, a.HouseholdID = root.Text("site", "", telemetry.CheckID), root.Text("household", "", telemetry.CheckID)
	a.StateDir, a.Comfort = root.File("state_dir", "/var/lib/essd-agent"), readComfort(root.Child("flexible"))
	a.Site = readLogin(root.Child("mqtt"), a.HouseholdID)

	home := root.Child("home")
	a.DemandLasts = home.Duration("demand_lasts", 15*time.Minute, time.Second, day)
	a.Home = a.Site
	a.DemandTopic, a.GrantTopic = telemetry.HomeTopics(a.SiteID, a.HouseholdID)
	if !home.Has("broker") {
		home.Allow("broker") // so that it is suggested for a mistyped key
		home.Refuse("this applies only to a broker of the home's own; set home.broker, or remove it",
			"username", "password", "password_file", "tls", "demand_topic", "grant_topic")
		return
	}
	a.Home = readLogin(home, home.Text("username", "", yamlfile.NotEmpty))
	if a.Home.Password != "" {
		home.Require("username: essd-agent")
	}
	a.DemandTopic, a.GrantTopic = home.Text("demand_topic", a.DemandTopic, telemetry.CheckTopic), home.Text("grant_topic", a.GrantTopic, telemetry.CheckTopic)
	if a.DemandTopic == a.GrantTopic {
		home.Fail("grant_topic", "the demand comes on this topic; give each its own")
	}
}

func readComfort(s *yamlfile.Section) controller.Comfort {
	s.Require("alpha: 0.5", "beta: 0.3")
	return controller.Comfort{Alpha: s.Number("alpha", 1, yamlfile.Positive), Beta: s.Number("beta", 0, yamlfile.Fraction)}
}

func readLogin(s *yamlfile.Section, username string) telemetry.Login {
	s.Require("broker: tcp://127.0.0.1:1883")
	login := telemetry.Login{Broker: s.Text("broker", "", telemetry.CheckBroker), Username: username, Password: readSecret(s, "password", ForRun)}
	files := s.Child("tls")
	if files.Has("cert_file") || files.Has("key_file") {
		files.Require("cert_file: cert.pem", "key_file: key.pem")
	}
	var err error
	login.TLS, err = pemfile.Files(readTLS(files)).Config()
	if err != nil {
		s.Fail("tls", err.Error())
	}
	switch u, err := url.Parse(login.Broker); {
	case err != nil || login.Broker == "" || encrypts(u):
	case s.Has("tls"):
		s.Fail("tls", "the broker is not encrypted; start it with ssl://, or remove this")
	case login.Password != "" && !telemetry.IsLoopback(u.Hostname()):
		s.Warn("tls", "unset, so the password crosses the network in the clear")
	}
	return login
}

func encrypts(broker *url.URL) bool {
	return slices.Contains([]string{"ssl", "tls", "mqtts", "wss"}, broker.Scheme)
}

// minAgentTick keeps an agent's answers, one a tick, well within the quota of a topic.
const minAgentTick = 100 * time.Millisecond

// readAgentFlag says whether a household of a site runs an agent.
func readAgentFlag(c *site.Config, s *yamlfile.Section, use Use) bool {
	agent := s.Flag("agent", false)
	switch {
	case !agent || use != ForRun:
	case !controller.TakesAgents(c.Policy):
		s.Fail("agent", fmt.Sprintf("under the policy %s, a false request could take the others' power; choose %s", c.Policy, controller.DefaultPolicy))
	case c.Tick < minAgentTick:
		s.Fail("agent", fmt.Sprintf("an agent answers once a tick; raise controller.tick to at least %s", minAgentTick))
	case s.Has("flexible"):
		s.Warn("flexible", "only backtests use this, since the household's agent has settings of its own")
	}
	return agent
}

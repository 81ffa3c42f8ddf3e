package telemetry

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

var users = []User{
	{Name: "a", Role: RoleHousehold, Password: "a's secret", HomeAssistant: true},
	{Name: "flat 2", Role: RoleHousehold, Password: "b's secret", HomeAssistant: true},
	{Name: "c", Role: RoleHousehold, Password: ""},
	{Name: "panel", Role: RoleMonitor, Password: "panel's secret", HomeAssistant: true},
	{Name: "gateway", Role: RoleSource, Password: "gateway's secret", Topics: []string{"tele/flat/SENSOR"}},
	{Name: "utility", Role: RoleGridOperator, Password: "utility's secret"},
}

// tally counts what reaches the daemon.
type tally struct{ a, b, c, demands, limits atomic.Int64 }

func (*tally) Trouble(string, error) {}

func (s *tally) Reading(household string, _ Reading) {
	map[string]*atomic.Int64{"a": &s.a, "flat 2": &s.b, "c": &s.c}[household].Add(1)
}
func (s *tally) Demand(string, Demand)   { s.demands.Add(1) }
func (s *tally) ImportLimit(ImportLimit) { s.limits.Add(1) }

// guardedSite is a daemon's client on a broker that speaks TLS, and takes passwords at url and
// certificates at certifiedURL.
type guardedSite struct {
	*testing.T
	*Client
	got               tally
	log               testbed.Log
	authority         *testbed.Certificate
	url, certifiedURL string
	embedded          *Broker
}

// stoppedClock stands still, so no quota is ever refilled.
func stoppedClock() time.Time { return time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC) }

// onBothBrokers runs a test on the embedded broker, and on Mosquitto with the rules that essd writes.
func onBothBrokers(t *testing.T, test func(*guardedSite)) {
	t.Helper()
	t.Run("embedded", func(t *testing.T) { onBroker(t, (*guardedSite).startEmbedded, test) })
	t.Run("Mosquitto", func(t *testing.T) { onBroker(t, (*guardedSite).startMosquitto, test) })
}

func onBroker(t *testing.T, start func(*guardedSite) Login, test func(*guardedSite)) {
	t.Helper()
	t.Parallel()
	s := &guardedSite{T: t, authority: testbed.NewCertificate(t, "authority", nil)}
	login := start(s)
	var err error
	s.Client, err = Connect(Options{
		Login: login, Site: "s", Inputs: households("a", "flat 2", "c"), Sink: &s.got, Now: stoppedClock, Log: zerolog.New(&s.log),
	})
	testbed.Must(t, err)
	t.Cleanup(s.Close)
	awaitSubscription(t, s.Client)
	test(s)
	if s.log.Has("secret") {
		t.Error("a password reached the log")
	}
}

// startEmbedded starts the embedded broker, and gives the daemon's login.
func (s *guardedSite) startEmbedded() Login {
	server := testbed.NewCertificate(s, "broker", s.authority)
	security := &tls.Config{
		Certificates: []tls.Certificate{server.Certificate},
		ClientCAs:    s.authority.Pool(),
		ClientAuth:   tls.VerifyClientCertIfGiven,
	}
	var err error
	s.embedded, err = StartBroker(BrokerOptions{
		Address: "127.0.0.1:0", Site: "s", Users: users, TLS: security, Now: stoppedClock, Log: zerolog.New(&s.log),
	})
	testbed.Must(s, err)
	s.Cleanup(func() { testbed.Must(s, s.embedded.Close()) })
	s.url = s.embedded.URL()
	s.certifiedURL = s.embedded.URL()
	return s.embedded.Login()
}

// startMosquitto starts Mosquitto, and gives the daemon's login.
func (s *guardedSite) startMosquitto() Login {
	daemon := User{Name: "essd", Role: RoleDaemon, Password: "daemon's secret", Topics: []string{"tele/flat/SENSOR"}}
	all := append([]User{daemon}, users...)
	passwords, err := MosquittoPasswords(all)
	testbed.Must(s, err)
	rules := MosquittoSettings(testbed.File(s, "acl", MosquittoACL("s", all)), testbed.File(s, "passwords", passwords))
	server := testbed.NewCertificate(s, "broker", s.authority)
	keys := fmt.Sprintf("cafile %s\ncertfile %s\nkeyfile %s", s.authority.CertFile, server.CertFile, server.KeyFile)
	byPassword := testbed.FreeAddress(s)
	byCertificate := testbed.FreeAddress(s)
	secondListener := "listener " + strings.TrimPrefix(byCertificate, "127.0.0.1:") + " 127.0.0.1"
	startMosquitto(s.T, byPassword, keys, rules, secondListener, keys, "require_certificate true", "use_identity_as_username true")
	s.url = "ssl://" + byPassword
	s.certifiedURL = "ssl://" + byCertificate
	return Login{Broker: s.url, Username: daemon.Name, Password: daemon.Password, TLS: &tls.Config{RootCAs: s.authority.Pool()}}
}

// wantLast checks the last payload that a peer has had on a topic. Empty stands for none.
func (s *guardedSite) wantLast(who string, peer *testbed.Peer, topic, want string) {
	s.Helper()
	if got := peer.Last(topic); got != want {
		s.Errorf("%s on %s: got %q, want %q", who, topic, got, want)
	}
}

func (s *guardedSite) as(name string, password Secret) *mqtt.ClientOptions {
	return mqtt.NewClientOptions().AddBroker(s.url).SetUsername(name).SetPassword(string(password)).SetTLSConfig(&tls.Config{RootCAs: s.authority.Pool()})
}

func (s *guardedSite) certified(c *testbed.Certificate) *mqtt.ClientOptions {
	present := func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &c.Certificate, nil }
	return mqtt.NewClientOptions().AddBroker(s.certifiedURL).SetTLSConfig(&tls.Config{RootCAs: s.authority.Pool(), GetClientCertificate: present})
}

func (s *guardedSite) join(options *mqtt.ClientOptions) *testbed.Peer {
	s.Helper()
	peer, err := testbed.TryJoin(s, options)
	testbed.Must(s, err)
	return peer
}

func TestOnlyThoseWithCredentialsGetIn(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		for name, options := range map[string]*mqtt.ClientOptions{
			"anonymous":                      s.as("", ""),
			"a wrong password":               s.as("a", "b's secret"),
			"a password in the name's place": s.as("a's secret", "a"),
			"no password where none is set":  s.as("c", ""),
			"a certificate from elsewhere":   s.certified(testbed.NewCertificate(s, "a", testbed.NewCertificate(s, "authority", nil))),
		} {
			if _, err := testbed.TryJoin(s, options); err == nil {
				s.Errorf("%s got in", name)
			}
		}
	})
}

func TestEachUserPublishesAndReadsOnlyWhatIsItsOwn(t *testing.T) {
	const limit = `{"max_import_w": 0, "until": "2025-01-01T01:00:00Z"}`
	onBothBrokers(t, func(s *guardedSite) {
		s.PublishCredit("flat 2", Credit{CreditWh: 2}) // retained before anyone subscribes
		panel := s.join(s.as("panel", "panel's secret"))
		panel.Await("essd/s/household/flat 2/credit", "2")
		a := s.join(s.as("a", "a's secret"))
		b := s.join(s.as("flat 2", "b's secret"))
		c := s.join(s.certified(testbed.NewCertificate(s, "c", s.authority)))
		utility := s.join(s.as("utility", "utility's secret"))
		// Everyone tries everything, and then waits for an answer that comes after all of it.
		for _, peer := range []*testbed.Peer{a, b, c, panel, utility} {
			for _, id := range []string{"a", "flat 2", "c"} {
				peer.Client.Publish("essd/s/household/"+id+"/reading", 0, false, powerReading(1))
				peer.Client.Publish("essd/s/household/"+id+"/credit", 0, true, "forged")
			}
			peer.Client.Publish("essd/s/grid/limit", 0, false, limit)
			peer.Client.Publish("essd/s/status", 0, true, "forged")
			s.settle(peer)
		}
		a.Publish("essd/s/household/a/demand", "the last message", false)
		testbed.Eventually(s, "the last message arrives", func() bool { return s.BadMessages() == 1 && s.got.limits.Load() > 0 })
		s.PublishCredit("a", Credit{CreditWh: 1})
		a.Await("essd/s/household/a/credit", `"credit_wh":1`)
		panel.Await("essd/s/household/a/credit", `"credit_wh":1`)
		b.Await("essd/s/household/flat 2/credit", `"credit_wh":2`)

		for sender, count := range map[string]*atomic.Int64{"a": &s.got.a, "flat 2": &s.got.b, "c": &s.got.c, "utility": &s.got.limits} {
			if got := count.Load(); got != 1 {
				s.Errorf("the daemon got %d messages on the topic of %s, want 1", got, sender)
			}
		}
		s.wantLast("a", a, "essd/s/household/flat 2/credit", "")
		s.wantLast("a", a, "essd/s/household/c/reading", "")
		s.wantLast("the utility", utility, "essd/s/household/a/reading", "")
		s.wantLast("the panel", panel, "essd/s/status", "online")
		s.wantLast("the panel", panel, "essd/s/household/c/credit", "")
	})
}

func TestAFloodingMeterDoesNotStarveTheOthers(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		flooder := s.join(s.as("a", "a's secret"))
		neighbour := s.join(s.as("flat 2", "b's secret"))
		for range 50 {
			for range 400 {
				flooder.Client.Publish("essd/s/household/a/reading", 0, false, powerReading(1))
			}
			neighbour.Publish("essd/s/household/flat 2/reading", powerReading(2), false)
		}
		testbed.Eventually(s, "all of the neighbour's readings arrive", func() bool { return s.got.b.Load() == 50 })
		if got := s.got.a.Load(); got != messageBurst {
			s.Errorf("got %d of the flood's messages, want %d", got, messageBurst)
		}
		if !s.log.Has("more than 20 messages a second") {
			s.Error("the log does not name the flood")
		}
	})
}

func TestTheEmbeddedBrokerRefusesWhatMochiWouldLetPass(t *testing.T) {
	onBroker(t, (*guardedSite).startEmbedded, func(s *guardedSite) {
		first := s.join(s.as("a", "a's secret"))
		if _, err := testbed.TryJoin(s, s.certified(testbed.NewCertificate(s, "essd/daemon", s.authority))); err == nil {
			s.Error("a certificate with the daemon's name got in")
		}
		for range maxConnections - 1 {
			s.join(s.as("a", "a's secret"))
		}
		if _, err := testbed.TryJoin(s, s.as("a", "a's secret")); err == nil {
			s.Error("one user has too many connections")
		}
		s.embedded.SetUsers([]User{{Name: "a", Role: RoleHousehold, Password: "a new secret"}})
		testbed.Eventually(s, "the old password is shut out", func() bool { return !first.Client.IsConnectionOpen() })
		testbed.Eventually(s, "the new one is let in", func() bool {
			_, err := testbed.TryJoin(s, s.as("a", "a new secret"))
			return err == nil
		})
	})
}

func TestASourcePublishesOnItsOwnTopicsAloneAndStaysConnected(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		panel := s.join(s.as("panel", "panel's secret"))
		gateway := s.join(s.as("gateway", "gateway's secret"))
		in := households("a")
		prices := make(chan string, 10)
		in.Prices = map[string]func([]byte) error{"tele/flat/SENSOR": func(payload []byte) error {
			prices <- string(payload)
			return nil
		}}
		testbed.Must(s, s.SetInputs(in))

		gateway.Client.Publish("essd/s/household/a/reading", 0, false, powerReading(1))
		gateway.Client.Publish("essd/s/household/a/credit", 0, true, "forged")
		gateway.Publish("tele/flat/SENSOR", "its own", true)
		testbed.Eventually(s, "the source's own message arrives", func() bool { return len(prices) > 0 })
		latecomer := s.join(s.as("panel", "panel's secret"))
		s.PublishGrant("a", Grant{})
		panel.Await("essd/s/household/a/grant", "demand_w")
		latecomer.Await("essd/s/household/a/grant", "demand_w")

		if got := s.got.a.Load(); got != 0 {
			s.Errorf("the daemon got %d readings for a, want 0", got)
		}
		s.wantLast("the panel", panel, "essd/s/household/a/credit", "")
		s.wantLast("a later subscriber", latecomer, "essd/s/household/a/credit", "")
	})
}

func TestTheEmbeddedBrokerCutsAFloodAtTwiceTheDaemonsQuota(t *testing.T) {
	onBroker(t, (*guardedSite).startEmbedded, func(s *guardedSite) {
		meter := s.join(s.as("a", "a's secret"))
		for range 600 {
			meter.Client.Publish("essd/s/household/a/reading", 0, false, powerReading(1))
		}
		meter.Publish("essd/s/household/a/demand", `{"min_w": 0, "preferred_w": 1}`, false)
		testbed.Eventually(s, "the demand after the flood arrives", func() bool { return s.got.demands.Load() == 1 })
		// Of the 400 that the broker lets pass, the daemon takes 200 and drops the rest.
		if got := s.BadMessages(); got != 200 {
			s.Errorf("the daemon dropped %d messages, want 200", got)
		}
	})
}

func TestTheMosquittoRulesGiveEachRoleItsTopicsAndNoMore(t *testing.T) {
	got := MosquittoACL("s", []User{
		{Name: "essd", Role: RoleDaemon, Topics: []string{"tele/a"}},
		{Name: "a", Role: RoleHousehold, Topics: []string{"tele/a"}},
		{Name: "panel", Role: RoleMonitor, HomeAssistant: true},
		{Name: "utility", Role: RoleGridOperator},
		{Name: "prices", Role: RoleSource, Topics: []string{"market/prices"}},
		{Name: "typo", Role: "monitr"},
	})
	const want = `user essd
topic write essd/s/#
topic write homeassistant/device/essd-s/#
topic read essd/s/#
topic read homeassistant/status
topic read tele/a

user a
topic write essd-home/s/a/demand
topic write essd-home/s/a/grant
topic write essd/s/household/a/reading
topic write essd/s/household/a/demand
topic write essd/s/household/a/booking
topic write essd/s/household/a/schedule
topic write essd/s/household/a/request
topic write tele/a
topic read essd/s/household/a/credit
topic read essd/s/household/a/grant
topic read essd/s/household/a/virtual
topic read essd/s/household/a/offer
topic read essd/s/household/a/state
topic read essd/s/household/a/totals
topic read essd/s/status
topic read essd-home/s/a/demand
topic read essd-home/s/a/grant

user panel
topic write homeassistant/status
topic read essd/s/#
topic read homeassistant/device/essd-s/#

user utility
topic write essd/s/grid/limit
topic read essd/s/status

user prices
topic write market/prices
topic read essd/s/status

user typo

`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the rules differ (-want +got):\n%s", diff)
	}
}

func TestASecretPrintsAsStars(t *testing.T) {
	encoded, err := json.Marshal(users)
	testbed.Must(t, err)
	text := fmt.Sprintf("%v %+v %#v %q %s", users, users, users, users[0].Password, encoded)
	if strings.Contains(text, "secret") {
		t.Errorf("got %s, want no password in it", text)
	}
}

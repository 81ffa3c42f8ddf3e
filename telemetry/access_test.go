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
	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

var users = []User{
	{Name: "a", Role: RoleHousehold, Password: "a's secret", HomeAssistant: true},
	{Name: "flat 2", Role: RoleHousehold, Password: "b's secret", HomeAssistant: true},
	{Name: "c", Role: RoleHousehold, Password: ""},
	{Name: "panel", Role: RoleMonitor, Password: "panel's secret", HomeAssistant: true},
	{Name: "utility", Role: RoleGridOperator, Password: "utility's secret"},
}

// tally counts what reaches the daemon.
type tally struct{ a, b, c, limits atomic.Int64 }

func (*tally) Trouble(string, error) {}

func (s *tally) Reading(household string, _ Reading) {
	map[string]*atomic.Int64{"a": &s.a, "flat 2": &s.b, "c": &s.c}[household].Add(1)
}
func (*tally) Demand(string, Demand)     {}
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

// onBothBrokers runs a test on the embedded broker, and on Mosquitto with the rules that essd writes.
// Their clock stands still, so no quota is ever refilled.
func onBothBrokers(t *testing.T, test func(*guardedSite)) {
	t.Helper()
	now := func() time.Time { return time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC) }
	for _, name := range []string{"embedded", "Mosquitto"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := &guardedSite{T: t, authority: testbed.NewCertificate(t, "authority", nil)}
			server := testbed.NewCertificate(t, "broker", s.authority)
			var login Login
			var err error
			if name == "embedded" {
				s.embedded, err = StartBroker(BrokerOptions{
					Address: "127.0.0.1:0", Site: "s", Users: users, Now: now, Log: zerolog.New(&s.log),
					TLS: &tls.Config{Certificates: []tls.Certificate{server.Certificate}, ClientCAs: s.authority.Pool(), ClientAuth: tls.VerifyClientCertIfGiven},
				})
				testbed.Must(t, err)
				t.Cleanup(func() { testbed.Must(t, s.embedded.Close()) })
				s.url, s.certifiedURL, login = s.embedded.URL(), s.embedded.URL(), s.embedded.Login()
			} else {
				all := append([]User{{Name: "essd", Role: RoleDaemon, Password: "daemon's secret"}}, users...)
				passwords, err := MosquittoPasswords(all)
				testbed.Must(t, err)
				first, second := testbed.FreeAddress(t), testbed.FreeAddress(t)
				keys := fmt.Sprintf("cafile %s\ncertfile %s\nkeyfile %s", s.authority.CertFile, server.CertFile, server.KeyFile)
				testbed.Mosquitto(t, first, keys, MosquittoSettings(testbed.File(t, "acl", MosquittoACL("s", all)), testbed.File(t, "passwords", passwords)),
					"listener "+strings.TrimPrefix(second, "127.0.0.1:")+" 127.0.0.1", keys, "require_certificate true\nuse_identity_as_username true")
				s.url, s.certifiedURL = "ssl://"+first, "ssl://"+second
				login = Login{s.url, "essd", "daemon's secret", &tls.Config{RootCAs: s.authority.Pool()}}
			}
			s.Client, err = Connect(Options{Login: login, Site: "s", Inputs: households("a", "flat 2", "c"), Sink: &s.got, Now: now, Log: zerolog.New(&s.log)})
			testbed.Must(t, err)
			t.Cleanup(s.Close)
			awaitSubscription(t, s.Client)
			test(s)
			if s.log.Has("secret") {
				t.Error("a password reached the log")
			}
		})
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
		a, b := s.join(s.as("a", "a's secret")), s.join(s.as("flat 2", "b's secret"))
		c, utility := s.join(s.certified(testbed.NewCertificate(s, "c", s.authority))), s.join(s.as("utility", "utility's secret"))
		// Everyone tries everything, and then waits for an answer that comes after all of it.
		for _, peer := range []*testbed.Peer{a, b, c, panel, utility} {
			for _, id := range []string{"a", "flat 2", "c"} {
				peer.Client.Publish("essd/s/household/"+id+"/reading", 0, false, powerReading(1))
				peer.Client.Publish("essd/s/household/"+id+"/credit", 0, true, "forged")
			}
			peer.Client.Publish("essd/s/grid/limit", 0, false, limit)
			peer.Client.Publish("essd/s/status", 0, true, "forged")
			testbed.Must(s, mqtt.WaitTokenTimeout(peer.Client.Unsubscribe("nothing"), patience))
		}
		a.Publish("essd/s/household/a/demand", "the last message", false)
		testbed.Eventually(s, "the last message arrives", func() bool { return s.BadMessages() == 1 && s.got.limits.Load() > 0 })
		s.PublishCredit("a", Credit{CreditWh: 1})
		a.Await("essd/s/household/a/credit", `"credit_wh":1`)
		panel.Await("essd/s/household/a/credit", `"credit_wh":1`)
		b.Await("essd/s/household/flat 2/credit", `"credit_wh":2`)

		if got := [...]int64{s.got.a.Load(), s.got.b.Load(), s.got.c.Load(), s.got.limits.Load()}; got != [...]int64{1, 1, 1, 1} {
			s.Errorf("the daemon heard %v from a, b, c and the utility", got)
		}
		if a.Last("essd/s/household/flat 2/credit")+a.Last("essd/s/household/c/reading")+utility.Last("essd/s/household/a/reading") != "" {
			s.Error("a household's data reached somebody else")
		}
		if panel.Last("essd/s/status") != "online" || panel.Last("essd/s/household/c/credit") != "" {
			s.Error("a forged message was published")
		}
	})
}

func TestAFloodingMeterDoesNotStarveTheOthers(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		flooder, neighbour := s.join(s.as("a", "a's secret")), s.join(s.as("flat 2", "b's secret"))
		for range 50 {
			for range 400 {
				flooder.Client.Publish("essd/s/household/a/reading", 0, false, powerReading(1))
			}
			neighbour.Publish("essd/s/household/flat 2/reading", powerReading(2), false)
		}
		testbed.Eventually(s, "all of the neighbour's readings arrive", func() bool { return s.got.b.Load() == 50 })
		if n := s.got.a.Load(); n != messageBurst || !s.log.Has("more than 20 messages a second") {
			s.Errorf("%d of the flood got through", n)
		}
	})
}

func TestTheEmbeddedBrokerRefusesWhatMochiWouldLetPass(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		if s.embedded == nil {
			s.Skip("Mosquitto checks wills itself, and has no rule for client ids")
		}
		first := s.join(s.as("a", "a's secret"))
		for name, options := range map[string]*mqtt.ClientOptions{
			"a will on another's topic": s.as("a", "a's secret").SetWill("essd/s/household/c/reading", powerReading(9), 0, false),
			"the daemon's client id":    s.as("a", "a's secret").SetClientID("essd-s"),
			"the daemon's name":         s.certified(testbed.NewCertificate(s, "essd/daemon", s.authority)),
		} {
			if _, err := testbed.TryJoin(s, options); err == nil {
				s.Errorf("%s got in", name)
			}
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

func TestASecretPrintsAsStars(t *testing.T) {
	encoded, err := json.Marshal(users)
	if text := fmt.Sprintf("%v %+v %#v %q %s", users, users, users, users[0].Password, encoded); err != nil || strings.Contains(text, "secret") {
		t.Errorf("%v: %s", err, text)
	}
}

package telemetry

import (
	"io"
	"net"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

// watchedLog takes lines of every level, and fails the test for one that has the word "secret".
// Every password and token in these tests has that word.
type watchedLog struct {
	testbed.Log
}

func newWatchedLog(t *testing.T) *watchedLog {
	t.Helper()
	l := &watchedLog{}
	t.Cleanup(func() {
		if l.Has("secret") {
			t.Error("a password or a token reached the log")
		}
	})
	return l
}

func (l *watchedLog) logger() zerolog.Logger { return zerolog.New(l).Level(zerolog.TraceLevel) }

func (l *watchedLog) await(t *testing.T, text string) {
	t.Helper()
	testbed.Eventually(t, "the log has "+text, func() bool { return l.Has(text) })
}

// withSecrets gives a login that has a secret in each place that can hold one.
func withSecrets(scheme, address string) Login {
	return Login{
		Broker:   scheme + "://secret-user:secret-in-url@" + address + `/secret-path?token=secret-"token"`,
		Username: "secret-name",
		Password: "secret-password",
	}
}

// serveEach handles each connection to a new listener, and then hangs up.
func serveEach(t *testing.T, handle func(net.Conn)) (address string) {
	t.Helper()
	listener := listen(t)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			handle(conn)
			_ = conn.Close()
		}
	}()
	return listener.Addr().String()
}

// echo is a service that is no broker, and sends back what it is sent.
func echo(conn net.Conn) {
	request := make([]byte, 4096)
	n, _ := io.ReadAtLeast(conn, request, 1)
	_, _ = conn.Write(request[:n])
}

// connectors start each kind of connection that logs, until the test ends.
var connectors = map[string]func(*testing.T, Login, zerolog.Logger){
	"client": func(t *testing.T, login Login, log zerolog.Logger) {
		t.Helper()
		c, err := Connect(Options{Login: login, Site: "s", Observer: true, Sink: make(readings), Now: stoppedClock, Log: log})
		testbed.Must(t, err)
		t.Cleanup(c.Close)
	},
	"agent": func(t *testing.T, login Login, log zerolog.Logger) {
		t.Helper()
		l := NewLine(LineOptions{Login: login, In: "in", Out: "out", Log: log})
		l.Open()
		t.Cleanup(l.Close)
	},
}

func TestNoSecretIsLoggedWhenTheAddressIsNoBrokers(t *testing.T) {
	for kind, start := range connectors {
		for service, handle := range map[string]func(net.Conn){"hangs up": func(net.Conn) {}, "echoes": echo} {
			for _, scheme := range brokerSchemes {
				t.Run(kind+"/"+service+"/"+scheme, func(t *testing.T) {
					t.Parallel()
					log := newWatchedLog(t)
					start(t, withSecrets(scheme, serveEach(t, handle)), log.logger())
					log.await(t, "cannot reach the broker")
				})
			}
		}
	}
}

func TestNoSecretIsLoggedWhenALoginIsRefused(t *testing.T) {
	for kind, start := range connectors {
		for credentials, cause := range map[string]string{"a:secret-but-wrong": "wrong password", "secret-right:a": "no such user"} {
			t.Run(kind+"/"+cause, func(t *testing.T) {
				t.Parallel()
				log := newWatchedLog(t)
				user := User{Name: "a", Role: RoleHousehold, Password: "secret-right"}
				b, err := StartBroker(BrokerOptions{Address: "127.0.0.1:0", Site: "s", Users: []User{user}, Now: stoppedClock, Log: log.logger()})
				testbed.Must(t, err)
				t.Cleanup(func() { testbed.Must(t, b.Close()) })
				start(t, Login{Broker: strings.Replace(b.URL(), "://", "://"+credentials+"@", 1)}, log.logger())
				log.await(t, cause)
				log.await(t, "cannot reach the broker")
			})
		}
	}
}

func TestNoSecretIsLoggedWhenABrokerIsJoinedAndLost(t *testing.T) {
	for kind, joined := range map[string]string{"client": "connected to the broker", "agent": "listening"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			log := newWatchedLog(t)
			b, address := embedded(t)
			connectors[kind](t, withSecrets("tcp", address), log.logger())
			log.await(t, joined)
			testbed.Must(t, b.Close())
			log.await(t, "lost the broker")
		})
	}
}

func TestNoSecretIsLoggedFromAMessageThatIsDropped(t *testing.T) {
	const cutShort = `{"token": "secret-token", "power_w": 1`
	for name, m := range map[string]struct{ topic, payload string }{
		"a mapped meter's, cut short":   {"m", cutShort},
		"a mapped meter's, too high":    {"m", `{"token": "secret-token", "power_w": 1e9}`},
		"a reading":                     {"essd/s/household/a/reading", cutShort},
		"a reading with the wrong type": {"essd/s/household/a/reading", `{"power_w": "secret-token"}`},
		"a demand":                      {"essd/s/household/a/demand", cutShort},
		"a limit":                       {"essd/s/grid/limit", cutShort},
		"a stranger's":                  {"essd/s/household/z/reading", cutShort},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			log := newWatchedLog(t)
			b, address := embedded(t)
			in := households("a")
			in.Meters["b"] = &Mapping{PowerW: Sum{at("power_w", 1)}}
			in.Meters["c"] = &Mapping{PowerW: Sum{at("other_w", 1)}}
			c, err := Connect(Options{Login: b.Login(), Site: "s", Inputs: in, Sink: make(readings), Now: stoppedClock, Log: log.logger()})
			testbed.Must(t, err)
			t.Cleanup(c.Close)
			awaitSubscription(t, c)
			meter := testbed.Join(t, address)
			meter.Publish(m.topic, m.payload, false)
			log.await(t, "dropped a bad message")
		})
	}
}

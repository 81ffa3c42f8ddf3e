package telemetry

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

// plainSite starts the embedded broker without TLS, and gives its address.
func plainSite(t *testing.T) (s *guardedSite, address string) {
	t.Helper()
	s = &guardedSite{T: t, authority: testbed.NewCertificate(t, "authority", nil)}
	var err error
	s.embedded, err = StartBroker(BrokerOptions{Address: "127.0.0.1:0", Site: "s", Users: users, Now: stoppedClock, Log: zerolog.New(&s.log)})
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, s.embedded.Close()) })
	s.url = s.embedded.URL()
	return s, strings.TrimPrefix(s.url, "tcp://")
}

// awaitRefusal waits until the embedded broker's record has a refusal of a user whose line has a text.
func (s *guardedSite) awaitRefusal(user, text string) {
	s.Helper()
	testbed.Eventually(s, "the record has "+text, func() bool {
		return slices.ContainsFunc(s.embedded.Refusals(), func(r Refusal) bool {
			return r.User == user && strings.Contains(r.String(), text)
		})
	})
}

// Two homes have the same firmware, with the will and the subscriptions that it leaves the factory with.
func TestEveryFirmwareGetsInWithItsFactorySettings(t *testing.T) {
	firmwares := map[string]struct {
		will    string
		filters []string
	}{
		"Tasmota":     {"tele/tasmota/LWT", []string{"cmnd/tasmota/#", "cmnd/tasmotas/#"}},
		"Shelly gen1": {"shellies/em/online", []string{"shellies/command", "shellies/em/command"}},
		"Shelly gen2": {"pro3em/online", []string{"pro3em/rpc", "pro3em/command"}},
		"Zigbee2MQTT": {"zigbee2mqtt/bridge/state", []string{"zigbee2mqtt/#", "homeassistant/status"}},
		"ESPHome":     {"meter/status", []string{"esphome/discover", "esphome/ping/meter"}},
		"AMS reader":  {"ams/status", []string{"ams/command"}},
		"OpenDTU":     {"solar/dtu/status", []string{"solar/+/cmd/power"}},
	}
	onBothBrokers(t, func(s *guardedSite) {
		var sent int64
		for name, firmware := range firmwares {
			a := s.join(s.as("a", "a's secret").SetWill(firmware.will, "offline", 1, true))
			b := s.join(s.as("flat 2", "b's secret").SetWill(firmware.will, "offline", 1, true))
			for _, filter := range firmware.filters {
				if err := subscribeTo(a.Client, map[string]byte{filter: atLeastOnce}); err != nil {
					s.Errorf("%s: %v", name, err)
				}
			}
			b.Publish(firmware.will, "online", true)
			a.Publish("essd/s/household/a/reading", powerReading(1), false)
			b.Publish("essd/s/household/flat 2/reading", powerReading(2), false)
			sent++
			testbed.Eventually(s, name+" is heard from both", func() bool { return s.got.a.Load() == sent && s.got.b.Load() == sent })
			s.wantLast("the neighbour", a, firmware.will, "")
		}
	})
}

func TestASubscriptionToANeighboursTopicBringsNothing(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		const theirs = "essd/s/household/flat 2/credit"
		a := s.join(s.as("a", "a's secret"))
		testbed.Must(s, subscribeTo(a.Client, map[string]byte{theirs: atMostOnce}))
		s.PublishCredit("flat 2", Credit{CreditWh: 2})
		s.join(s.as("flat 2", "b's secret")).Await(theirs, "2")
		s.PublishCredit("a", Credit{CreditWh: 1})
		a.Await("essd/s/household/a/credit", "1")
		s.wantLast("a", a, theirs, "")
	})
}

func TestALargeMessageIsDroppedAndItsSenderStaysConnected(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		a := s.join(s.as("a", "a's secret"))
		large := strings.Repeat("x", 228_000)
		for qos := range byte(3) {
			testbed.Must(s, mqtt.WaitTokenTimeout(a.Client.Publish("zigbee2mqtt/bridge/definitions", qos, true, large), testTimeout))
		}
		a.Publish("essd/s/household/a/reading", large, true)
		a.Publish("essd/s/household/a/reading", powerReading(1), false)
		testbed.Eventually(s, "the next reading arrives", func() bool { return s.got.a.Load() == 1 })
		testbed.WantEqual(s, "large messages that reached the daemon", s.BadMessages(), 0)
		if s.embedded != nil {
			s.awaitRefusal("a", "zigbee2mqtt/bridge/definitions from 127.0.0.1: it is larger than 64 KiB")
		}
	})
}

func TestUsersWithOneClientIDLeaveEachOtherConnected(t *testing.T) {
	onBroker(t, (*guardedSite).startEmbedded, func(s *guardedSite) {
		for i, id := range []string{"DSMR-reader", "essd-s"} {
			a := s.join(s.as("a", "a's secret").SetClientID(id))
			b := s.join(s.as("flat 2", "b's secret").SetClientID(id))
			a.Publish("essd/s/household/a/reading", powerReading(1), false)
			b.Publish("essd/s/household/flat 2/reading", powerReading(2), false)
			testbed.Eventually(s, "both are heard", func() bool { return s.got.a.Load()+s.got.b.Load() == int64(2*i+2) })
		}
		testbed.WantEqual(s, "the daemon lost its connection", s.log.Has("lost the broker"), false)
	})
}

func TestAWillOnANeighboursTopicIsNotPublished(t *testing.T) {
	s, _ := plainSite(t)
	const theirs, own = "essd/s/household/c/reading", "essd/s/household/a/reading"
	panel := s.join(s.as("panel", "panel's secret"))
	s.join(s.as("a", "a's secret").SetClientID("meter").SetWill(theirs, "forged", 0, true))
	s.join(s.as("a", "a's secret").SetClientID("meter").SetWill(own, "gone", 0, true)) // each ends the one before
	s.join(s.as("a", "a's secret").SetClientID("meter"))
	panel.Await(own, "gone")
	s.wantLast("the panel", panel, theirs, "")
	s.awaitRefusal("a", "dropped a will on "+theirs)
}

func TestAHomesMosquittoBridgesInWithItsDefaults(t *testing.T) {
	s, address := plainSite(t)
	const reading = "essd/s/household/a/reading"
	panel := s.join(s.as("panel", "panel's secret"))
	homeAddress := testbed.FreeAddress(t)
	testbed.Mosquitto(t, homeAddress, "allow_anonymous true", "connection site", "address "+address,
		"remote_username a", "remote_password a's secret", "topic # both 1")
	home := testbed.Join(t, homeAddress)
	home.Publish(reading, "from home", true)
	panel.Await(reading, "from home")
	s.awaitRefusal("a", "dropped a message on $SYS/broker/connection/")
}

func TestWhatIsRefusedIsRecordedAndLoggedOnce(t *testing.T) {
	s, address := plainSite(t)
	a := s.join(s.as("a", "a's secret"))
	for range 3 {
		a.Publish("tele/mistyped/SENSOR", "a secret payload", false)
	}
	testbed.Must(t, subscribeTo(a.Client, map[string]byte{"ams/command": atMostOnce}))
	for range 2*messageBurst + 1 {
		a.Client.Publish("essd/s/household/a/reading", 0, false, "")
	}
	for _, login := range [][2]string{{"a", "wrong secret"}, {"c", "any secret"}, {"a's secret", "a"}, {"", ""}} {
		_, _ = testbed.TryJoin(t, s.as(login[0], Secret(login[1])))
	}
	encrypted, err := net.Dial("tcp", address)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = encrypted.Close() })
	_, err = encrypted.Write([]byte{0x16, 3, 1, 0, 0}) // the start of a TLS handshake
	testbed.Must(t, err)

	s.awaitRefusal("a", "dropped a message on tele/mistyped/SENSOR")
	s.awaitRefusal("a", "delivers nothing to a subscription on ams/command")
	s.awaitRefusal("a", "more than 40 messages a second")
	s.awaitRefusal("a", "wrong password")
	s.awaitRefusal("c", "it has no password; run `essd passwords`")
	s.awaitRefusal("", "no such user")
	s.awaitRefusal("", "it gave no user name")
	s.awaitRefusal("", "TLS")
	testbed.WantEqual(t, "lines about the mistyped topic", strings.Count(s.log.String(), "tele/mistyped"), 1)
	testbed.WantEqual(t, "a secret is shown", strings.Contains(fmt.Sprint(s.log.String(), s.embedded.Refusals()), "secret"), false)
}

func TestAUserCannotFillTheBrokersMemory(t *testing.T) {
	s, _ := plainSite(t)
	s.join(s.as("flat 2", "b's secret")).Publish("stray", "", false)
	for n := range 3 * maxConnections {
		a := s.join(s.as("a", "a's secret").SetClientID(fmt.Sprint(n)).SetCleanSession(false))
		testbed.Must(t, subscribeTo(a.Client, map[string]byte{fmt.Sprint(n, "/a/#"): 0, fmt.Sprint(n, "/b/#"): 0}))
		a.Publish(fmt.Sprint("stray/\u202e", n), "", false)
		a.Client.Disconnect(100)
	}
	if got := s.embedded.server.Clients.Len(); got > maxConnections+1 {
		t.Errorf("got %d sessions, want at most %d", got, maxConnections+1)
	}
	last, _ := s.embedded.server.Clients.Get("a#47")
	testbed.WantEqual(t, "subscriptions kept, of one useful and two useless", last.State.Subscriptions.Len(), 2)
	testbed.WantEqual(t, "refusals kept", len(s.embedded.Refusals()), 2*refusalsPerUser+1)
	testbed.WantEqual(t, "an unprintable character is kept", strings.Contains(fmt.Sprint(s.embedded.Refusals()), "\u202e"), false)
	s.awaitRefusal("flat 2", "stray")
}

func TestOnlyAMonitorMaySubscribeMoreOnALargeSite(t *testing.T) {
	s, _ := plainSite(t)
	filters := map[string]byte{}
	for n := range spareSubscriptions + 1 {
		filters[fmt.Sprint("$share/", n, "/essd/s/status")] = atMostOnce
	}
	testbed.Must(t, subscribeTo(s.join(s.as("panel", "panel's secret")).Client, filters))
	testbed.WantEqual(t, "refusals of the monitor", len(s.embedded.Refusals()), 0)
	testbed.Must(t, subscribeTo(s.join(s.as("a", "a's secret")).Client, filters))
	s.awaitRefusal("a", "the client has too many")
}

func TestAHouseholdTakesNothingFromAnothersSharedSubscription(t *testing.T) {
	const filter = "$share/loggers/essd/s/household/+/+"
	const messages = 40
	s, _ := plainSite(t)
	var heard atomic.Int64
	join := func(name string, password Secret) mqtt.Client {
		client := mqtt.NewClient(s.as(name, password).SetDefaultPublishHandler(func(mqtt.Client, mqtt.Message) { heard.Add(1) }))
		testbed.Must(t, mqtt.WaitTokenTimeout(client.Connect(), testTimeout))
		t.Cleanup(func() { client.Disconnect(0) })
		testbed.Must(t, subscribeTo(client, map[string]byte{filter: atMostOnce}))
		return client
	}
	join("panel", "panel's secret")
	join("flat 2", "b's secret")
	sender := join("a", "a's secret")
	for range messages {
		sender.Publish("essd/s/household/a/reading", atMostOnce, false, powerReading(1))
	}
	testbed.Eventually(t, "the monitor has every reading", func() bool { return heard.Load() == messages })
}

func TestGuardingAnOpenBrokerShutsOutAllButTheDaemon(t *testing.T) {
	b, address := embedded(t)
	s := &guardedSite{T: t, authority: testbed.NewCertificate(t, "authority", nil), embedded: b, url: b.URL()}
	login := b.Login()
	daemon, err := testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker(login.Broker).SetUsername(login.Username).SetPassword(string(login.Password)))
	testbed.Must(t, err)
	stranger := testbed.Join(t, address)
	b.SetUsers(users)
	b.Guard()
	testbed.Eventually(t, "the stranger is shut out", func() bool { return !stranger.Client.IsConnectionOpen() })
	_, err = testbed.TryJoin(t, s.as("a", "wrong"))
	testbed.WantEqual(t, "a wrong password is refused", err != nil, true)
	s.join(s.as("a", "a's secret")).Publish("essd/s/household/a/reading", "heard", false)
	daemon.Await("essd/s/household/a/reading", "heard")
}

func TestAnOpenBrokerRecordsATopicThatNobodyListensTo(t *testing.T) {
	b, _ := embedded(t)
	meter := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(b.URL()))
	testbed.Must(t, mqtt.WaitTokenTimeout(meter.Connect(), testTimeout))
	defer meter.Disconnect(0)
	meter.Publish("tele/mistyped/SENSOR", 0, false, "{}")
	s := &guardedSite{T: t, embedded: b}
	s.awaitRefusal("", "tele/mistyped/SENSOR from 127.0.0.1: nobody listens there")
}

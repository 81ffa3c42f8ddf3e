package telemetry

import (
	"net"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/internal/testbed"
)

func embedded(t *testing.T) (b *Broker, address string) {
	t.Helper()
	b, err := StartBroker(BrokerOptions{Address: "127.0.0.1:0", Site: "s", Now: racingClock()})
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, b.Close()) })
	return b, strings.TrimPrefix(b.URL(), "tcp://")
}

func TestATakenPortNamesTheRemedy(t *testing.T) {
	_, address := embedded(t)
	if _, err := StartBroker(BrokerOptions{Address: address, Site: "s", Now: racingClock()}); err == nil || !strings.Contains(err.Error(), address) || !strings.Contains(err.Error(), "mqtt.broker") {
		t.Errorf("got %v", err)
	}
}

func TestASilentSocketDoesNotHoldUpTheEmbeddedBroker(t *testing.T) {
	b, address := embedded(t)
	silent, err := net.Dial("tcp", address)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = silent.Close() })
	testbed.Join(t, address) // sockets are accepted in order, so the silent one is in by now
	testbed.Must(t, b.Close())

	again, err := StartBroker(BrokerOptions{Address: address, Site: "s", Now: racingClock()})
	testbed.Must(t, err)
	testbed.Must(t, again.Close())
}

func TestTheEmbeddedBrokerDeliversBurstsWholeAndInOrder(t *testing.T) {
	const bursts, burst = 10, 1000
	b, address := embedded(t)
	got := make(readings, burst)
	c, _ := connect(t, address, got)
	awaitSubscription(t, c)
	meter := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(b.URL()))
	testbed.Must(t, mqtt.WaitTokenTimeout(meter.Connect(), patience))
	defer meter.Disconnect(0)

	start := time.Now()
	for first := 0; first < bursts*burst; first += burst {
		for i := range burst {
			meter.Publish("essd/s/household/a/reading", 0, false, powerReading(first+i))
		}
		for i := range burst {
			if r := got.next(t); *r.PowerW != float64(first+i) {
				t.Fatalf("message %d came as %v", first+i, *r.PowerW)
			}
		}
	}
	t.Logf("%.0f messages a second", bursts*burst/time.Since(start).Seconds())
}

func TestAClientThatComesBackAtOnceIsNotForgotten(t *testing.T) {
	b, address := embedded(t)
	sender := testbed.Join(t, address)
	for n := range 200 {
		peer, err := testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker(b.URL()).SetClientID("meter"))
		testbed.Must(t, err)
		sender.Publish("round", powerReading(n), false)
		if peer.Await("round", powerReading(n)); n%2 == 0 {
			peer.Client.Disconnect(0)
		}
	}
}

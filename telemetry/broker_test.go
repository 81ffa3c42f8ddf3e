package telemetry

import (
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/internal/sim/testbed"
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
	_, err := StartBroker(BrokerOptions{Address: address, Site: "s", Now: racingClock()})
	if err == nil {
		t.Fatal("got no error, want one")
	}
	for _, want := range []string{address, "mqtt.broker"} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want %s in it", err, want)
		}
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
	testbed.Must(t, mqtt.WaitTokenTimeout(meter.Connect(), testTimeout))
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
		peer.Await("round", powerReading(n))
		if n%2 == 0 {
			peer.Client.Disconnect(0)
		}
	}
}

func TestFiltersMatchAsMQTTSays(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"a/b", "a/b"}: true, {"a/+", "a/b"}: true, {"a/+", "a/"}: true, {"#", "a/b"}: true, {"a/#", "a"}: true, {"+/+/c", "a/b/c"}: true,
		{"a/+", "a"}: false, {"a/+", "a/b/c"}: false, {"a", "a/b"}: false, {"a/b/#", "a"}: false, {"a/b", "a/bc"}: false,
	} {
		if matchesFilter(pair[0], pair[1]) != want {
			t.Errorf("%q is not %t", pair, want)
		}
	}
}

func TestWhoSubscribesWhileMessagesAreRetainedEndsWithTheLast(t *testing.T) {
	t.Parallel()
	address := testbed.FreeAddress(t)
	b, err := StartBroker(BrokerOptions{Address: address, Site: "s", Now: time.Now})
	testbed.Must(t, err)
	defer func() { testbed.Must(t, b.Close()) }()
	sender := testbed.Join(t, address)
	sender.Publish("essd/s/gone", "x", true)
	sender.Publish("essd/s/gone", "", true)
	var sending sync.WaitGroup
	sending.Go(func() {
		for n := range 300 {
			sender.Publish("essd/s/count", strconv.Itoa(n), true)
		}
	})
	var peers []*testbed.Peer
	for range 10 {
		peers = append(peers, testbed.Join(t, address))
	}
	sending.Wait()
	for _, p := range append(peers, testbed.Join(t, address)) {
		p.Await("essd/s/count", "299")
		if p.Last("essd/s/gone") != "" {
			t.Error("a message that was cleared came back")
		}
	}
}

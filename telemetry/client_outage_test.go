package telemetry

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

const testTimeout = 30 * time.Second

func connect(t *testing.T, address string, sink Sink) (*Client, *testbed.Log) {
	t.Helper()
	log := new(testbed.Log)
	c, err := Connect(Options{Login: Login{Broker: "tcp://" + address}, Now: racingClock(), Site: "s", Inputs: households("a"), Sink: sink, Log: zerolog.New(log)})
	testbed.Must(t, err)
	t.Cleanup(c.Close)
	return c, log
}

// racingClock gains a second each time it is read, so that no burst is a flood.
func racingClock() func() time.Time {
	var seconds atomic.Int64
	return func() time.Time { return time.Unix(seconds.Add(1), 0) }
}

func awaitSubscription(t *testing.T, c *Client) {
	t.Helper()
	select {
	case <-c.Subscribed():
	case <-time.After(testTimeout):
		t.Fatal("the client never subscribed")
	}
}

func (r readings) next(t *testing.T) (reading Reading) {
	t.Helper()
	select {
	case reading = <-r:
	case <-time.After(testTimeout):
		t.Fatal("no reading came")
	}
	return reading
}

func powerReading(powerW int) string { return fmt.Sprintf(`{"power_w": %d}`, powerW) }

func listen(t *testing.T) net.Listener {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testbed.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// greet plays a broker that admits one client, answers its subscription with a code, and then
// reads nothing more.
func greet(t *testing.T, l net.Listener, code byte) {
	t.Helper()
	conn, err := l.Accept()
	testbed.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	testbed.Must(t, conn.SetDeadline(time.Now().Add(testTimeout)))
	_, err = packets.ReadPacket(conn)
	testbed.Must(t, err)
	testbed.Must(t, packets.NewControlPacket(packets.Connack).Write(conn))
	subscribe, err := packets.ReadPacket(conn)
	testbed.Must(t, err)
	answer := packets.SubackPacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Suback},
		MessageID:   subscribe.Details().MessageID, ReturnCodes: bytes.Repeat([]byte{code}, len(householdSends)+1),
	}
	testbed.Must(t, answer.Write(conn))
}

func TestABrokerThatStartsLateGetsCreditsButNoOldSetpoint(t *testing.T) {
	t.Parallel()
	address := testbed.FreeAddress(t)
	c, log := connect(t, "essd:secret@"+address, make(readings))
	c.PublishSetpoint("main", Setpoint{PowerW: 4200})
	c.PublishCredit("a", Credit{CreditWh: 42})
	testbed.Eventually(t, "the failure is logged", func() bool { return log.Has("cannot reach the broker") })

	startMosquitto(t, address)
	peer := testbed.Join(t, address)
	peer.Await("essd/s/household/a/credit", `"credit_wh":42`)
	c.Close()
	peer.Await("essd/s/status", "offline")
	if old := peer.Last("essd/s/battery/main/setpoint"); old != "" {
		t.Errorf("replayed %s", old)
	}
	if log.Has("secret") {
		t.Error("the password is in the log")
	}
}

func TestTheWillSaysOfflineWhenTheLinkIsCut(t *testing.T) {
	t.Parallel()
	address := testbed.FreeAddress(t)
	startMosquitto(t, address)
	peer := testbed.Join(t, address)
	relay := listen(t)
	connect(t, relay.Addr().String(), make(readings))
	near, err := relay.Accept()
	testbed.Must(t, err)
	testbed.Must(t, relay.Close())
	far, err := net.Dial("tcp", address)
	testbed.Must(t, err)
	go func() { _, _ = io.Copy(near, far) }()
	go func() { _, _ = io.Copy(far, near) }()
	peer.Await("essd/s/status", "online")

	testbed.Must(t, errors.Join(near.Close(), far.Close()))
	peer.Await("essd/s/status", "offline")
}

func TestARefusedSubscriptionIsReported(t *testing.T) {
	t.Parallel()
	l := listen(t)
	c, log := connect(t, l.Addr().String(), make(readings))
	greet(t, l, subscriptionRefused)
	testbed.Eventually(t, "the refusal is logged", func() bool { return log.Has("the broker refuses") })
	select {
	case <-c.Subscribed():
		t.Error("the client counts itself subscribed")
	default:
	}
}

func TestAStalledBrokerHoldsUpNeitherPublishingNorClose(t *testing.T) {
	l := listen(t)
	c, _ := connect(t, l.Addr().String(), make(readings))
	greet(t, l, 0)
	awaitSubscription(t, c)
	reason := strings.Repeat("x", 1<<20) // sixteen of these overfill the socket's buffers
	for i := range 16 {
		c.PublishSetpoint(strconv.Itoa(i), Setpoint{Reason: reason})
	}
	start := time.Now()
	c.PublishCredit("a", Credit{})
	c.Close()
	if took := time.Since(start); took > 2*time.Second {
		t.Errorf("took %v", took)
	}
}

func TestCloseSendsWhatAThousandHouseholdsAreOwed(t *testing.T) {
	t.Parallel()
	const households = 1000
	_, address := embedded(t)
	peer := testbed.Join(t, address)
	c, _ := connect(t, address, make(readings))
	awaitSubscription(t, c)
	for i := range households {
		c.PublishGrant(strconv.Itoa(i), Grant{DemandW: int64(i)})
	}
	c.PublishSetpoint("main", Setpoint{PowerW: 4200, Released: true, Reason: "stopped", Time: time.Date(2025, 4, 7, 18, 0, 0, 0, time.UTC)})
	c.Close()
	for i := range households {
		peer.Await(fmt.Sprintf("essd/s/household/%d/grant", i), fmt.Sprintf(`"demand_w":%d,`, i))
	}
	peer.Await("essd/s/battery/main/setpoint", `{"power_w":0,"released":true,"reason":"stopped","time":"2025-04-07T18:00:00Z"}`)
}

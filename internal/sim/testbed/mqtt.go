package testbed

import (
	"fmt"
	"net"
	"os/exec"
	"strings"
	"sync"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// Mosquitto starts a broker on a loopback address. It runs until stop, or the end of the test.
// Without settings, it admits everyone. Under -short, the test is skipped.
func Mosquitto(tb testing.TB, address string, settings ...string) (stop func()) {
	tb.Helper()
	NeedsProgram(tb, "Mosquitto")
	program, err := exec.LookPath("mosquitto")
	if err != nil {
		program = "/usr/sbin/mosquitto"
	}
	host, port, _ := strings.Cut(address, ":")
	if len(settings) == 0 {
		settings = []string{"allow_anonymous true"}
	}
	// Started as root it would change user, and lose the right to read the test's files.
	conf := fmt.Sprintf("user root\nlistener %s %s\n%s\n", port, host, strings.Join(settings, "\n"))
	broker := exec.Command(program, "-c", File(tb, "mosquitto.conf", conf))
	if err := broker.Start(); err != nil {
		tb.Fatalf("start Mosquitto, which scripts/test installs: %v", err)
	}
	stop = sync.OnceFunc(func() {
		_ = broker.Process.Kill()
		_ = broker.Wait() // which reports the kill
	})
	tb.Cleanup(stop)
	Eventually(tb, "Mosquitto listens", func() bool {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return false
		}
		return conn.Close() == nil
	})
	return stop
}

// Peer is an outside MQTT client that is subscribed to every topic.
type Peer struct {
	tb     testing.TB
	Client mqtt.Client
	last   sync.Map
}

// Join connects a peer to the broker at an address.
func Join(tb testing.TB, address string) *Peer {
	tb.Helper()
	peer, err := TryJoin(tb, mqtt.NewClientOptions().AddBroker("tcp://"+address))
	Must(tb, err)
	return peer
}

// TryJoin connects a peer, and gives an error if the broker refuses it.
func TryJoin(tb testing.TB, options *mqtt.ClientOptions) (*Peer, error) {
	tb.Helper()
	options.SetAutoReconnect(false)
	p := &Peer{tb: tb, Client: mqtt.NewClient(options)}
	if err := mqtt.WaitTokenTimeout(p.Client.Connect(), timeout); err != nil {
		return nil, err
	}
	tb.Cleanup(func() { p.Client.Disconnect(0) })
	subscribed := p.Client.Subscribe("#", 1, func(_ mqtt.Client, m mqtt.Message) {
		p.last.Store(m.Topic(), string(m.Payload()))
	})
	return p, mqtt.WaitTokenTimeout(subscribed, timeout)
}

// Publish sends a message and waits until the broker has it.
func (p *Peer) Publish(topic, payload string, retained bool) {
	p.tb.Helper()
	published := p.Client.Publish(topic, 1, retained, payload)
	Must(p.tb, mqtt.WaitTokenTimeout(published, timeout))
}

// Last gives the latest payload on a topic, or an empty text if none has come.
func (p *Peer) Last(topic string) string {
	stored, _ := p.last.Load(topic)
	payload, _ := stored.(string)
	return payload
}

// Await waits until the latest payload on a topic contains a text.
func (p *Peer) Await(topic, text string) {
	p.tb.Helper()
	Eventually(p.tb, topic+" has "+text, func() bool { return strings.Contains(p.Last(topic), text) })
}

// Package testbed starts the real parts that tests run against.
package testbed

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

const patience = 45 * time.Second

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Eventually waits for a condition.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

// File writes a temporary file and gives its path.
func File(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Must(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// FreeAddress is a loopback address on which nothing listens.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	Must(tb, err)
	Must(tb, l.Close())
	return l.Addr().String()
}

// Reference gives a path in the folder of third-party reference data beside the repository. It
// skips the test where that is absent.
func Reference(tb testing.TB, path string) string {
	tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	path = filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", path)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("skipped: the reference data is absent: %v", err)
	}
	return path
}

// Mosquitto starts a broker on a loopback address. It runs until stop, or the end of the test.
func Mosquitto(tb testing.TB, address string) (stop func()) {
	tb.Helper()
	program, err := exec.LookPath("mosquitto")
	if err != nil {
		program = "/usr/sbin/mosquitto"
	}
	host, port, _ := strings.Cut(address, ":")
	broker := exec.Command(program, "-c", File(tb, "mosquitto.conf", fmt.Sprintf("listener %s %s\nallow_anonymous true\n", port, host)))
	if err := broker.Start(); err != nil {
		tb.Fatalf("start Mosquitto, which scripts/test installs: %v", err)
	}
	stop = sync.OnceFunc(func() { _, _ = broker.Process.Kill(), broker.Wait() })
	tb.Cleanup(stop)
	Eventually(tb, "Mosquitto listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return stop
}

// Peer is an outside MQTT client that hears everything.
type Peer struct {
	tb     testing.TB
	client mqtt.Client
	last   sync.Map
}

// Join connects a peer to the broker at an address.
func Join(tb testing.TB, address string) *Peer {
	tb.Helper()
	p := &Peer{tb: tb, client: mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + address).SetAutoReconnect(false))}
	Must(tb, mqtt.WaitTokenTimeout(p.client.Connect(), patience))
	tb.Cleanup(func() { p.client.Disconnect(0) })
	Must(tb, mqtt.WaitTokenTimeout(p.client.Subscribe("#", 1, func(_ mqtt.Client, m mqtt.Message) {
		p.last.Store(m.Topic(), string(m.Payload()))
	}), patience))
	return p
}

// Publish sends a message and waits until the broker has it.
func (p *Peer) Publish(topic, payload string, retained bool) {
	p.tb.Helper()
	Must(p.tb, mqtt.WaitTokenTimeout(p.client.Publish(topic, 1, retained, payload), patience))
}

// Last is the latest payload on a topic, or empty.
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

// Package testbed starts the real parts that tests run against.
package testbed

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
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

// Log collects what is written to it, from any goroutine.
type Log struct {
	mu   sync.Mutex
	text []byte
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = append(l.text, p...)
	return len(p), nil
}

// Has says whether a text has been written.
func (l *Log) Has(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return bytes.Contains(l.text, []byte(text))
}

// Gunzip unpacks a fixture.
func Gunzip(tb testing.TB, from, to string) {
	tb.Helper()
	packed, err := os.ReadFile(from)
	Must(tb, err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	Must(tb, err)
	content, err := io.ReadAll(unpacker)
	Must(tb, errors.Join(err, os.WriteFile(to, content, 0o600)))
}

// portsGiven counts those that this process has tried.
var portsGiven atomic.Int64

// FreeAddress is a loopback address on which nothing listens, and which this process gives out once. Its port lies
// below those that the kernel hands out, and in a stretch that other test processes are unlikely to have.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	const first, count, stretch = 10_000, 22_000, 997
	for range stretch {
		address := fmt.Sprintf("127.0.0.1:%d", first+(int64(os.Getpid())*stretch+portsGiven.Add(1))%count)
		if l, err := net.Listen("tcp", address); err == nil {
			Must(tb, l.Close())
			return address
		}
	}
	tb.Fatal("no port is free")
	return ""
}

// Reference gives a path in the folder of third-party reference data beside the repository. It
// skips the test where that is absent.
func Reference(tb testing.TB, path string) string {
	tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	path = filepath.Join(filepath.Dir(here), "..", "..", "..", "..", "shared", path)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("skipped: the reference data is absent: %v", err)
	}
	return path
}

// Mosquitto starts a broker on a loopback address. It runs until stop, or the end of the test.
// Without settings, it admits everyone.
func Mosquitto(tb testing.TB, address string, settings ...string) (stop func()) {
	tb.Helper()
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
	Client mqtt.Client
	last   sync.Map
}

// Join connects a peer to the broker at an address.
func Join(tb testing.TB, address string) *Peer {
	tb.Helper()
	p, err := TryJoin(tb, mqtt.NewClientOptions().AddBroker("tcp://"+address))
	Must(tb, err)
	return p
}

// TryJoin connects a peer that the broker may refuse.
func TryJoin(tb testing.TB, options *mqtt.ClientOptions) (*Peer, error) {
	tb.Helper()
	p := &Peer{tb: tb, Client: mqtt.NewClient(options.SetAutoReconnect(false))}
	if err := mqtt.WaitTokenTimeout(p.Client.Connect(), patience); err != nil {
		return nil, err
	}
	tb.Cleanup(func() { p.Client.Disconnect(0) })
	return p, mqtt.WaitTokenTimeout(p.Client.Subscribe("#", 1, func(_ mqtt.Client, m mqtt.Message) {
		p.last.Store(m.Topic(), string(m.Payload()))
	}), patience)
}

// Publish sends a message and waits until the broker has it.
func (p *Peer) Publish(topic, payload string, retained bool) {
	p.tb.Helper()
	Must(p.tb, mqtt.WaitTokenTimeout(p.Client.Publish(topic, 1, retained, payload), patience))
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

// Clock moves only when it is told to. It is safe for concurrent use, and starts in 2026.
type Clock struct{ elapsed atomic.Int64 }

// Now is its time.
func (c *Clock) Now() time.Time {
	return time.Date(2026, 3, 14, 0, 0, 0, 0, time.UTC).Add(time.Duration(c.elapsed.Load()))
}

// Sleep moves it on, and returns at once.
func (c *Clock) Sleep(d time.Duration) { c.elapsed.Add(int64(d)) }

// Lines gives a free Modbus address for each way of connecting.
func Lines(tb testing.TB) map[string]string {
	tb.Helper()
	return map[string]string{
		"TCP": "tcp://" + FreeAddress(tb), "RTU over TCP": "rtuovertcp://" + FreeAddress(tb),
		"serial": "rtu://" + filepath.Join(tb.TempDir(), "tty") + "?baud=115200",
	}
}

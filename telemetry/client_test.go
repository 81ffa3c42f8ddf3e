package telemetry

import (
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

type readings chan Reading

func (r readings) Reading(_ string, reading Reading) { r <- reading }
func (readings) ImportLimit(ImportLimit)             {}
func (readings) Trouble(string, error)               {}
func (readings) Demand(string, Demand)               {}

// startMosquitto is [testbed.Mosquitto], but skips a short run.
func startMosquitto(t *testing.T, address string, settings ...string) (stop func()) {
	t.Helper()
	if testing.Short() {
		t.Skip("needs Mosquitto")
	}
	return testbed.Mosquitto(t, address, settings...)
}

// households is some that send essd's own format.
func households(ids ...string) Inputs {
	in := Inputs{Households: ids, Meters: map[string]*Mapping{}}
	for _, id := range ids {
		in.Meters[id] = nil
	}
	return in
}

func TestRetainedAndBadMessagesAreDroppedAndARestartedBrokerIsRejoined(t *testing.T) {
	const topic = "essd/s/household/a/reading"
	address := testbed.FreeAddress(t)
	stop := startMosquitto(t, address)
	peer := testbed.Join(t, address)
	peer.Publish(topic, `{"power_w": 9999}`, true)
	got := make(readings, 10)
	var logged atomic.Int64
	log := zerolog.New(io.Discard).Hook(zerolog.HookFunc(func(_ *zerolog.Event, _ zerolog.Level, message string) {
		if strings.Contains(message, "bad message") {
			logged.Add(1)
		}
	}))
	c, err := Connect(Options{Login: Login{Broker: "tcp://" + address}, Now: time.Now, Site: "s", Inputs: households("a"), Sink: got, Log: log})
	testbed.Must(t, err)
	peer.Await("essd/s/status", "online")

	bad := []string{
		"", "null", "{", `{"power_w": "nan"}`, `{"power_w": null}`, `{"power_w": 1e99}`, `{"import_wh": -1}`, `{"power_w": 1, "phase_w": [1, 2]}`, `{"power_w": 1, "phase_w": [1, 2, null]}`,
		`{"power_w": 1, "x": [[[[[[[[0]]]]]]]]}`, `{"power_w": 1, "time": "noon"}`, strings.Repeat(" ", 5000) + `{"power_w": 1}`,
	}
	for _, payload := range bad {
		peer.Publish(topic, payload, false)
	}
	peer.Publish("essd/s/household/stranger/reading", `{"power_w": 1}`, false)
	peer.Publish("essd/s/household/a/demand", `{"min_w": 2, "preferred_w": 1}`, false)
	peer.Publish(topic, `{"power_w": -850, "import_wh": null, "volts": "[[[[[[[[[\"{"}`, false)
	first := got.next(t)
	if *first.PowerW != -850 {
		t.Errorf("the first reading: got %g W, want -850", *first.PowerW)
	}
	if first.ImportWh != nil {
		t.Errorf("a null counter: got %g Wh, want none", *first.ImportWh)
	}
	if got, want := c.BadMessages(), uint64(len(bad)+2); got != want {
		t.Errorf("got %d bad messages, want %d", got, want)
	}
	if n := logged.Load(); n != 1 {
		t.Errorf("logged %d bad messages, want the first only", n)
	}

	c.PublishCredit("a", Credit{CreditWh: 42})
	stop()
	startMosquitto(t, address)
	peer = testbed.Join(t, address)
	peer.Await("essd/s/household/a/credit", `"credit_wh":42`)
	peer.Await("essd/s/status", "online")
	peer.Publish(topic, `{"power_w": 7}`, false)
	if r := got.next(t); *r.PowerW != 7 {
		t.Errorf("after the restart: got %g W, want 7", *r.PowerW)
	}
	c.Close()
	peer.Await("essd/s/status", "offline")
}

package telemetry

import (
	"encoding/json"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

type envelope struct {
	payload  []byte
	retained bool
}

// outbox keeps a slow or absent broker away from its callers. It holds one message a topic, the
// latest, so its memory is bounded and nothing stale is sent.
type outbox struct {
	client           mqtt.Client
	wake, stop, done chan struct{}
	// abandoned ends a flush that outlasts close, so that "online" cannot follow "offline".
	abandoned atomic.Bool

	mu                sync.Mutex
	waiting, retained map[string]envelope
}

func newOutbox(client mqtt.Client) *outbox {
	o := &outbox{
		client: client, wake: make(chan struct{}, 1), stop: make(chan struct{}), done: make(chan struct{}),
		waiting: map[string]envelope{}, retained: map[string]envelope{},
	}
	go func() {
		defer close(o.done)
		for {
			select {
			case <-o.wake:
				o.flush()
			case <-o.stop:
				o.flush()
				return
			}
		}
	}()
	return o
}

type outgoing interface {
	Setpoint | Credit | Grant | Virtual | []Alarm | callMessage |
		discovery | SiteState | BatteryState | HouseholdState | SiteTotals | HouseholdTotals
}

// publish sends on a topic under the site's.
func publish[T outgoing](c *Client, topic string, message T, retained bool) {
	publishAt(c, c.prefix+topic, message, retained)
}

func publishAt[T outgoing](c *Client, topic string, message T, retained bool) {
	payload, err := json.Marshal(message)
	if err != nil {
		c.log.Error().Err(err).Str("topic", topic).Msg("cannot encode a message")
		return
	}
	c.outbox.put(topic, payload, retained)
}

func (o *outbox) put(topic string, payload []byte, retained bool) {
	o.change(func() {
		o.waiting[topic] = envelope{payload, retained}
		if retained {
			o.retained[topic] = o.waiting[topic]
		}
	})
}

// resendRetained restores what a restarted broker may have forgotten.
func (o *outbox) resendRetained() { o.change(func() { maps.Copy(o.waiting, o.retained) }) }

func (o *outbox) change(locked func()) {
	o.mu.Lock()
	locked()
	o.mu.Unlock()
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

func (o *outbox) flush() {
	o.mu.Lock()
	batch := o.waiting
	o.waiting = map[string]envelope{}
	o.mu.Unlock()
	for topic, e := range batch {
		if o.abandoned.Load() || !o.client.IsConnectionOpen() {
			return // paho would queue without bound; what is retained is sent on reconnecting
		}
		if e.retained {
			o.client.Publish(topic, 1, true, e.payload)
		} else {
			o.client.Publish(topic, 0, false, e.payload)
		}
	}
}

func (o *outbox) close(patience time.Duration) {
	close(o.stop)
	select {
	case <-o.done:
	case <-time.After(patience):
		o.abandoned.Store(true)
	}
}

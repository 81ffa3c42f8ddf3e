package telemetry

import (
	"encoding/json"
	"maps"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// outbox keeps a slow or absent broker away from its callers. It holds one message a topic, the
// latest, so its memory is bounded and nothing stale is sent.
type outbox struct {
	client           mqtt.Client
	wake, stop, done chan struct{}

	mu                sync.Mutex
	waiting, retained map[string][]byte
}

func newOutbox(client mqtt.Client) *outbox {
	o := &outbox{
		client: client, wake: make(chan struct{}, 1), stop: make(chan struct{}), done: make(chan struct{}),
		waiting: map[string][]byte{}, retained: map[string][]byte{},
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

func publish[T Setpoint | Credit | Grant](c *Client, topic string, message T, retained bool) {
	payload, err := json.Marshal(message)
	if err != nil {
		c.log.Error().Err(err).Str("topic", topic).Msg("cannot encode a message")
		return
	}
	c.outbox.put(c.prefix+topic, payload, retained)
}

func (o *outbox) put(topic string, payload []byte, retained bool) {
	o.change(func() {
		if o.waiting[topic] = payload; retained {
			o.retained[topic] = payload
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
	batch, retained := o.waiting, maps.Clone(o.retained)
	o.waiting = map[string][]byte{}
	o.mu.Unlock()
	for topic, payload := range batch {
		if !o.client.IsConnectionOpen() {
			return // paho would queue without bound; what is retained is sent on reconnecting
		}
		if _, retain := retained[topic]; retain {
			o.client.Publish(topic, 1, true, payload)
		} else {
			o.client.Publish(topic, 0, false, payload)
		}
	}
}

func (o *outbox) close(patience time.Duration) {
	close(o.stop)
	select {
	case <-o.done:
	case <-time.After(patience):
	}
}

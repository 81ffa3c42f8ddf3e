package telemetry

import (
	"maps"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// retention says whether the broker keeps a message for those who subscribe later.
type retention int

const (
	notRetained retention = iota
	retained
)

type queuedMessage struct {
	payload []byte
	retention
}

// outbox keeps a slow or absent broker away from its callers. It holds one message a topic, the
// latest, so its memory is bounded and nothing stale is sent.
type outbox struct {
	client           mqtt.Client
	wake, stop, done chan struct{}
	// abandoned ends a flush that outlasts close, so that "online" cannot follow "offline".
	abandoned atomic.Bool

	mu sync.Mutex
	// waiting has, by topic, what is yet to be sent. lastRetained has every retained message, sent or not.
	waiting, lastRetained map[string]queuedMessage
}

func newOutbox(client mqtt.Client) *outbox {
	o := &outbox{
		client:       client,
		wake:         make(chan struct{}, 1),
		stop:         make(chan struct{}),
		done:         make(chan struct{}),
		waiting:      map[string]queuedMessage{},
		lastRetained: map[string]queuedMessage{},
	}
	go o.run()
	return o
}

func (o *outbox) run() {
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
}

// put queues a message, in place of any that waits on its topic.
func (o *outbox) put(topic string, payload []byte, keep retention) {
	queued := queuedMessage{payload: payload, retention: keep}
	o.mu.Lock()
	o.waiting[topic] = queued
	if keep == retained {
		o.lastRetained[topic] = queued
	}
	o.mu.Unlock()
	o.wakeSender()
}

// resendRetained restores what a restarted broker may have forgotten.
func (o *outbox) resendRetained() {
	o.mu.Lock()
	maps.Copy(o.waiting, o.lastRetained)
	o.mu.Unlock()
	o.wakeSender()
}

func (o *outbox) wakeSender() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

func (o *outbox) flush() {
	o.mu.Lock()
	batch := o.waiting
	o.waiting = map[string]queuedMessage{}
	o.mu.Unlock()
	for topic, queued := range batch {
		if o.abandoned.Load() || !o.client.IsConnectionOpen() {
			return // paho would queue without bound; what is retained is sent on reconnecting
		}
		if queued.retention == retained {
			o.client.Publish(topic, atLeastOnce, true, queued.payload)
		} else {
			o.client.Publish(topic, atMostOnce, false, queued.payload)
		}
	}
}

// close sends what is waiting, and gives that up after a time-out.
func (o *outbox) close(timeout time.Duration) {
	close(o.stop)
	select {
	case <-o.done:
	case <-time.After(timeout):
		o.abandoned.Store(true)
	}
}

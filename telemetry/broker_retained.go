package telemetry

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"sync"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

// retainer keeps the embedded broker's retained messages, since mochi reads its own without their
// lock whenever a wildcard is subscribed to.
type retainer struct {
	mochi.HookBase
	guard *guard

	mu      sync.Mutex
	byTopic map[string][]byte
}

func (*retainer) ID() string { return "retainer" }

func (*retainer) Provides(event byte) bool {
	return event == mochi.OnPublish || event == mochi.OnWill || event == mochi.OnSubscribed
}

// keep takes an empty payload for none.
func (r *retainer) keep(topic string, payload []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byTopic[topic] = bytes.Clone(payload); len(payload) == 0 {
		delete(r.byTopic, topic)
	}
}

// OnPublish sees only what the guard has let through.
func (r *retainer) OnPublish(_ *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	if pk.FixedHeader.Retain {
		r.keep(pk.TopicName, pk.Payload)
	}
	pk.FixedHeader.Retain = false
	return pk, nil
}

func (r *retainer) OnWill(_ *mochi.Client, will mochi.Will) (mochi.Will, error) {
	if will.Retain {
		r.keep(will.TopicName, will.Payload)
	}
	will.Retain = false
	return will, nil
}

// OnSubscribed sends what matches, as far as the client may read it.
func (r *retainer) OnSubscribed(client *mochi.Client, pk packets.Packet, codes []byte) {
	const wantsNone = 2
	r.mu.Lock()
	topics := slices.Collect(maps.Keys(r.byTopic))
	r.mu.Unlock()
	for i, subscription := range pk.Filters {
		if codes[i] >= subscriptionRefused || subscription.RetainHandling == wantsNone {
			continue
		}
		for _, topic := range topics {
			if matchesFilter(subscription.Filter, topic) && r.guard.OnACLCheck(client, topic, false) && r.send(client, topic) != nil {
				return // the client has gone
			}
		}
	}
}

// send also sends any message that has replaced the first meanwhile, which could otherwise have overtaken it.
func (r *retainer) send(client *mochi.Client, topic string) error {
	for sent := []byte(nil); ; {
		r.mu.Lock()
		payload := r.byTopic[topic]
		r.mu.Unlock()
		if payload == nil || bytes.Equal(payload, sent) {
			return nil
		}
		sent = payload
		if err := client.WritePacket(packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Publish, Retain: true}, TopicName: topic, Payload: payload}); err != nil {
			return err
		}
	}
}

func matchesFilter(filter, topic string) bool {
	for {
		wanted, restOfFilter, filterGoesOn := strings.Cut(filter, "/")
		level, restOfTopic, topicGoesOn := strings.Cut(topic, "/")
		switch {
		case wanted == "#":
			return true
		case wanted != "+" && wanted != level:
			return false
		case !topicGoesOn:
			return !filterGoesOn || restOfFilter == "#"
		case !filterGoesOn:
			return false
		}
		filter, topic = restOfFilter, restOfTopic
	}
}

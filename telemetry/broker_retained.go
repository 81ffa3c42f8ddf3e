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

// retainHook keeps the embedded broker's retained messages, since mochi reads its own without their
// lock whenever a wildcard is subscribed to.
type retainHook struct {
	mochi.HookBase
	access *accessHook

	mu      sync.Mutex
	byTopic map[string][]byte
}

func (*retainHook) ID() string { return "retainer" }

func (*retainHook) Provides(event byte) bool {
	return event == mochi.OnPublish || event == mochi.OnWill || event == mochi.OnSubscribed
}

// keep sets a topic's retained message. An empty payload clears it.
func (r *retainHook) keep(topic string, payload []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(payload) == 0 {
		delete(r.byTopic, topic)
		return
	}
	r.byTopic[topic] = bytes.Clone(payload)
}

// payload gives a topic's retained message, or nil.
func (r *retainHook) payload(topic string) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.byTopic[topic]
}

// OnPublish sees only what the access hook has let through.
func (r *retainHook) OnPublish(_ *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	if pk.FixedHeader.Retain {
		r.keep(pk.TopicName, pk.Payload)
	}
	pk.FixedHeader.Retain = false
	return pk, nil
}

func (r *retainHook) OnWill(_ *mochi.Client, will mochi.Will) (mochi.Will, error) {
	if will.Retain {
		r.keep(will.TopicName, will.Payload)
	}
	will.Retain = false
	return will, nil
}

// OnSubscribed sends what matches, as far as the client may read it.
func (r *retainHook) OnSubscribed(client *mochi.Client, pk packets.Packet, codes []byte) {
	const wantsNone = 2 // MQTT 5's option to get no retained messages
	r.mu.Lock()
	topics := slices.Collect(maps.Keys(r.byTopic))
	r.mu.Unlock()
	for i, subscription := range pk.Filters {
		if codes[i] >= subscriptionRefused || subscription.RetainHandling == wantsNone {
			continue
		}
		for _, topic := range topics {
			if !matchesFilter(subscription.Filter, topic) || !r.access.OnACLCheck(client, topic, false) {
				continue
			}
			if err := r.send(client, topic); err != nil {
				return // the client has gone
			}
		}
	}
}

// send gives a client a topic's retained message. It also sends any that has replaced the first
// meanwhile, which could otherwise have overtaken it.
func (r *retainHook) send(client *mochi.Client, topic string) error {
	var sent []byte
	for {
		payload := r.payload(topic)
		if payload == nil || bytes.Equal(payload, sent) {
			return nil
		}
		packet := packets.Packet{
			FixedHeader: packets.FixedHeader{Type: packets.Publish, Retain: true},
			TopicName:   topic,
			Payload:     payload,
		}
		if err := client.WritePacket(packet); err != nil {
			return err
		}
		sent = payload
	}
}

// matchesFilter says whether a topic matches a subscription's filter, with its wildcards + and #.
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

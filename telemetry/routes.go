package telemetry

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"essd/controller"
)

// Sink takes a [Client]'s incoming messages, in order. Its methods must not block. A retained message
// has an unknown age, and never reaches it, except for a limit, which says when it ends.
type Sink interface {
	// Reading takes a meter's reading, which has passed [Reading.Check].
	Reading(meter string, r Reading)
	// Trouble takes the error for which a meter's message was dropped.
	Trouble(meter string, cause error)
	// Demand takes the load that a household needs and would like.
	Demand(household string, d Demand)
	// ImportLimit takes the grid operator's limit on the site's import.
	ImportLimit(l ImportLimit)
}

// Inputs is all that a [Client] listens to, besides the grid operator's import limit.
type Inputs struct {
	// Households are the ids of those that may send demands.
	Households []string
	// Agents has, by household, the function that takes its agent's answers. It must not block.
	Agents map[string]func(controller.Answer)
	// Born, unless it is nil, is called when Home Assistant comes online. It must not block.
	Born func()
	// ExportLimit takes the grid operator's export limit, unless it is nil. It must not block.
	ExportLimit func(ExportLimit)
	// Lender is nil unless the households rent virtual batteries.
	Lender Lender
	// Meters has each meter that is on MQTT, by name. One without a mapping sends essd's own format.
	Meters map[string]*Mapping
	// Prices has, by topic, the function that takes its messages, retained ones too. It must not block.
	Prices map[string]func(payload []byte) error
}

// message is one that has arrived.
type message struct {
	topic, payload string
	retained       bool
	at             time.Time
}

// handler deals with a message, or says why it is dropped.
type handler func(message) error

// routes has the handlers of each topic. The map is never changed once made, and the handlers are
// called from one goroutine.
type routes struct {
	byTopic map[string][]handler
	quotas
	// extraTopics need subscriptions of their own: they are neither a household's nor the grid operator's.
	extraTopics []string
	meters      int
}

var errUnexpected = errors.New("no household or meter is configured to send on this topic")

func newRoutes(site string, in Inputs, sink Sink) (*routes, error) {
	prefix := sitePrefix(site)
	r := &routes{byTopic: map[string][]handler{}, meters: len(in.Meters)}
	r.add(prefix+limitTopic, limitHandler(sink, in.ExportLimit))
	for _, id := range in.Households {
		if err := CheckID(id); err != nil {
			return nil, err
		}
		r.add(householdTopic(site, id, "demand"), demandHandler(sink, id))
		if in.Lender != nil {
			r.add(householdTopic(site, id, "booking"), bookingHandler(in.Lender, id))
			r.add(householdTopic(site, id, "schedule"), scheduleHandler(in.Lender, id))
		}
	}
	for id, take := range in.Agents {
		r.add(RequestTopic(site, id), answerHandler(take))
	}
	if in.Born != nil {
		r.add(homeAssistantStatusTopic, homeAssistantStatusHandler(in.Born))
	}
	for name, mapping := range in.Meters {
		if mapping == nil {
			r.add(ReadingTopic(site, name), readingHandler(sink, name, readOwnFormat))
			continue
		}
		handle := readingHandler(sink, name, newTranslator(mapping).translate)
		for _, topic := range mapping.Topics() {
			r.add(topic, handle)
		}
	}
	for topic, take := range in.Prices {
		r.add(topic, func(m message) error { return take([]byte(m.payload)) })
	}

	topics := slices.Sorted(maps.Keys(r.byTopic))
	r.quotas = newQuotas(topics, 1)
	for _, topic := range topics {
		alwaysSubscribed := topic == prefix+limitTopic || strings.HasPrefix(topic, prefix+"household/")
		if !alwaysSubscribed {
			r.extraTopics = append(r.extraTopics, topic)
		}
	}
	return r, nil
}

func (r *routes) add(topic string, handle handler) {
	r.byTopic[topic] = append(r.byTopic[topic], handle)
}

// deliver gives a message to each handler of its topic, unless the topic is unknown or over its quota.
func (r *routes) deliver(topic string, payload []byte, retained bool, now time.Time) error {
	quota := r.spend(topic, now)
	switch {
	case quota == noQuota && retained:
		return nil
	case quota == noQuota:
		return errUnexpected
	case quota == overQuota:
		return errFlood
	}
	m := message{topic: topic, payload: string(payload), retained: retained, at: now}
	var err error
	for _, handle := range r.byTopic[topic] {
		err = errors.Join(err, handle(m))
	}
	return err
}

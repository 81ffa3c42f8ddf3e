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
	// meterLogs has a log for each topic of a meter, by meter, and topicLogs has the same by topic.
	meterLogs, topicLogs map[string][]*arrivalLog
	// strays has what was dropped on any other topic.
	strays *arrivalLog
}

var errUnexpected = errors.New("no household or meter is configured to send on this topic")

func newRoutes(site string, in Inputs, sink Sink) (*routes, error) {
	prefix := sitePrefix(site)
	r := &routes{
		byTopic:   map[string][]handler{},
		meters:    len(in.Meters),
		meterLogs: map[string][]*arrivalLog{},
		topicLogs: map[string][]*arrivalLog{},
		strays:    &arrivalLog{limit: maxStrayArrivals},
	}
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
			r.addMeter(sink, name, ownFormat{}, ReadingTopic(site, name))
		} else {
			r.addMeter(sink, name, newTranslator(mapping), mapping.Topics()...)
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

func (r *routes) addMeter(sink Sink, name string, format meterFormat, topics ...string) {
	for _, topic := range topics {
		log := &arrivalLog{topic: topic, limit: arrivalsPerTopic}
		r.meterLogs[name] = append(r.meterLogs[name], log)
		r.topicLogs[topic] = append(r.topicLogs[topic], log)
		r.add(topic, readingHandler(sink, name, format, log))
	}
}

// logDropped notes a message that has reached no handler.
func (r *routes) logDropped(m message, cause error) {
	for _, log := range r.topicLogs[m.topic] {
		log.add(m, dropped(cause))
	}
	r.logStray(m, cause)
}

// logStray notes a message that was dropped, unless it is a meter's.
func (r *routes) logStray(m message, cause error) {
	if len(r.topicLogs[m.topic]) == 0 {
		r.strays.add(m, dropped(cause))
	}
}

// deliver gives a message to each handler of its topic, unless the topic is unknown or over its quota.
func (r *routes) deliver(topic string, payload []byte, retained bool, now time.Time) error {
	m := message{topic: topic, payload: string(payload), retained: retained, at: now}
	switch r.spend(topic, now) {
	case noQuota:
		r.logDropped(m, errUnexpected)
		if retained { // it may be long out of date
			return nil
		}
		return errUnexpected
	case overQuota:
		r.logDropped(m, errFlood)
		return errFlood
	case withinQuota:
	}
	var err error
	for _, handle := range r.byTopic[topic] {
		err = errors.Join(err, handle(m))
	}
	if err != nil {
		r.logStray(m, err)
	}
	return err
}

package telemetry

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"essd/controller"
)

// GridMeter is the name of the meter at a shared connection. A household's meter is named by its id, which has no slash.
const GridMeter = "grid/meter"

// SolarMeter is the name of a shared array's meter.
func SolarMeter(id string) string { return "solar/" + id }

// ReadingTopic is where a meter sends readings in essd's own format.
func ReadingTopic(site, meter string) string {
	if !strings.Contains(meter, "/") {
		meter = "household/" + meter
	}
	return prefixOf(site) + meter + "/reading"
}

// Inputs is all that a client listens to, besides the grid operator's import limit.
type Inputs struct {
	// Households may send demands.
	Households []string
	// Agents has, by household, what takes its agent's answers. They must not block.
	Agents map[string]func(controller.Answer)
	// Born is called when Home Assistant has started, unless it is nil. It must not block.
	Born func()
	// ExportLimit takes the grid operator's export limit, unless it is nil. It must not block.
	ExportLimit func(ExportLimit)
	// Lender is nil unless they rent virtual batteries.
	Lender Lender
	// Meters has each meter that is on MQTT, by name. One without a mapping sends essd's own format.
	Meters map[string]*Mapping
	// Prices has, by topic, what takes its messages. They must not block, and get retained messages too.
	Prices map[string]func(payload []byte) error
}

// routes has what is done with the messages of each topic. The map is never changed once made, and
// its functions are called from one goroutine.
type routes struct {
	byTopic map[string][]func(message) error
	quotas
	// others are the topics that the wildcards for the households do not cover.
	others []string
	meters int
}

// householdTopics are the last parts of those on which a household sends.
var householdTopics = []string{"reading", "demand", "booking", "schedule", "request"}

var errUnexpected = errors.New("no household or meter is configured to send on this topic")

func newRoutes(site string, in Inputs, sink Sink) (*routes, error) {
	r := &routes{byTopic: map[string][]func(message) error{}, meters: len(in.Meters)}
	add := func(topic string, deliver func(message) error) { r.byTopic[topic] = append(r.byTopic[topic], deliver) }
	add(prefixOf(site)+limitTopic, limitRoute(sink, in.ExportLimit))
	for _, id := range in.Households {
		if err := CheckID(id); err != nil {
			return nil, err
		}
		add(prefixOf(site)+"household/"+id+"/demand", func(m message) error {
			d, err := ParseDemand([]byte(m.payload))
			if m.retained {
				return nil
			} else if err == nil {
				sink.Demand(id, d)
			}
			return err
		})
		if in.Lender != nil {
			for name, deliver := range lendingRoutes(in.Lender, id) {
				add(prefixOf(site)+"household/"+id+"/"+name, deliver)
			}
		}
	}
	for id, take := range in.Agents {
		add(RequestTopic(site, id), answerRoute(take))
	}
	if in.Born != nil {
		add(birthTopic, birthRoute(in.Born))
	}
	for name, mapping := range in.Meters {
		topics, translate := []string{ReadingTopic(site, name)}, ownFormat
		if mapping != nil {
			topics, translate = mapping.Topics(), newTranslator(mapping).translate
		}
		for _, topic := range topics {
			add(topic, func(m message) error {
				reading, news, err := translate(m)
				if err != nil {
					sink.Trouble(name, err)
				} else if news {
					sink.Reading(name, reading)
				}
				return err
			})
		}
	}
	for topic, take := range in.Prices {
		add(topic, func(m message) error { return take([]byte(m.payload)) })
	}
	topics := slices.Sorted(maps.Keys(r.byTopic))
	r.quotas = newQuotas(topics, 1)
	r.others = slices.DeleteFunc(topics, func(topic string) bool {
		return topic == prefixOf(site)+limitTopic || strings.HasPrefix(topic, prefixOf(site)+"household/")
	})
	return r, nil
}

func ownFormat(m message) (r Reading, news bool, err error) {
	if m.retained {
		return r, false, nil
	}
	r, err = parseReading([]byte(m.payload))
	return r, true, err
}

func (r *routes) deliver(topic string, payload []byte, retained bool, now time.Time) (err error) {
	switch incoming, allowed := r.spend(topic, now); {
	case !incoming && retained:
		return nil
	case !incoming:
		return errUnexpected
	case !allowed:
		return errFlood
	}
	for _, deliver := range r.byTopic[topic] {
		err = errors.Join(err, deliver(message{topic, string(payload), retained, now}))
	}
	return err
}

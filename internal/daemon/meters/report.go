package meters

import (
	"slices"

	"essd/telemetry"
)

// Report is all that `essd meters` shows: the meters, and what has arrived and was not used. It is for
// the site's operator, since it speaks of every household.
type Report struct {
	Meters []MeterReport `json:"meters"`
	// Strays are the dropped messages that reached essd and were for no meter.
	Strays []telemetry.Arrival `json:"strays,omitempty"`
	// Refusals are those of the embedded broker that belong to no meter.
	Refusals []telemetry.Refusal `json:"refusals,omitempty"`
	// Notes say what essd cannot see, and where to look for that.
	Notes []string `json:"notes,omitempty"`
}

// MeterReport is the state of a meter, with what has arrived for it on MQTT.
type MeterReport struct {
	Status
	Arrivals []telemetry.Arrival `json:"arrivals,omitempty"`
	// Refusals are those of the embedded broker, of the household's login or on the meter's topics.
	Refusals []telemetry.Refusal `json:"refusals,omitempty"`
}

const (
	notListeningNote = "essd is not connected to the broker, so nothing can arrive; its log says why"
	otherBrokerNote  = "Only the broker knows of refused logins, refused topics and topics that essd does not subscribe to. " +
		"With Mosquitto, read its log, often /var/log/mosquitto/mosquitto.log; `log_type all` adds each \"Denied PUBLISH\" and every topic."
)

// Report adds to the meters' states what a client and a broker know. broker is nil unless it is the embedded one.
func (s *Set) Report(client *telemetry.Client, broker *telemetry.Broker) Report {
	report := Report{Strays: client.StrayArrivals()}
	for _, status := range s.Statuses() {
		report.Meters = append(report.Meters, MeterReport{Status: status, Arrivals: client.MeterArrivals(status.Name)})
	}
	if !client.Listening() {
		report.Notes = append(report.Notes, notListeningNote)
	}
	if broker == nil {
		report.Notes = append(report.Notes, otherBrokerNote)
	} else {
		report.addRefusals(broker.Refusals())
	}
	return report
}

// addRefusals gives each refusal to the meter of its household, or else to one that reads its topic.
func (r *Report) addRefusals(refusals []telemetry.Refusal) {
	byName := map[string]*MeterReport{}
	byTopic := map[string]*MeterReport{}
	for i := range r.Meters {
		m := &r.Meters[i]
		byName[m.Name] = m
		for _, arrival := range m.Arrivals {
			byTopic[arrival.Topic] = m
		}
	}
	for _, refusal := range refusals {
		m := byName[refusal.User]
		if m == nil {
			m = byTopic[refusal.Topic]
		}
		if m == nil {
			r.Refusals = append(r.Refusals, refusal)
		} else {
			m.Refusals = append(m.Refusals, refusal)
		}
	}
}

// Reads says whether the meter's values are read from a topic.
func (m MeterReport) Reads(topic string) bool {
	return slices.ContainsFunc(m.Arrivals, func(a telemetry.Arrival) bool { return a.Topic == topic })
}

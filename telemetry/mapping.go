package telemetry

import (
	"slices"
	"time"
)

// Mapping says how to make readings from a meter's own messages.
type Mapping struct {
	// PowerW is positive when importing. PhaseW has three sums, or none.
	PowerW, ImportWh, ExportWh Sum
	PhaseW                     []Sum
	// Time has when a message was measured, in RFC 3339 or in Unix seconds or milliseconds. It may be empty.
	Time Field
	// A message that meets one of OfflineWhen ends the last power at once. While all of ExportingWhen
	// hold, a power without a sign is export. Counters count only while all of CountersValidWhen hold.
	OfflineWhen, ExportingWhen, CountersValidWhen []Condition
	// OneWay means that a term of PowerW that is not zero makes the others zero, unless they come with it.
	OneWay bool
	// InRounds gives both counters together, once every part of them has been sent anew.
	InRounds bool
	// MaxAge is how long one part of a power may wait for the others.
	MaxAge time.Duration
}

// Field is a value in the messages of a topic. Path is in GJSON's syntax, or empty for a bare value.
type Field struct{ Topic, Path string }

// Term is a number, times Scale. Whichever of its fields came last has it. An array counts as its sum.
type Term struct {
	Fields []Field
	Scale  float64
	// Optional terms count as none while they are missing.
	Optional bool
}

// Sum is a quantity. It is unknown without terms, or while one of them is.
type Sum []Term

// Condition holds while a field has a text.
type Condition struct {
	Field
	Is string
}

// Topics lists those that it listens to.
func (m *Mapping) Topics() []string {
	topics := []string{m.Time.Topic}
	for _, term := range slices.Concat(m.PowerW, m.ImportWh, m.ExportWh, slices.Concat(m.PhaseW...)) {
		for _, f := range term.Fields {
			topics = append(topics, f.Topic)
		}
	}
	for _, c := range slices.Concat(m.OfflineWhen, m.ExportingWhen, m.CountersValidWhen) {
		topics = append(topics, c.Topic)
	}
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(topics))), func(topic string) bool { return topic == "" })
}

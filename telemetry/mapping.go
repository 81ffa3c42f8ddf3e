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

// Term is one addend of a [Sum]: a number from a meter's messages, times Scale. The number comes from
// whichever of the fields was sent last. An array counts as its sum.
type Term struct {
	Fields []Field
	Scale  float64
	// Optional terms count as none while they are missing.
	Optional bool
}

// Sum is a power or a counter, as the total of its terms. It is unknown without terms, or while one
// that is not optional is unknown.
type Sum []Term

// Condition holds while a field has the text Is, in upper or lower case.
type Condition struct {
	Field
	Is string
}

// Topics lists the topics that the mapping's fields are on, sorted and each once.
func (m *Mapping) Topics() []string {
	fields := []Field{m.Time}
	sums := append([]Sum{m.PowerW, m.ImportWh, m.ExportWh}, m.PhaseW...)
	for _, term := range slices.Concat(sums...) {
		fields = append(fields, term.Fields...)
	}
	for _, c := range slices.Concat(m.OfflineWhen, m.ExportingWhen, m.CountersValidWhen) {
		fields = append(fields, c.Field)
	}
	topics := []string{}
	for _, f := range fields {
		if f.Topic != "" {
			topics = append(topics, f.Topic)
		}
	}
	slices.Sort(topics)
	return slices.Compact(topics)
}

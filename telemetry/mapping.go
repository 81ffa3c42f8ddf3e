package telemetry

import (
	"iter"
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
	// The power is unknown while one of PowerValidWhen is known not to hold. Unless all of CountersWholeWhen
	// hold, the counters count, but may lack a part of their sum.
	PowerValidWhen, CountersWholeWhen []Condition
	// ImportMayBeNet means that ImportWh may be a signed net counter, so that readings have a [Total].
	// TodayImportWh and TodayExportWh go with that, and may be empty.
	ImportMayBeNet               bool
	TodayImportWh, TodayExportWh Sum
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
	// Aliases are other paths that the value may have in the messages of the first field. Each is read
	// only until a field, or an alias before it, has had a value.
	Aliases []string
	// Unless is a path in those messages. Once one has had it, another term includes this one, which is left out.
	Unless string
}

// places yields the fields in which the term's value may be.
func (t *Term) places() iter.Seq[Field] {
	return func(yield func(Field) bool) {
		for _, f := range t.Fields {
			if !yield(f) {
				return
			}
		}
		for _, path := range t.Aliases {
			if len(t.Fields) == 0 || !yield(Field{Topic: t.Fields[0].Topic, Path: path}) {
				return
			}
		}
	}
}

// Sum is a power or a counter, as the total of its terms. It is unknown without terms, or while one
// that is not optional is unknown.
type Sum []Term

// Condition holds while a field has the text Is, in upper or lower case.
type Condition struct {
	Field
	Is string
}

func (m *Mapping) conditions() []Condition {
	return slices.Concat(m.OfflineWhen, m.ExportingWhen, m.CountersValidWhen, m.PowerValidWhen, m.CountersWholeWhen)
}

// Topics lists the topics that the mapping's fields are on, sorted and each once.
func (m *Mapping) Topics() []string {
	fields := []Field{m.Time}
	sums := append([]Sum{m.PowerW, m.ImportWh, m.ExportWh, m.TodayImportWh, m.TodayExportWh}, m.PhaseW...)
	for _, term := range slices.Concat(sums...) {
		fields = append(fields, term.Fields...)
	}
	for _, c := range m.conditions() {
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

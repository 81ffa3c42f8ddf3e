package telemetry

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// These are causes for which a message, or a value in it, is not used although it is sound.
const (
	causeRetained      = "it is retained, so its age is unknown"
	causeNoDirection   = "the direction of its power has not come yet"
	causeInvalidPower  = "the meter marks its power as not valid"
	causeInvalidCounts = "the meter has not marked its counters as valid"
	causeNoTotal       = "its export counter came without the total"
	causeBadTime       = "its time has no offset or is no time, so the arrival counts"
)

// unusedValues collects why values of one message were not used. No cause quotes a payload.
type unusedValues []string

func (u *unusedValues) add(cause string) {
	if !slices.Contains(*u, cause) {
		*u = append(*u, cause)
	}
}

// name is what a cause calls a field.
func (f Field) name() string {
	if f.Path == "" {
		return "the payload of " + f.Topic
	}
	return f.Path
}

// whyNoNumber says why a term that is in a message has no value. It is empty if the term is not there.
func (m message) whyNoNumber(t *Term) string {
	for f := range t.places() {
		value, found := m.field(f)
		_, isNumber := number(value)
		switch {
		case isNumber:
		case found:
			return f.name() + " is not a number"
		case value.Exists():
			return f.name() + " is null"
		}
	}
	return ""
}

// whyNoKey says why a message has nothing that a mapping reads.
func (t *translator) whyNoKey(m message) string {
	if !gjson.Valid(m.payload) {
		return "it is not JSON"
	}
	var paths []string
	for _, term := range slices.Concat(t.PowerW, t.ImportWh, t.ExportWh) {
		for _, f := range term.Fields {
			if f.Topic == m.topic {
				paths = append(paths, f.Path)
			}
		}
	}
	if len(paths) == 0 {
		return "it has no known key"
	}
	return fmt.Sprintf("it has no known key, such as %s", strings.Join(paths, ", "))
}

package telemetry

import (
	"encoding/json"
	"fmt"
)

// These limits bound the work that one message can cause.
const (
	maxPayloadBytes = 4096
	maxNesting      = 8
)

// decode reads a JSON message, unless that is too long or too deep.
func decode[T any](payload []byte) (message T, err error) {
	if len(payload) > maxPayloadBytes {
		return message, fmt.Errorf("it has %d bytes, more than %d", len(payload), maxPayloadBytes)
	}
	if nesting(payload) > maxNesting {
		return message, fmt.Errorf("it is nested more than %d deep", maxNesting)
	}
	err = json.Unmarshal(payload, &message)
	return message, err
}

// nesting is how deep the objects and arrays of a JSON text go.
func nesting(text []byte) (deepest int) {
	depth := 0
	inString := false
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case inString && c == '\\':
			i++ // the escaped character means nothing
		case c == '"':
			inString = !inString
		case inString: // brackets in a string are text
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		}
	}
	return deepest
}

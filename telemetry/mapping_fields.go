package telemetry

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// maxForeignBytes leaves room for the longest messages of the presets, which have many fields.
const maxForeignBytes = 16 << 10

// checkForeign lets no payload at the JSON reader that is not small, shallow and whole.
func checkForeign(payload string) error {
	if len(payload) > maxForeignBytes {
		return fmt.Errorf("it is too large, with more than %d bytes", maxForeignBytes)
	}
	if nesting([]byte(payload)) > maxNesting {
		return fmt.Errorf("it is nested more than %d deep", maxNesting)
	}
	if strings.ContainsAny(payload, "{[") && !gjson.Valid(payload) {
		// The error goes to the log, so it quotes nothing: a maker's message may hold a token.
		return fmt.Errorf("it is broken JSON, of %d bytes", len(payload))
	}
	return nil
}

// field finds a field in a message. One that is missing or null is not found.
func (m message) field(f Field) (value gjson.Result, found bool) {
	switch {
	case f.Topic != m.topic:
		return gjson.Result{}, false
	case f.Path == "":
		bare := strings.Trim(m.payload, "\" \t\r\n")
		return gjson.Result{Type: gjson.String, Str: bare}, true
	}
	value = gjson.Get(m.payload, f.Path)
	return value, value.Type != gjson.Null
}

// term gives a term's scaled value, from the first of its fields that the message has a number for. Its
// rank is zero for a field, and counts the aliases from one.
func (m message) term(t *Term) (value float64, rank int, found bool) {
	tried := 0
	for f := range t.places() {
		tried++
		field, present := m.field(f)
		if !present {
			continue
		}
		if unscaled, known := number(field); known {
			return unscaled * t.Scale, max(tried-len(t.Fields), 0), true
		}
	}
	return 0, 0, false
}

// excludes says whether the message has the key that leaves a term out, even as null.
func (m message) excludes(t *Term) bool {
	if t.Unless == "" || len(t.Fields) == 0 {
		return false
	}
	value, _ := m.field(Field{Topic: t.Fields[0].Topic, Path: t.Unless})
	return value.Exists()
}

// condition says whether a condition holds, if the message has its field.
func (m message) condition(c Condition) (holds, found bool) {
	value, found := m.field(c.Field)
	return found && strings.EqualFold(value.String(), c.Is), found
}

// number reads a number, also from a string, or the sum of an array. "nan" and "None" are how some
// meters say that they do not know.
func number(r gjson.Result) (value float64, known bool) {
	if r.IsArray() {
		return sumOf(r.Array())
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(r.String()), 64)
	finite := !math.IsNaN(value) && !math.IsInf(value, 0)
	return value, err == nil && finite
}

// sumOf is unknown if there are no items, or if one of them is unknown.
func sumOf(items []gjson.Result) (sum float64, known bool) {
	for _, item := range items {
		value, known := number(item)
		if !known {
			return 0, false
		}
		sum += value
	}
	return sum, len(items) > 0
}

// timeOf reads RFC 3339, or Unix seconds or milliseconds. It gives zero for a time that has no
// offset, and for that of a clock that has not been set.
func timeOf(value gjson.Result) time.Time {
	const (
		year2001Seconds = 1e9
		// A number from here on would be thousands of years away as seconds.
		leastMilliseconds = 1e11
		mostMilliseconds  = 1e14
	)
	at, _ := time.Parse(time.RFC3339, value.String()) // zero for anything else
	count, isNumber := number(value)
	if isNumber && count < mostMilliseconds {
		seconds := count
		if count >= leastMilliseconds {
			seconds = count / 1e3
		}
		at = time.UnixMilli(int64(seconds * 1e3))
	}
	if at.Unix() < year2001Seconds {
		return time.Time{}
	}
	return at
}

// Package jsonseries reads a series of prices or powers from the JSON of any service, by paths that a user
// has written, and fills the dates and the token into the request for it. It does no I/O.
//
// Start at [Mapping.Decode] for an answer, and at [Fill] for a request.
package jsonseries

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// maxItems is ten weeks of five-minute values.
const maxItems = 20000

// KeyPath is the path of an item's own key, where the list is an object.
const KeyPath = "@key"

// Mapping says where an answer has its values. Paths are those of gjson. Lists start at the top of the
// answer, and all other paths at an item.
type Mapping struct {
	Lists []string
	// Where selects the items.
	Where []Condition
	// At least one of Start and End is set. With only one, an item lasts for the Duration at that path, or
	// else for the Interval, or else as long as the stamps are apart.
	Start, End, Duration string
	Interval             time.Duration
	// Zone is that of stamps without an offset. If it is nil, they are refused.
	Zone  *time.Location
	Value string
	// Scale multiplies each value. With PerHour it is also divided by its item's hours, which makes a power of an energy.
	Scale   float64
	PerHour bool
	// An item is final if it meets all of Final, unless NeverFinal is set.
	Final      []Condition
	NeverFinal bool
}

// Condition holds for an item that has one of some texts at a path. Numbers, true and false count as they are written.
type Condition struct {
	Path  string
	OneOf []string
}

// Point is a value that holds from Start up to End, both in UTC.
type Point struct {
	Start, End time.Time
	Value      float64
	Final      bool
}

// Series is what an answer holds.
type Series struct {
	// Points are sorted, and do not overlap.
	Points []Point
	// Unknown counts the items without a value, or with a local time that the clocks pass twice.
	Unknown int
}

// item is an element of a list, with its key if the list is an object.
type item struct{ key, value gjson.Result }

func (it item) get(path string) gjson.Result {
	if path == KeyPath {
		return it.key
	}
	return it.value.Get(path)
}

func (it item) meets(conditions []Condition) bool {
	for _, c := range conditions {
		if !slices.Contains(c.OneOf, it.get(c.Path).String()) {
			return false
		}
	}
	return true
}

// Decode reads an answer. An empty list gives an empty series. An error starts with the key of the
// configuration to look at, and says what the answer has instead, so it may quote the answer.
func (m Mapping) Decode(body []byte) (Series, error) {
	items, err := m.selectItems(body)
	if err != nil || len(items) == 0 {
		return Series{}, err
	}
	if !slices.ContainsFunc(items, func(it item) bool { return it.get(m.Value).Exists() }) {
		return Series{}, notFound("value", m.Value, items[0].value, "the first item")
	}
	var points []Point
	for _, it := range items {
		p, err := m.point(it)
		if errors.Is(err, errRepeatedTime) {
			continue
		}
		if err != nil {
			return Series{}, err
		}
		points = append(points, p)
	}
	unknown := len(items) - len(points)
	points, err = sortedWithLengths(points)
	if err != nil {
		return Series{}, err
	}
	series := m.scaled(points)
	series.Unknown += unknown
	return series, nil
}

// selectItems gives the items of all lists that meet the conditions.
func (m Mapping) selectItems(body []byte) ([]item, error) {
	const byteOrderMark = "\uFEFF"
	body = bytes.TrimPrefix(body, []byte(byteOrderMark))
	if !json.Valid(body) { // which, unlike gjson, also bounds the depth
		return nil, errors.New("its answer is no JSON")
	}
	top := gjson.ParseBytes(body)
	var items []item
	hasList := false
	for _, path := range m.Lists {
		list := top.Get(path)
		if list.Raw == "null" { // a day that is not published yet
			continue
		}
		if !list.IsArray() && !list.IsObject() {
			return nil, notFound("list", path, top, "the answer")
		}
		hasList = true
		list.ForEach(func(key, value gjson.Result) bool {
			items = append(items, item{key, value})
			return len(items) <= maxItems
		})
	}
	switch {
	case !hasList:
		return nil, errors.New("list: the answer has null in its place")
	case len(items) > maxItems:
		return nil, fmt.Errorf("list: it has more than %d items", maxItems)
	case len(items) == 0:
		return nil, nil
	}
	first := items[0]
	items = slices.DeleteFunc(items, func(it item) bool { return !it.meets(m.Where) })
	if len(items) == 0 {
		return nil, noneMeets(m.Where, first)
	}
	return items, nil
}

// point reads an item. Its value is not scaled yet, and NaN if unknown. Its start or its end may be zero.
func (m Mapping) point(it item) (Point, error) {
	p := Point{Final: !m.NeverFinal && it.meets(m.Final)}
	var startErr, endErr, valueErr error
	p.Start, startErr = m.stamp(it, "start", m.Start)
	p.End, endErr = m.stamp(it, "end", m.End)
	p.Value, valueErr = parseValue(it.get(m.Value))
	length, lengthErr := m.length(it)
	if err := cmp.Or(startErr, endErr, valueErr, lengthErr); err != nil {
		return Point{}, err
	}
	if length > 0 {
		p.setLength(length)
	}
	return p, nil
}

// setLength gives a point the one of its start and its end that it lacks.
func (p *Point) setLength(length time.Duration) {
	if p.Start.IsZero() {
		p.Start = p.End.Add(-length)
	} else if p.End.IsZero() {
		p.End = p.Start.Add(length)
	}
}

// parseValue reads a number, which may be in quotes. It gives NaN for none.
func parseValue(value gjson.Result) (float64, error) {
	text := strings.TrimSpace(value.String())
	if text == "" {
		return math.NaN(), nil
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, fmt.Errorf("value: %s is no number", describe(value))
	}
	return number, nil
}

// scaled converts the points' values, and leaves out those that are unknown.
func (m Mapping) scaled(points []Point) Series {
	var s Series
	for _, p := range points {
		p.Value *= m.Scale
		if m.PerHour {
			p.Value /= p.End.Sub(p.Start).Hours()
		}
		if math.IsNaN(p.Value) || math.IsInf(p.Value, 0) {
			s.Unknown++
			continue
		}
		s.Points = append(s.Points, p)
	}
	return s
}

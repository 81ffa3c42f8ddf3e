package jsonseries

import (
	"fmt"
	"math"
	"net/url"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func berlin(tb testing.TB) *time.Location {
	tb.Helper()
	zone, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(tb, err)
	return zone
}

// decoded describes what a mapping makes of an answer. The mapping's list, value and scale have defaults.
func decoded(m Mapping, body string) string {
	if m.Lists == nil {
		m.Lists = []string{"@this"}
	}
	if m.Value == "" {
		m.Value = "v"
	}
	m.Scale = 1
	s, err := m.Decode([]byte(body))
	if err != nil {
		return err.Error()
	}
	var points []string
	for _, p := range s.Points {
		points = append(points, fmt.Sprintf("%s-%s=%g", p.Start.Format("15:04"), p.End.Format("15:04"), p.Value))
	}
	return fmt.Sprint(points, s.Unknown)
}

// stamped gives a list with the value 1 at some times of a day.
func stamped(times ...string) string {
	var items []string
	for _, t := range times {
		items = append(items, `{"t":"2026-03-10T`+t+`Z","v":1}`)
	}
	return "[" + strings.Join(items, ",") + "]"
}

func TestEachShapeOfAnswerGivesItsIntervals(t *testing.T) {
	for _, c := range []struct {
		name       string
		mapping    Mapping
		body, want string
	}{
		{"hours, then quarters", Mapping{Start: "t"}, stamped("00:00", "01:00", "02:00", "02:15"), "[00:00-01:00=1 01:00-02:00=1 02:00-02:15=1 02:15-02:30=1] 0"},
		{"a gap before the last", Mapping{Start: "t"}, stamped("00:00", "00:15", "03:00"), "[00:00-00:15=1 00:15-00:30=1 03:00-03:15=1] 0"},
		{"ends, latest first", Mapping{End: "t"}, stamped("02:00", "01:30"), "[01:00-01:30=1 01:30-02:00=1] 0"},
		{"a repeat", Mapping{Start: "t", Interval: time.Hour}, stamped("00:00", "00:00"), "[00:00-01:00=1] 0"},
		{"an energy", Mapping{End: "t", Duration: "d", PerHour: true}, `[{"t":1773104400000,"d":20,"v":"2"}]`, "[00:40-01:00=6] 0"},
		{"parallel lists", Mapping{Lists: []string{"h.@group"}, Start: "t"}, `{"h":{"t":[1773100800,1773104400],"v":[null,0]}}`, "[01:00-02:00=0] 1"},
		{"stamps as keys", Mapping{Start: KeyPath, Value: "@this", Interval: time.Hour}, `{"2026-03-10 01:00:00+0100":3}`, "[00:00-01:00=3] 0"},
		{
			"a local time that comes twice",
			Mapping{Start: "t", Interval: time.Hour, Zone: berlin(t)},
			`[{"t":"2026-10-25T01:00","v":1},{"t":"2026-10-25T02:00","v":2},{"t":"2026-10-25T02:00","v":3}]`, "[23:00-00:00=1] 2",
		},
		{"a list that is null", Mapping{Lists: []string{"a", "b"}, Start: "t"}, `{"a":[],"b":null}`, "[] 0"},
	} {
		testbed.WantEqual(t, c.name, decoded(c.mapping, c.body), c.want)
	}
}

func TestAWrongPathIsNamedWithWhatIsThere(t *testing.T) {
	for _, c := range []struct {
		mapping    Mapping
		body, want string
	}{
		{Mapping{Lists: []string{"a.c"}}, `{"a":{"b":[]}}`, `list: none is at a.c; a is an object with the keys "b"`},
		{Mapping{Lists: []string{"a.b"}}, `{"a":[{"b":[]}]}`, "a is a list of 1, whose first item has the path 0"},
		{Mapping{Start: "t", Value: "price"}, stamped("00:00"), `value: none is at price; the first item is an object with the keys "t", "v"`},
		{Mapping{Start: "time"}, stamped("00:00"), "start: none is at time"},
		{Mapping{Start: "v"}, stamped("00:00"), "start: 1 is no time of these years"},
		{Mapping{Start: "t", Value: "t"}, stamped("00:00"), "is no number"},
		{Mapping{Start: "t", Duration: "t"}, stamped("00:00"), "neither minutes nor"},
		{Mapping{Start: "t"}, stamped("00:00"), "a single item"},
		{Mapping{Start: "t", Where: []Condition{{"v", []string{"2"}}}}, stamped("00:00"), "no item fits; in the first, v is 1"},
		{Mapping{Start: "t", Interval: time.Hour}, stamped("00:00", "00:15"), "two values for 2026-03-10T00:15:00Z"},
		{Mapping{Start: "t"}, `[{"t":"2026-03-10T00:00","v":1}]`, "give the service's `timezone`"},
		{Mapping{}, strings.Repeat("[", 1e5), "no JSON"},
		{Mapping{}, "[" + strings.Repeat("0,", maxItems) + "0]", "more than 20000 items"},
	} {
		if got := decoded(c.mapping, c.body); !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q in it", got, c.want)
		}
	}
}

func TestPlaceholdersAreFilledAndOtherBracesStay(t *testing.T) {
	from := time.Date(2026, 3, 10, 9, 0, 0, 0, berlin(t))
	filling := Filling{From: from, Until: from.Add(time.Hour), Token: "a/b&{from:iso}"}
	for template, want := range map[string]string{
		"{from:iso}":                        "2026-03-10T09%3A00%3A00%2B01%3A00",
		"{from:unix}-{until:unix_ms}":       "1773129600-1773133200000",
		"{day:YYYY/MM-DD_hhmm}":             "2026/03-10_0000",
		"{token}":                           "a%2Fb%26%7Bfrom%3Aiso%7D",
		`{"q":"{a(b:{from: 1}){from to}}"}`: `{"q":"{a(b:{from: 1}){from to}}"}`,
	} {
		testbed.Must(t, CheckTemplate(template))
		testbed.WantEqual(t, template, Fill(template, filling, url.QueryEscape), want)
	}
}

func FuzzAnyAnswerGivesOrderlyPointsOrAnError(f *testing.F) {
	f.Add(stamped("00:00", "00:15", "03:00"), "@this", "t", "", "")
	f.Add(`{"a":[{"e":1773104400000,"d":"PT1H5M","v":"2"}]}`, "a", "", "e", "d")
	f.Add(`{"2026-10-25 02:00":{"v":1e999}}`, "@this", KeyPath, "", "")
	zone := berlin(f)
	f.Fuzz(func(t *testing.T, body, list, start, end, duration string) {
		m := Mapping{Lists: []string{list}, Start: start, End: end, Duration: duration, Zone: zone, Value: "v", Scale: 1, PerHour: true}
		if start == "" && end == "" {
			m.Start = "t"
		}
		s, _ := m.Decode([]byte(body))
		var reached time.Time
		for _, p := range s.Points {
			if p.Start.Before(reached) || !p.End.After(p.Start) {
				t.Errorf("got %+v after %s, want it later and with a length", p, reached)
			}
			if math.IsNaN(p.Value) || math.IsInf(p.Value, 0) {
				t.Errorf("got %+v, want a number", p)
			}
			reached = p.End
		}
	})
}

func FuzzATemplateGivesTheTokenOnlyWhereItAsksForIt(f *testing.F) {
	f.Add("{from:YYYY-MM-DD}{token}{day:unix}{until:x}")
	f.Fuzz(func(t *testing.T, template string) {
		const token = "\x00"
		_ = CheckTemplate(template)
		got := strings.Count(Fill(template, Filling{Token: token}, strings.Clone), token)
		testbed.WantEqual(t, "tokens", got, strings.Count(template, token)+strings.Count(template, TokenPlaceholder))
	})
}

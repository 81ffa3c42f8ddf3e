package totals

import (
	"fmt"
	"time"

	"essd/internal/data/instant"
)

// Unit is the length of a [Span].
type Unit string

// The units. Each is divided into steps: a day into hours, a month into days, and a year into months.
const (
	Day   Unit = "day"
	Month Unit = "month"
	Year  Unit = "year"
)

var layouts = map[Unit]string{Day: time.DateOnly, Month: "2006-01", Year: "2006"}

// Span is a calendar day, month or year in a time zone, From its first instant Until the next one's.
type Span struct {
	Unit        Unit
	From, Until time.Time
}

// SpanAt returns the day, month or year that holds t, in t's own time zone.
func SpanAt(unit Unit, t time.Time) Span {
	year, month, day := t.Date()
	zone := t.Location()
	switch unit {
	case Day:
		return Span{unit, instant.StartOfDay(year, month, day, zone), instant.StartOfDay(year, month, day+1, zone)}
	case Month:
		return Span{unit, instant.StartOfDay(year, month, 1, zone), instant.StartOfDay(year, month+1, 1, zone)}
	default:
		return Span{Year, instant.StartOfDay(year, time.January, 1, zone), instant.StartOfDay(year+1, time.January, 1, zone)}
	}
}

// ParseSpan reads a span as [Span.String] writes it, in the years from 1970 to 2999.
func ParseSpan(text string, zone *time.Location) (Span, error) {
	for unit, layout := range layouts {
		date, err := time.Parse(layout, text)
		if err == nil && date.Year() >= 1970 && date.Year() <= 2999 {
			return SpanAt(unit, instant.StartOfDay(date.Year(), date.Month(), date.Day(), zone)), nil
		}
	}
	return Span{}, fmt.Errorf("%q is no day, month or year; write 2026-03-14, 2026-03 or 2026", text)
}

// String writes the span as 2026-03-14, 2026-03 or 2026.
func (s Span) String() string { return s.From.Format(layouts[s.Unit]) }

// Previous returns the span of the same unit that ends where s begins.
func (s Span) Previous() Span { return SpanAt(s.Unit, s.From.Add(-time.Second)) }

// Next returns the span of the same unit that begins where s ends.
func (s Span) Next() Span { return SpanAt(s.Unit, s.Until) }

// steps divides the span. A day on which the clocks change has 23 or 25 steps.
func (s Span) steps() []Step {
	var steps []Step
	for start := s.From; start.Before(s.Until); {
		end := s.endOfStep(start)
		steps = append(steps, Step{Start: start, End: end})
		start = end
	}
	return steps
}

func (s Span) endOfStep(start time.Time) time.Time {
	switch s.Unit {
	case Day:
		return start.Add(min(time.Hour, s.Until.Sub(start)))
	case Month:
		return SpanAt(Day, start).Until
	default:
		return SpanAt(Month, start).Until
	}
}

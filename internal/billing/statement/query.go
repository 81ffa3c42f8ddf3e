package statement

import (
	"fmt"
	"strings"
	"time"

	"essd/ledger"
)

// calendarSpans are the ways to name a year, a month and a day, with their lengths.
var calendarSpans = []struct {
	layout              string
	years, months, days int
}{
	{layout: "2006", years: 1},
	{layout: "2006-01", months: 1},
	{layout: time.DateOnly, days: 1},
}

// quarterStarts has the first month of each quarter.
var quarterStarts = map[string]string{"1": "01", "2": "04", "3": "07", "4": "10"}

// ParseQuery returns the query for a household's periods, or for everyone's if household is empty.
// period is "open", "last", "all", a year, quarter, month or day in zone, or a range of two of those
// such as "2025-01..2025-06", which includes both. Any other text is an error.
func ParseQuery(period, household string, zone *time.Location) (ledger.Query, error) {
	q := ledger.Query{Household: household, Open: period == "open", LastClosed: period == "last"}
	if q.Open || q.LastClosed || period == "all" {
		return q, nil
	}
	firstText, lastText, isRange := strings.Cut(period, "..")
	if !isRange {
		lastText = firstText
	}
	first, firstKnown := parseCalendarTime(firstText, zone)
	last, lastKnown := parseCalendarTime(lastText, zone)
	if !firstKnown || !lastKnown {
		return q, fmt.Errorf("the period %q is not known; write open, last, all, 2025, 2025-Q1, 2025-03, 2025-03-14 or 2025-01..2025-06", period)
	}
	if !last.until.After(first.from) {
		return q, fmt.Errorf("the period %q ends before it begins; write the earlier date first", period)
	}
	q.From = first.from
	q.Until = last.until
	return q, nil
}

// calendarTime is a year, a quarter, a month or a day.
type calendarTime struct{ from, until time.Time }

func parseCalendarTime(text string, zone *time.Location) (_ calendarTime, known bool) {
	if year, quarter, isQuarter := strings.Cut(strings.ToUpper(text), "-Q"); isQuarter {
		from, known := parseStart("2006-01", year+"-"+quarterStarts[quarter], zone)
		return calendarTime{from, from.AddDate(0, 3, 0)}, known
	}
	for _, span := range calendarSpans {
		if from, known := parseStart(span.layout, text, zone); known {
			return calendarTime{from, from.AddDate(span.years, span.months, span.days)}, true
		}
	}
	return calendarTime{}, false
}

func parseStart(layout, text string, zone *time.Location) (_ time.Time, known bool) {
	from, err := time.ParseInLocation(layout, text, zone)
	return from, err == nil && from.Year() >= 1970 && from.Year() < 9999
}

package statement

import (
	"fmt"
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

// ParseQuery returns the query for a household's periods, or for everyone's if household is empty.
// period is "open", "last", "all", or a year, month or day in zone. Any other text is an error.
func ParseQuery(period, household string, zone *time.Location) (ledger.Query, error) {
	q := ledger.Query{Household: household, Open: period == "open", LastClosed: period == "last"}
	if q.Open || q.LastClosed || period == "all" {
		return q, nil
	}
	for _, span := range calendarSpans {
		from, err := time.ParseInLocation(span.layout, period, zone)
		if err != nil || from.Year() < 1970 || from.Year() >= 9999 {
			continue
		}
		q.From = from
		q.Until = from.AddDate(span.years, span.months, span.days)
		return q, nil
	}
	return q, fmt.Errorf("the period %q is not known; write open, last, all, 2025, 2025-03 or 2025-03-14", period)
}

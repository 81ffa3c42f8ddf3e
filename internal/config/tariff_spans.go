package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// namesYear tells dates of certain years from a season, which comes every year.
var namesYear = regexp.MustCompile(`\d{4}`)

// parseSpan reads days of certain years: "2025-06-15 to 2026-12-31", "from 2025-06-15", "until 2026-12-31",
// or one day. Both days belong to the span.
func parseSpan(text string, zone *time.Location) (site.Stay, error) {
	var first, last string
	words := strings.Fields(text)
	switch {
	case len(words) == 1:
		first, last = words[0], words[0]
	case len(words) == 2 && words[0] == "from":
		first = words[1]
	case len(words) == 2 && words[0] == "until":
		last = words[1]
	case len(words) == 3 && words[1] == "to":
		first, last = words[0], words[2]
	default:
		return site.Stay{}, fmt.Errorf("%q is no span of days; write it like 2025-06-15 to 2026-12-31, from 2025-06-15 or until 2026-12-31", text)
	}
	var span site.Stay
	var err error
	if first != "" {
		span.From, err = parseMidnight(first, 0, zone)
	}
	if last != "" && err == nil {
		span.Until, err = parseMidnight(last, 1, zone)
	}
	if err != nil {
		return site.Stay{}, err
	}
	if !span.Holds(span.From) {
		return site.Stay{}, fmt.Errorf("%q ends before it starts; correct one of the dates", text)
	}
	return span, nil
}

// checkSpans records a mistake where a period is given days of certain years on which it could never apply,
// since an earlier period takes all of its hours, or which it names twice. Each period has its section.
func checkSpans(periods []site.Period, sections []*yamlfile.Section, zone *time.Location) {
	for i, p := range periods {
		for k, span := range p.Spans {
			if slices.ContainsFunc(p.Spans[:k], span.Overlaps) {
				sections[i].Fail("dates", describeSpan(span, zone)+" overlaps other dates of this period; correct one of them")
			}
		}
		for j, earlier := range periods[:i] {
			if p.Spans == nil || !takesHoursOf(earlier, p) {
				continue
			}
			line := sections[j].Line()
			if appliesAllYear(earlier) {
				sections[i].Fail("dates", fmt.Sprintf("the period on line %d comes first, and takes these hours on every date; put this one above it", line))
				break
			}
			if shared, found := firstOverlap(earlier.Spans, p.Spans); found {
				sections[i].Fail("dates", fmt.Sprintf("these overlap those of the period on line %d, %s, for the same hours; correct one of them",
					line, describeSpan(shared, zone)))
				break
			}
		}
	}
}

// firstOverlap gives the first of some spans that has time in common with one of the others.
func firstOverlap(spans, others []site.Stay) (span site.Stay, found bool) {
	for _, span := range spans {
		if slices.ContainsFunc(others, span.Overlaps) {
			return span, true
		}
	}
	return site.Stay{}, false
}

// takesHoursOf says whether one period has all the weekdays and hours of another.
func takesHoursOf(p, other site.Period) bool {
	for i, applies := range other.Days {
		if applies && !p.Days[i] {
			return false
		}
	}
	for timeOfDay := time.Duration(0); timeOfDay < day; timeOfDay += time.Minute {
		if other.HasTimeOfDay(timeOfDay) && !p.HasTimeOfDay(timeOfDay) {
			return false
		}
	}
	return true
}

func appliesAllYear(p site.Period) bool {
	for date := time.Date(leapYear, time.January, 1, 0, 0, 0, 0, time.UTC); date.Year() == leapYear; date = date.AddDate(0, 0, 1) {
		if !p.Dates[date.Month()][date.Day()] {
			return false
		}
	}
	return true
}

// describeSpan words a span as [parseSpan] reads it.
func describeSpan(span site.Stay, zone *time.Location) string {
	switch {
	case span.Until.IsZero():
		return "from " + dayFrom(span.From, zone)
	case span.From.IsZero():
		return "until " + dayUntil(span.Until, zone)
	}
	return dayFrom(span.From, zone) + " to " + dayUntil(span.Until, zone)
}

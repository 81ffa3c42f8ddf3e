package config

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/data/instant"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// maxDatedValues is a change every week for twenty years.
const maxDatedValues = 1000

// datedPriceRemedy shows the form of a dated value in a message.
const datedPriceRemedy = "write `import_price: [{value: 0.30}, {from: 2025-07-01, value: 0.34}]`"

// datedItem is one item of a list of dated values, as it was written.
type datedItem[T any] struct {
	section *yamlfile.Section
	// from is the start of the first day, and until the end of the last. Each is zero if it is not set.
	from, until time.Time
	value       T
}

// readDated reads a key that holds one value, or a list of values with the days on which each holds:
//
//	import_price:
//	  - {value: 0.30}
//	  - {from: 2025-07-01, until: 2025-12-31, value: 0.34}
//	  - {from: 2026-01-01, value: 0.31}
//
// An item without `until` holds until the next begins. Every day must have exactly one value. The
// function read reads a value under the key that it is given. The result is nil if the key is not set.
func readDated[T any](s *yamlfile.Section, key string, zone *time.Location, read func(s *yamlfile.Section, key string) T) site.Dated[T] {
	if !s.Has(key) {
		s.Allow(key)
		return nil
	}
	if !s.ListsMappings(key) && !s.HasKeyUnder(key, "from", "until", "value") {
		return site.Always(read(s, key))
	}
	if s.Len(key) > maxDatedValues {
		s.Refuse(fmt.Sprintf("there are more than %d values; put prices that change so often in a file", maxDatedValues), key)
		return site.Always(*new(T))
	}

	var items []datedItem[T]
	datesAreSound := true
	for _, section := range s.Items(key) {
		item := datedItem[T]{section: section}
		item.from = readDay(section, "from", 0, zone)
		item.until = readDay(section, "until", 1, zone)
		item.value = read(section, "value")
		section.Require("value: 0.25")
		if !checkOwnDates(item) {
			datesAreSound = false
		}
		items = append(items, item)
	}
	slices.SortStableFunc(items, func(a, b datedItem[T]) int { return a.from.Compare(b.from) })
	if datesAreSound {
		checkEveryDayOnce(items, zone)
	}

	var dated site.Dated[T]
	for _, item := range items {
		dated = append(dated, site.Step[T]{From: item.from, Value: item.value})
	}
	return dated
}

// readDatedNumber is [readDated] for a number within some bounds.
func readDatedNumber(s *yamlfile.Section, key string, zone *time.Location, bounds yamlfile.Bounds) site.Dated[float64] {
	return readDated(s, key, zone, func(s *yamlfile.Section, key string) float64 { return s.Number(key, 0, bounds) })
}

// checkOwnDates says whether an item's dates could be read and are in order. It records a mistake if they are out of order.
func checkOwnDates[T any](item datedItem[T]) bool {
	if item.section.Has("from") && item.from.IsZero() {
		return false
	}
	if !item.section.Has("until") {
		return true
	}
	if item.until.IsZero() {
		return false
	}
	if !item.until.After(item.from) {
		item.section.Fail("until", "this is before `from`; correct one of them")
		return false
	}
	return true
}

// checkEveryDayOnce records where items, which are sorted by their start, give a day two values or none.
func checkEveryDayOnce[T any](items []datedItem[T], zone *time.Location) {
	first := items[0]
	if !first.from.IsZero() {
		first.section.Fail("from", fmt.Sprintf("there is no value before %s; add the earlier one as `- {value: …}`, "+
			"or remove `from` here if this one has always held", dayFrom(first.from, zone)))
	}
	for i, item := range items[1:] {
		before := items[i]
		line := before.section.Line()
		switch {
		case item.from.IsZero():
			item.section.Fail("", fmt.Sprintf("neither this value nor that on line %d has a first day; "+
				"give the later one its own, such as `from: 2025-07-01`", line))
		case item.from.Equal(before.from):
			item.section.Fail("from", fmt.Sprintf("the value on line %d holds from %s too; remove one, or correct its date", line, dayFrom(item.from, zone)))
		case before.until.IsZero():
			// The earlier value holds until this one begins.
		case before.until.After(item.from):
			item.section.Fail("from", fmt.Sprintf("%s overlaps the value on line %d, which holds until %s; correct one of the dates, or remove that `until`",
				dayFrom(item.from, zone), line, dayUntil(before.until, zone)))
		case before.until.Before(item.from):
			item.section.Fail("from", fmt.Sprintf("there is no value from %s to %s, after the one on line %d; add one, or remove that `until`",
				dayFrom(before.until, zone), dayUntil(item.from, zone), line))
		}
	}
	last := items[len(items)-1]
	if !last.until.IsZero() {
		last.section.Fail("until", fmt.Sprintf("there is no value after %s; add the next as `- {from: %s, value: …}`, or remove `until`",
			dayUntil(last.until, zone), dayFrom(last.until, zone)))
	}
}

// The dates of prices lie in these years. One outside them is a slip of the keyboard.
const (
	firstYear = 1970
	lastYear  = 2200
)

// readDay is [parseMidnight] for the value of a key. It gives the zero time if the key is not set, or holds no date.
func readDay(s *yamlfile.Section, key string, daysLater int, zone *time.Location) time.Time {
	return yamlfile.Parsed(s, key, time.Time{}, func(text string) (time.Time, error) { return parseMidnight(text, daysLater, zone) })
}

// parseMidnight reads a date, and gives the start of the local day that is daysLater after it.
func parseMidnight(text string, daysLater int, zone *time.Location) (time.Time, error) {
	date, err := time.Parse(time.DateOnly, text)
	if err != nil || date.Year() < firstYear || date.Year() > lastYear {
		return time.Time{}, fmt.Errorf("%q is no date; write one such as 2025-03-31", text)
	}
	return startOfDay(date.AddDate(0, 0, daysLater), zone), nil
}

// startOfDay gives the time at which a date begins in a zone.
func startOfDay(date time.Time, zone *time.Location) time.Time {
	return instant.StartOfDay(date.Year(), date.Month(), date.Day(), zone).UTC()
}

// dayFrom names the local day that begins at a time.
func dayFrom(start time.Time, zone *time.Location) string {
	return start.In(zone).Format(time.DateOnly)
}

// dayUntil names the local day that ends at a time.
func dayUntil(end time.Time, zone *time.Location) string { return dayFrom(end.Add(-time.Second), zone) }

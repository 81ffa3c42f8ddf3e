// Package instant has what package time lacks: the earlier or later of two times, and the start of a day.
package instant

import "time"

// Earlier gives the earlier of two times, or a if they are the same instant. The zero time is earlier than any other.
func Earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// Later gives the later of two times, or a if they are the same instant.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// StartOfDay gives the first instant of a date in a zone, also where the clocks skip its midnight.
// As in [time.Date], a day or a month beyond its range counts on into the next.
func StartOfDay(year int, month time.Month, day int, zone *time.Location) time.Time {
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	start := time.Date(year, month, day, 0, 0, 0, 0, zone)
	if start.Day() != date.Day() { // the clocks skip this midnight, so the day starts when they change
		_, start = start.ZoneBounds()
	}
	return start
}

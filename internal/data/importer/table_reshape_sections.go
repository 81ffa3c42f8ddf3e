package importer

import (
	"cmp"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// daySections is a table that gives each date once, in the first column. The times of that day
// follow under it, or in the second column.
type daySections struct {
	date string // of the current section
	// midnightEndsDay says that 00:00 stands next to the evening, and so closes its section's day.
	midnightEndsDay bool
}

// leadingClock returns the time of day, without a date, with which a row begins.
func leadingClock(row sheet.Row) (seconds int, ok bool) {
	stamp, ok := parse.Timestamp(cmp.Or(row.Cell(0), row.Cell(1)))
	return stamp.ClockSeconds, ok && !stamp.HasDate
}

// findDaySections recognises a table in which most rows have only a time of day, under a date.
func findDaySections(head []sheet.Row) (sections *daySections, found bool) {
	const noClock = -1
	sections = &daySections{}
	inSection := false
	undatedRows := 0
	previous := noClock
	for _, row := range head {
		if isWrittenDate(row.Cell(0)) {
			inSection = true
			previous = noClock
			continue
		}
		seconds, ok := leadingClock(row)
		if !ok || !inSection {
			continue
		}
		oneIsMidnight := min(seconds, previous) == 0
		oneIsInLastHour := max(seconds, previous) >= parse.DaySeconds-hourSeconds
		if oneIsMidnight && oneIsInLastHour {
			sections.midnightEndsDay = true
		}
		undatedRows++
		previous = seconds
	}
	return sections, 2*undatedRows > len(head)
}

// addDate gives a row the date of its section. A row with only a date becomes empty.
func (s *daySections) addDate(row sheet.Row) []string {
	cells := row.Cells
	if isWrittenDate(cells[0]) {
		s.date = cells[0]
		if row.Width() == 1 {
			return nil
		}
		return cells
	}
	seconds, hasClock := leadingClock(row)
	if !hasClock {
		return cells
	}
	switch {
	case cells[0] == "":
		cells[0] = s.date
	case seconds == 0 && s.midnightEndsDay:
		cells[0] = s.date + " 24:00"
	default:
		cells[0] = s.date + " " + cells[0]
	}
	return cells
}

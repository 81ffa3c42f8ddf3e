package importer

import (
	"cmp"
	"slices"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// daySections is a table that gives each date once, in the first column. The times of that day
// follow under it, or in the second column.
type daySections struct {
	date string // of the current section
}

// beginsWithClock reports whether a row begins with a time of day that has no date.
func beginsWithClock(row sheet.Row) bool {
	stamp, ok := parse.Timestamp(cmp.Or(row.Cell(0), row.Cell(1)))
	return ok && !stamp.HasDate
}

// hasDaySections recognises a table in which most rows have only a time of day, under a date.
func hasDaySections(head []sheet.Row) bool {
	first := slices.IndexFunc(head, func(row sheet.Row) bool { return isWrittenDate(row.Cell(0)) })
	return first != absent && 2*len(filter(head[first:], beginsWithClock)) > len(head)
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
	switch {
	case !beginsWithClock(row):
	case cells[0] == "":
		cells[0] = s.date
	default:
		cells[0] = s.date + " " + cells[0]
	}
	return cells
}

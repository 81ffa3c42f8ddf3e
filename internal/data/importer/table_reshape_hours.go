package importer

import (
	"fmt"
	"slices"
	"strconv"

	"essd/internal/data/sheet"
)

// hourParts is where a table gives the hour in one column, and in the next the minute or the number
// of the interval within that hour.
type hourParts struct {
	headingLine, hourColumn int
	// firstHour and partMinutes are set for numbered intervals only.
	firstHour, partMinutes int
}

func (p hourParts) isNumbered() bool { return p.partMinutes > 0 }

func findHourParts(head []sheet.Row) (parts hourParts, found bool) {
	for i, row := range head[:min(len(head), longestPreamble)] {
		for column := range len(row.Cells) - 1 {
			if parts, found := hourPartsAt(row, head[i+1:], column); found {
				return parts, true
			}
		}
	}
	return hourParts{}, false
}

// hourPartsAt reports whether a column and the next are an hour and its part.
func hourPartsAt(headings sheet.Row, data []sheet.Row, column int) (p hourParts, found bool) {
	if !hourWords.match(headings.Cells[column]) {
		return p, false
	}
	hours := wholeNumbers(data, column)
	parts := wholeNumbers(data, column+1)
	if len(hours) == 0 || len(parts) < 2 || slices.Max(hours) > 25 {
		return p, false
	}
	p = hourParts{headingLine: headings.Line, hourColumn: column}
	partHeading := headings.Cells[column+1]
	if minuteWords.match(partHeading) {
		return p, true
	}
	namesInterval := hourWords.match(partHeading) && !meaningOf(partHeading).suggestsEnergy()
	perHour := len(parts)
	countsFromOne := parts[0] == 1 && slices.Max(parts) == perHour
	isUsualDivision := perHour == 2 || perHour == 4 || perHour == 12
	// Without the first or the last hour of a day, nothing shows from where the hours count.
	showsFirstHour := hours[0] <= 1 || slices.Contains(hours, 24)
	if !namesInterval || !countsFromOne || !isUsualDivision || !showsFirstHour {
		return p, false
	}
	p.firstHour = min(hours[0], 1)
	p.partMinutes = 60 / perHour
	return p, true
}

// wholeNumbers returns the different numbers in a column, sorted, or nil if a row with a date has
// anything else there.
func wholeNumbers(rows []sheet.Row, column int) (numbers []int) {
	for _, row := range rows {
		n, err := strconv.ParseUint(row.Cell(column), 10, 8)
		if err == nil {
			numbers = append(numbers, int(n))
		} else if rowHasDate(row) {
			return nil
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// join puts a row's time of day in the column of its hour.
func (p hourParts) join(row sheet.Row) []string {
	cells := row.Cells
	partColumn := p.hourColumn + 1
	if row.Line < p.headingLine || len(cells) <= partColumn {
		return cells
	}
	hour := cells[p.hourColumn]
	part := cells[partColumn]
	switch {
	case row.Line > p.headingLine:
		cells[p.hourColumn] = p.clock(hour, part)
	case p.isNumbered(): // the heading may speak of the hour's end
		cells[p.hourColumn] = fmt.Sprintf("start by %s and %s", hour, part)
	}
	cells[partColumn] = ""
	return cells
}

// clock makes a time of day of two cells. If they make none, it keeps both, so that the row is
// refused by its line.
func (p hourParts) clock(hourCell, partCell string) string {
	invalid := hourCell + "?" + partCell
	hour, hourErr := strconv.Atoi(hourCell)
	part, partErr := strconv.Atoi(partCell)
	if hourErr != nil || partErr != nil {
		return invalid
	}
	if !p.isNumbered() {
		return fmt.Sprintf("%d:%02d", hour, part)
	}
	hour -= p.firstHour
	if hour < 0 || hour > 23 || part < 1 {
		return invalid
	}
	return fmt.Sprintf("%d:%02d", hour, (part-1)*p.partMinutes)
}

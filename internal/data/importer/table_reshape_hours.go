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
	line, column int
	// firstHour and partMinutes are set for numbered intervals only.
	firstHour, partMinutes int
}

func findHourParts(head []sheet.Row) (p hourParts, found bool) {
	for at, row := range head[:min(len(head), longestPreamble)] {
		for i := range len(row.Cells) - 1 {
			if !hourWords.in(row.Cells[i]) {
				continue
			}
			hours, parts := wholeNumbers(head[at+1:], i), wholeNumbers(head[at+1:], i+1)
			if len(hours) == 0 || len(parts) < 2 || slices.Max(hours) > 25 {
				continue
			}
			p = hourParts{line: row.Line, column: i, firstHour: min(hours[0], 1)}
			switch next, most := row.Cells[i+1], slices.Max(parts); {
			case datePartWords[3].in(next):
				return hourParts{line: row.Line, column: i}, true
			// Without the first or the last hour of a day, nothing shows from where the hours count.
			case hourWords.in(next) && !describe(next).telling(false) && parts[0] == 1 && most == len(parts) && slices.Contains([]int{2, 4, 12}, most) &&
				(hours[0] <= 1 || slices.Contains(hours, 24)):
				p.partMinutes = 60 / most
				return p, true
			}
		}
	}
	return p, false
}

// wholeNumbers gives the different numbers in a column of the dated rows, in order, or nil if it
// has anything else.
func wholeNumbers(rows []sheet.Row, column int) (numbers []int) {
	for _, row := range rows {
		if n, err := strconv.ParseUint(row.Cell(column), 10, 8); err == nil {
			numbers = append(numbers, int(n))
		} else if hasDate(row) {
			return nil
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// join puts a row's time of day in the column of its hour. One that makes no time is left with both
// cells, to be refused by its line.
func (p hourParts) join(row sheet.Row) []string {
	cells := row.Cells
	if row.Line < p.line || len(cells) <= p.column+1 {
		return cells
	}
	hour, hourErr := strconv.Atoi(cells[p.column])
	part, partErr := strconv.Atoi(cells[p.column+1])
	switch {
	case row.Line == p.line && p.partMinutes > 0: // the heading may speak of the hour's end
		cells[p.column] = fmt.Sprintf("start by %s and %s", cells[p.column], cells[p.column+1])
	case row.Line == p.line:
	case hourErr != nil || partErr != nil || p.partMinutes > 0 && (hour < p.firstHour || hour-p.firstHour > 23 || part < 1):
		cells[p.column] += "?" + cells[p.column+1]
	case p.partMinutes > 0:
		cells[p.column] = fmt.Sprintf("%d:%02d", hour-p.firstHour, (part-1)*p.partMinutes)
	default:
		cells[p.column] = fmt.Sprintf("%d:%02d", hour, part)
	}
	cells[p.column+1] = ""
	return cells
}

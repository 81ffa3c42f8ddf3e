package importer

import (
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// reshaper returns other cells for a row. It may change the row's own.
type reshaper func(sheet.Row) []string

// reshapeIfNeeded returns a sheet in which each row has its own date and time, with its head. That
// is a rewritten copy where the sheet itself is not so.
func reshapeIfNeeded(bundle *sheet.Bundle, s *sheet.Sheet, head []sheet.Row) (*sheet.Sheet, []sheet.Row, error) {
	reshape := findReshaper(head)
	if reshape == nil {
		return s, head, nil
	}
	reshaped, err := bundle.Rewrite(s, reshape)
	if err != nil {
		return nil, nil, err
	}
	head, err = readHead(reshaped)
	return reshaped, head, err
}

// findReshaper returns nil for a table that needs no reshaping.
func findReshaper(head []sheet.Row) reshaper {
	if parts, found := findDateParts(head); found {
		return parts.join
	}
	if parts, found := findUnnamedDateParts(head); found {
		return parts.join
	}
	if parts, found := findHourParts(head); found {
		return parts.join
	}
	if hasDaySections(head) {
		return new(daySections).addDate
	}
	if title, found := findTitleDate(head); found {
		return title.addDate
	}
	return nil
}

// dateParts is where a table has a column for each part of its dates.
type dateParts struct {
	firstLine        int // of the headings, or else of the data
	year, month, day int
	hour, minute     int // or absent
}

func findDateParts(head []sheet.Row) (parts dateParts, found bool) {
	for _, row := range head[:min(len(head), longestPreamble)] {
		parts = dateParts{
			firstLine: row.Line,
			year:      slices.IndexFunc(row.Cells, yearWords.match),
			month:     slices.IndexFunc(row.Cells, monthWords.match),
			day:       slices.IndexFunc(row.Cells, dayWords.match),
			hour:      slices.IndexFunc(row.Cells, hourWords.match),
			minute:    slices.IndexFunc(row.Cells, minuteWords.match),
		}
		if parts.year == absent || parts.month == absent || parts.day == absent {
			continue
		}
		hasWholeDatesToo := slices.ContainsFunc(head, func(r sheet.Row) bool {
			return r.Line > row.Line && slices.ContainsFunc(r.Cells, isWrittenDate)
		})
		return parts, !hasWholeDatesToo
	}
	return dateParts{}, false
}

// leadingDateParts matches the first three cells of a row, joined by spaces, if they are a date.
var leadingDateParts = parse.Pattern(`^(199|20\d)\d (0?[1-9]|1[0-2]) (0?[1-9]|[12]\d|3[01])$`)

// findUnnamedDateParts recognises rows that begin with a year, a month and a day by those numbers alone.
func findUnnamedDateParts(head []sheet.Row) (parts dateParts, found bool) {
	dated := filter(head, func(row sheet.Row) bool {
		return row.Width() > 3 && leadingDateParts().MatchString(strings.Join(row.Cells[:3], " "))
	})
	if len(dated) < 2 || 2*len(dated) < len(head) || slices.ContainsFunc(dated[0].Cells, isWrittenDate) {
		return dateParts{}, false
	}
	// With a row for each month, the third number would be a value.
	repeatsMonth := dated[0].Cell(1) == dated[1].Cell(1)
	return dateParts{firstLine: dated[0].Line, year: 0, month: 1, day: 2, hour: absent, minute: absent}, repeatsMonth
}

// join puts a row's date in the column of its year, and its time of day in that of its hour.
func (p dateParts) join(row sheet.Row) []string {
	cells := row.Cells
	lastPart := max(p.year, p.month, p.day, p.hour, p.minute)
	if row.Line < p.firstLine || len(cells) <= lastPart || row.IsSummary() {
		return cells
	}
	cells[p.year] = strings.Join([]string{cells[p.year], cells[p.month], cells[p.day]}, "-")
	cells[p.month] = ""
	cells[p.day] = ""
	if p.hour != absent && p.minute != absent {
		cells[p.hour] += ":" + cells[p.minute]
		cells[p.minute] = ""
	}
	return cells
}

package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// reshaperFor gives what turns a table's rows into ones that each have a date, or nil if they do.
func reshaperFor(head []sheet.Row) func(sheet.Row) []string {
	if parts, found := findDateParts(head); found {
		return parts.join
	}
	if parts, found := findHourParts(head); found {
		return parts.join
	}
	if sections := findSections(head); sections != nil {
		return sections.fill
	}
	return nil
}

// sections is a table that gives each date once, in the first column. The times of that day follow
// under it, or in the second column.
type sections struct {
	date string
	// midnightEnds says that 00:00 follows the evening, and so closes its section's day.
	midnightEnds bool
}

func clockIn(cell string) (seconds int, ok bool) {
	s, ok := parse.Timestamp(cell)
	return s.ClockSeconds, ok && !s.HasDate
}

func findSections(head []sheet.Row) *sections {
	var s sections
	dated, undated, previous := false, 0, absent
	for _, row := range head {
		if isWrittenDate(row.Cell(0)) {
			dated, previous = true, absent
		} else if seconds, ok := clockIn(cmp.Or(row.Cell(0), row.Cell(1))); ok && dated {
			s.midnightEnds = s.midnightEnds || min(seconds, previous) == 0 && max(seconds, previous) >= parse.DaySeconds-hourSeconds
			undated, previous = undated+1, seconds
		}
	}
	if 2*undated <= len(head) {
		return nil
	}
	return &s
}

func (s *sections) fill(row sheet.Row) []string {
	cells := row.Cells
	seconds, isClock := clockIn(cmp.Or(row.Cell(0), row.Cell(1)))
	switch {
	case isWrittenDate(cells[0]):
		if s.date = cells[0]; row.Width() == 1 {
			return nil
		}
	case !isClock:
	case cells[0] == "":
		cells[0] = s.date
	case seconds == 0 && s.midnightEnds:
		cells[0] = s.date + " 24:00"
	default:
		cells[0] = s.date + " " + cells[0]
	}
	return cells
}

// datePartWords head the year, the month, the day and the minute.
var datePartWords = [...]stems{
	stemsOf(`^(year|yyyy|jahr|jaar|annee|anno|ano|ar|vuosi|rok)$`),
	stemsOf(`^(month|monat|maand|mois|mese?|manad|maned|kuukausi|miesiac)$`),
	stemsOf(`^(day|tag|dag|jour|giorno|dia|paiva|dzien)$`),
	stemsOf(`^(minutes?|minuut|minuto|minut)$`),
}

// dateParts is where a table has a column for each part of its dates.
type dateParts struct {
	line, year, month, day, hour, minute int
}

func findDateParts(head []sheet.Row) (p dateParts, found bool) {
	for _, row := range head[:min(len(head), longestPreamble)] {
		at := func(words stems) int { return slices.IndexFunc(row.Cells, words.in) }
		p = dateParts{row.Line, at(datePartWords[0]), at(datePartWords[1]), at(datePartWords[2]), at(hourWords), at(datePartWords[3])}
		if min(p.year, p.month, p.day) != absent {
			return p, !slices.ContainsFunc(head, func(r sheet.Row) bool { return r.Line > p.line && slices.ContainsFunc(r.Cells, isWrittenDate) })
		}
	}
	return p, false
}

// join puts a row's date in the column of its year, and its time of day in that of its hour.
func (p dateParts) join(row sheet.Row) []string {
	cells := row.Cells
	if row.Line < p.line || len(cells) <= max(p.year, p.month, p.day, p.hour, p.minute) || row.IsSummary() {
		return cells
	}
	date := strings.Join([]string{cells[p.year], cells[p.month], cells[p.day]}, "-")
	cells[p.year], cells[p.month], cells[p.day] = date, "", ""
	if p.hour != absent && p.minute != absent {
		cells[p.hour], cells[p.minute] = fmt.Sprintf("%s:%s", cells[p.hour], cells[p.minute]), ""
	}
	return cells
}

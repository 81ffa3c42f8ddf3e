package importer

import (
	"fmt"
	"slices"
	"strings"

	"essd/internal/sheet"
)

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

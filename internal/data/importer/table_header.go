package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// The head of a sheet, from which its layout is recognised, ends at either limit.
const headRows, headCells = 600, 30_000

const longestPreamble = 30

func readHead(s *sheet.Sheet) (head []sheet.Row, err error) {
	const fewestRows = 40
	cells := 0
	for row, err := range s.Rows() {
		if err != nil {
			return nil, err
		}
		head, cells = append(head, row.Clone()), cells+len(row.Cells)
		if len(head) == headRows || cells > headCells && len(head) >= fewestRows {
			break
		}
	}
	return head, nil
}

// header is all that stands above the data.
type header struct {
	preamble []sheet.Row
	headings sheet.Row
	below    []sheet.Row // such as a row of units
}

// splitHead finds where the data begin: at the first row that has dates where most rows do.
func splitHead(head []sheet.Row) (h header, data []sheet.Row, err error) {
	first, column, rows := firstDated(head, isWrittenDate)
	if f, c, n := firstDated(head, isCountedDate); n > 2*rows {
		first, column, rows = f, c, n
	}
	if rows == 0 {
		return h, nil, errNoTable
	}
	// A first row with a damaged time must be refused like any other, and not taken for headings.
	for first > 0 && resembles(head[first-1], head[first], column) {
		first--
	}
	above := head[:first]
	if len(above) == 0 {
		return h, head, nil
	}
	const deepest = 3
	at := len(above) - 1
	for i := at; i >= max(0, len(above)-deepest); i-- {
		if timeWords.in(above[i].Cell(column)) && above[i].Width() >= min(above[at].Width(), head[first].Width()) && !isPair(above[i], column) {
			at = i
			break
		}
		if i == at && i > 0 && above[i].Cell(column) == "" && above[i-1].Cell(column) != "" && above[i-1].Width() > 1 {
			at--
		}
	}
	return header{above[:at], above[at], above[at+1:]}, head[first:], nil
}

// isPair says whether a row is a key and its date, as in a preamble.
func isPair(row sheet.Row, column int) bool { return isWrittenDate(row.Cell(column + 1)) }

func resembles(row, data sheet.Row, dateColumn int) bool {
	numbers := 0
	for i, cell := range data.Cells {
		if i != dateColumn && parse.IsNumber(cell) {
			if numbers++; !parse.IsNumber(row.Cell(i)) {
				return false
			}
		}
	}
	return numbers > 0 && strings.ContainsAny(row.Cell(dateColumn), "0123456789") && !timeWords.in(row.Cell(dateColumn))
}

func isWrittenDate(cell string) bool {
	if s, ok := parse.Timestamp(cell); ok {
		return s.HasDate
	}
	from, _, ok := parse.TimeRange(cell)
	return ok && from.HasDate
}

func isCountedDate(cell string) bool {
	_, ok := parse.NumericTime(cell)
	return ok
}

// firstDated gives the column in which most rows have their first date, how many do, and the first
// of them that does not belong to a preamble.
func firstDated(head []sheet.Row, isDate func(string) bool) (first, column, rows int) {
	columns, counts := make([]int, len(head)), map[int]int{}
	for i, row := range head {
		if columns[i] = slices.IndexFunc(row.Cells, isDate); columns[i] >= 0 && len(row.Cells) > 1 {
			if counts[columns[i]]++; counts[columns[i]] >= rows {
				column, rows = columns[i], counts[columns[i]]
			}
		} else {
			columns[i] = -1
		}
	}
	first = slices.Index(columns, column)
	// A dated line of a preamble is followed by the headings, where data are not.
	for i := first + 1; rows > 0 && i < min(len(head)-1, longestPreamble); i++ {
		isHeadings := columns[i] < 0 && columns[i+1] == column && !head[i].IsSummary()
		onlyDatesAbove := !slices.ContainsFunc(head[first:i], func(r sheet.Row) bool { return isDate(r.Cell(column)) && r.Width() > column+1 })
		firstToNameTime := timeWords.in(head[i].Cell(column)) && !slices.ContainsFunc(head[:first], func(r sheet.Row) bool { return timeWords.in(r.Cell(column)) })
		if isHeadings && (onlyDatesAbove || firstToNameTime) {
			return i + 1, column, rows
		}
	}
	return first, column, rows
}

// heading is a column's heading, with what stands below it.
func (h header) heading(column int) string {
	words := strings.Fields(h.headings.Cell(column))
	for _, row := range h.below {
		words = append(words, strings.Fields(row.Cell(column))...)
	}
	return strings.Join(words, " ")
}

// name is what messages call a column.
func (h header) name(column int) string {
	return cmp.Or(h.headings.Cell(column), h.heading(column), fmt.Sprint("column ", column+1))
}

// group is the text over a column's heading, which may span several columns.
func (h header) group(column int) string {
	if len(h.preamble) == 0 {
		return ""
	}
	for row := h.preamble[len(h.preamble)-1]; column > 0; column-- {
		if text := row.Cell(column); text != "" {
			return text
		}
	}
	return ""
}

// rating matches a figure such as 5 kW, which gives the size of a plant and not the table's unit.
var rating = parse.Pattern(`(?i)\d\s*[km]?wh?\b`)

// context is the unit and direction that the preamble gives, where it gives one only.
func (h header) context(column int) meaning {
	var units []parse.Unit
	var flows []flow
	for _, row := range h.preamble {
		for i, cell := range row.Cells {
			if i == 0 && row.Width() > 1 && parse.FindUnit(cell).Quantity == parse.Unstated { // a key, such as "Supplier"
				continue
			}
			if isValue := i > 0 && len(parse.Words(cell)) == 1; !isValue {
				cell = titleWords.pattern().ReplaceAllString(fold(cell), "")
			}
			if unit := parse.FindUnit(rating().ReplaceAllString(cell, "")); unit.Quantity != parse.Unstated && unit.Quantity != parse.Money {
				units = append(units, unit)
			}
			if f := flowOf(cell); f != unlabelled {
				flows = append(flows, f)
			}
		}
	}
	m := meaning{flow: sole(flows), unit: sole(units)}
	if slices.ContainsFunc(h.preamble, func(row sheet.Row) bool { return slices.ContainsFunc(row.Cells, foreignWords.in) }) {
		m.traits |= isForeign
	}
	if len(slices.Compact(flows)) > 1 || len(slices.Compact(units)) > 1 { // then it speaks column by column
		return describe(h.group(column)).within(m)
	}
	return m
}

// zoneText is the part of the preamble that speaks of the time zone.
func (h header) zoneText() (text string) {
	for _, row := range h.preamble {
		if line := strings.Join(row.Cells, " "); zoneWords.in(line) {
			text += " " + line
		}
	}
	return text
}

// saysEnds says whether a sentence of the preamble puts the times at the intervals' ends. A line
// with a date gives the end of the download.
func (h header) saysEnds() bool {
	return slices.ContainsFunc(h.preamble, func(row sheet.Row) bool {
		line := strings.Join(row.Cells, " ")
		return endOfIntervalWords.in(line) && !startWords.in(line) && !year().MatchString(line) && !slices.ContainsFunc(row.Cells, isWrittenDate)
	})
}

var year = parse.Pattern(`\d{4}`)

// sole gives the value that all have, or else the zero value.
func sole[T comparable](values []T) (value T) {
	if len(values) > 0 && !slices.ContainsFunc(values, func(v T) bool { return v != values[0] }) {
		return values[0]
	}
	return value
}

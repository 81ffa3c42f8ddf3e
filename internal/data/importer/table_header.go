package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// The head of a sheet, from which its layout is recognised, ends at either limit.
const (
	headRows  = 600
	headCells = 30_000
)

// maxHeadBytes bounds the text that is searched for words and dates.
const maxHeadBytes = 8 << 20

// longestPreamble is the number of rows within which the headings are looked for.
const longestPreamble = 30

func readHead(s *sheet.Sheet) (head []sheet.Row, err error) {
	const fewestRows = 40
	cells := 0
	textBytes := 0
	for row, err := range s.Rows() {
		if err != nil {
			return nil, err
		}
		head = append(head, row.Clone())
		cells += len(row.Cells)
		for _, cell := range row.Cells {
			textBytes += len(cell)
		}
		if textBytes > maxHeadBytes {
			return nil, s.ErrorAt(row.Line, errors.New("the first rows have too much text: the limit is 8 MB; check that this is the right file"))
		}
		enoughCells := cells > headCells && len(head) >= fewestRows
		if len(head) == headRows || enoughCells {
			break
		}
	}
	return head, nil
}

// header is all that stands above the data.
type header struct {
	preamble    []sheet.Row
	headings    sheet.Row
	subheadings []sheet.Row // such as a row of units
}

// splitHead finds where the data begin: at the first row that has a date where most rows do.
func splitHead(head []sheet.Row) (h header, data []sheet.Row, err error) {
	dated := findDatedRows(head, isWrittenDate)
	numeric := findDatedRows(head, isNumericDate)
	if numeric.count > 2*dated.count {
		dated = numeric
	}
	if dated.count == 0 {
		return header{}, nil, errNoTable
	}
	// A first row with a damaged time must be refused like any other, and not taken for headings.
	first := dated.first
	for first > 0 && endsWithData(head[:first], head[first], dated.column) {
		first--
	}
	if first == 0 {
		return header{}, head, nil
	}
	above := head[:first]
	at := findHeadings(above, head[first], dated.column)
	return header{preamble: above[:at], headings: above[at], subheadings: above[at+1:]}, head[first:], nil
}

// findHeadings picks the row of headings from the last few above the data.
func findHeadings(above []sheet.Row, firstData sheet.Row, dateColumn int) int {
	const deepest = 3
	best := len(above) - 1
	for i := best; i >= max(0, len(above)-deepest); i-- {
		row := above[i]
		namesTime := timeWords.match(row.Cell(dateColumn))
		wideEnough := row.Width() >= min(above[best].Width(), firstData.Width())
		isKeyAndDate := isWrittenDate(row.Cell(dateColumn + 1)) // as in a preamble
		if namesTime && wideEnough && !isKeyAndDate {
			return i
		}
		if i == best && i > 0 && isSubheading(row, above[i-1], dateColumn) {
			best--
		}
	}
	return best
}

// isSubheading recognises a row, as of units, that is empty under the previous row's heading for the dates.
func isSubheading(row, previous sheet.Row, dateColumn int) bool {
	return row.Cell(dateColumn) == "" && previous.Cell(dateColumn) != "" && previous.Width() > 1
}

// endsWithData reports whether the last of the rows above the data is data too, with a damaged time.
// Without digits for a time, it must stand under headings and must not give the columns' ids.
func endsWithData(above []sheet.Row, data sheet.Row, dateColumn int) bool {
	row := above[len(above)-1]
	dateCell := row.Cell(dateColumn)
	numbers := cellsOverNumbers(row, data, dateColumn)
	if !allAreNumbers(numbers) || timeWords.match(dateCell) {
		return false
	}
	if hasDigit(dateCell) {
		return true
	}
	if len(above) < 2 {
		return false
	}
	previous := above[len(above)-2]
	isUnderHeadings := previous.Cell(dateColumn) != "" && !slices.ContainsFunc(cellsOverNumbers(previous, data, dateColumn), parse.IsMissing)
	namesIDs := idWords.match(dateCell) || slices.ContainsFunc(householdColumnWords, func(words stems) bool { return words.match(dateCell) })
	hasFractions := slices.ContainsFunc(numbers, func(cell string) bool { return !isWhole(cell) })
	hasWordsForTime := dateCell != "" && timeWords.match(previous.Cell(dateColumn))
	return isUnderHeadings && !namesIDs && (hasFractions || hasWordsForTime)
}

// cellsOverNumbers returns a row's cells in the columns where a row of data has numbers beside its date.
func cellsOverNumbers(row, data sheet.Row, dateColumn int) (cells []string) {
	for i, cell := range data.Cells {
		if i != dateColumn && parse.IsNumber(cell) {
			cells = append(cells, row.Cell(i))
		}
	}
	return cells
}

func allAreNumbers(cells []string) bool {
	return len(cells) > 0 && len(filter(cells, parse.IsNumber)) == len(cells)
}

// datedRows says where the head of a table has its dates.
type datedRows struct {
	column int // in which most rows have their first date
	count  int // how many do
	first  int // the first of them that does not belong to a preamble
}

func findDatedRows(head []sheet.Row, isDate func(cell string) bool) datedRows {
	var dated datedRows
	dateColumns := make([]int, len(head)) // by row
	rowsByColumn := map[int]int{}
	for i, row := range head {
		column := slices.IndexFunc(row.Cells, isDate)
		if column == absent || len(row.Cells) < 2 {
			dateColumns[i] = absent
			continue
		}
		dateColumns[i] = column
		rowsByColumn[column]++
		if rowsByColumn[column] >= dated.count {
			dated.column = column
			dated.count = rowsByColumn[column]
		}
	}
	if dated.count == 0 {
		return dated
	}
	dated.first = slices.Index(dateColumns, dated.column)

	// A dated line of a preamble is followed by the headings, where data are not.
	hasDateAndValue := func(r sheet.Row) bool { return isDate(r.Cell(dated.column)) && r.Width() > dated.column+1 }
	namesTime := func(r sheet.Row) bool { return timeWords.match(r.Cell(dated.column)) }
	for i := dated.first + 1; i < min(len(head)-1, longestPreamble); i++ {
		mayBeHeadings := dateColumns[i] == absent && dateColumns[i+1] == dated.column && !head[i].IsSummary()
		if !mayBeHeadings {
			continue
		}
		noDataAbove := !slices.ContainsFunc(head[dated.first:i], hasDateAndValue)
		firstToNameTime := namesTime(head[i]) && !slices.ContainsFunc(head[:dated.first], namesTime)
		if noDataAbove || firstToNameTime {
			dated.first = i + 1
			break
		}
	}
	return dated
}

// fullHeading is a column's heading, followed by its subheadings. A heading that is only a unit
// comes after what stands over it.
func (h header) fullHeading(column int) string {
	words := strings.Fields(h.headings.Cell(column))
	if isBareUnit(h.headings.Cell(column)) {
		words = append(h.wordsAbove(column), words...)
	}
	for _, row := range h.subheadings {
		words = append(words, strings.Fields(row.Cell(column))...)
	}
	return strings.Join(words, " ")
}

func isBareUnit(text string) bool {
	return len(parse.Words(text)) == 1 && len(strings.Trim(text, "[]() ")) <= len("kWh") && parse.FindUnit(text).IsEnergyOrPower()
}

// wordsAbove returns a column's words in the last rows of the preamble, as far as those are headings
// too: as wide as the table, and empty over its first column.
func (h header) wordsAbove(column int) (words []string) {
	for _, row := range slices.Backward(h.preamble) {
		if row.Cell(0) != "" || row.Width() != h.headings.Width() {
			break
		}
		words = append(strings.Fields(row.Cell(column)), words...)
	}
	return words
}

// columnName is what messages call a column.
func (h header) columnName(column int) string {
	return cmp.Or(h.headings.Cell(column), h.fullHeading(column), fmt.Sprint("column ", column+1))
}

// isHeaderRow reports whether a row repeats the headings or a row of subheadings.
func (h header) isHeaderRow(row sheet.Row) bool {
	isSame := func(other sheet.Row) bool { return slices.Equal(other.Cells, row.Cells) }
	return isSame(h.headings) || slices.ContainsFunc(h.subheadings, isSame)
}

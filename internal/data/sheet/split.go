package sheet

import (
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// maxCellLines is far more than any real cell has. Beyond it, a stray quote is swallowing rows.
const maxCellLines = 10

// splitRecord appends a record's cells, and reports whether its quotes are closed. Downloads have
// quotes inside bare cells, which encoding/csv either refuses or lets run on over the rest of the file.
func splitRecord(record string, separator byte, cells []string) (_ []string, closed bool) {
	for {
		quoted := ""
		trimmed := strings.TrimLeft(record, " ")
		if strings.HasPrefix(trimmed, `"`) {
			end := closingQuote(trimmed)
			if end < 0 {
				return cells, false
			}
			quoted = strings.ReplaceAll(trimmed[1:end], `""`, `"`)
			record = trimmed[end+1:]
		}
		cell := record
		end := strings.IndexByte(record, separator)
		if end >= 0 {
			cell = record[:end]
		}
		if quoted != "" { // other cells share the record's memory
			cell = quoted + cell
		}
		cells = append(cells, cleanCell(cell))
		if end < 0 {
			return cells, true
		}
		record = record[end+1:]
	}
}

// closingQuote returns the index of the quote that closes the one at the start of text, or -1.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i:], `""`) {
			return i
		}
		i++ // a doubled quote stands for one
	}
	return -1
}

// cleanCell trims a cell. It also undoes ="007", by which portals keep a spreadsheet from rounding
// a long id.
func cleanCell(cell string) string {
	cell = strings.TrimSpace(cell)
	if len(cell) >= len(`=""`) && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	return cell
}

// findSeparator picks the separator that divides most lines, and above all sets their times apart.
// A tie goes against the comma, which may be decimal.
func findSeparator(head string) byte {
	const sampleLines = 120
	lines := strings.FieldsFunc(head, func(r rune) bool { return r == '\n' })
	lines = lines[:min(len(lines), sampleLines)]
	best := byte(',')
	bestScore := 0
	for _, separator := range []byte(";\t|,") {
		score := scoreSeparator(lines, separator)
		if score > bestScore {
			best = separator
			bestScore = score
		}
	}
	return best
}

func scoreSeparator(lines []string, separator byte) int {
	score := 0
	for _, line := range lines {
		cells, _ := splitRecord(line, separator, nil)
		if len(cells) < 2 {
			continue
		}
		score++
		if slices.ContainsFunc(cells, isDateOrRange) {
			score += 2
		}
	}
	return score
}

func isDateOrRange(cell string) bool {
	if _, isDate := parse.AnyDate(cell); isDate {
		return true
	}
	_, _, isRange := parse.TimeRange(cell)
	return isRange
}

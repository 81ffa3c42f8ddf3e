package sheet

import (
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// maxCellLines is far more than any real cell has. Beyond it, a stray quote is swallowing rows.
const maxCellLines = 10

// split appends a record's cells, and says whether its quotes are closed. Downloads have quotes
// inside bare cells, which encoding/csv either refuses or lets run on over the rest of the file.
func split(record string, separator byte, cells []string) (_ []string, closed bool) {
	for {
		quoted := ""
		if bare := strings.TrimLeft(record, " "); strings.HasPrefix(bare, `"`) {
			end := closingQuote(bare)
			if end < 0 {
				return cells, false
			}
			quoted, record = strings.ReplaceAll(bare[1:end], `""`, `"`), bare[end+1:]
		}
		end := strings.IndexByte(record, separator)
		if end < 0 {
			return append(cells, clean(quoted+record)), true
		}
		cells, record = append(cells, clean(quoted+record[:end])), record[end+1:]
	}
}

func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if !strings.HasPrefix(text[i:], `""`) {
				return i
			}
			i++
		}
	}
	return -1
}

// clean also undoes ="007", by which portals keep a spreadsheet from rounding a long id.
func clean(cell string) string {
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
	best, bestScore := byte(','), 0
	for _, separator := range []byte(";\t|,") {
		score := 0
		for _, line := range lines {
			if cells, _ := split(line, separator, nil); len(cells) > 1 {
				if score++; slices.ContainsFunc(cells, isTime) {
					score += 2
				}
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

func isTime(cell string) bool {
	_, single := parse.ParseAny(cell)
	if single {
		return true
	}
	_, _, span := parse.ParseSpan(cell)
	return span
}

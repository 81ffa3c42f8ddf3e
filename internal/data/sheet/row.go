package sheet

import (
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// Row is a line of a table that is not blank. Its cells are trimmed. The next row overwrites them,
// so use [Row.Clone] to keep one.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns the cell in a column, counted from 0, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Width returns the number of cells up to the last that is not empty.
func (r Row) Width() int {
	width := len(r.Cells)
	for width > 0 && r.Cells[width-1] == "" {
		width--
	}
	return width
}

// Clone returns a copy of the row that the next row does not overwrite.
func (r Row) Clone() Row { return Row{r.Line, slices.Clone(r.Cells)} }

// HasDigits reports whether any cell has a digit.
func (r Row) HasDigits() bool {
	return slices.ContainsFunc(r.Cells, func(cell string) bool { return strings.ContainsAny(cell, "0123456789") })
}

var summaryWord = parse.Pattern(`^\W*(grand |sub)?(` +
	`tota+l(s|e|es|t)?|totaux|summ?[ae]?|gesamt\w*|somm?[ae]?|razem|celkem|yhteensa|i alt|` +
	`average|avg|mean|mittelwert|durchschnitt|moyenne|gemiddelde?|min(imum)?|max(imum)?)\b`)

// IsSummary reports whether any cell begins with a word such as "total" or "average". That marks a
// row without a time as a summary.
func (r Row) IsSummary() bool {
	return slices.ContainsFunc(r.Cells, func(cell string) bool { return summaryWord().MatchString(parse.Fold(cell)) })
}

package sheet

import (
	"encoding/csv"
	"io"
	"strings"
)

// Rewrite returns a copy of a delimited sheet, in which each row has the cells that cellsOf gives
// for it. The rows keep their line numbers. It fails if the sheet cannot be read, or the copy not
// written.
func (b *Bundle) Rewrite(s *Sheet, cellsOf func(Row) []string) (*Sheet, error) {
	content, err := b.writeTemp(func(w io.Writer) error { return s.writeRows(w, cellsOf) })
	rewritten := *s
	rewritten.content = content
	rewritten.codePage = nil // the copy is UTF-8
	return &rewritten, err
}

func (s *Sheet) writeRows(w io.Writer, cellsOf func(Row) []string) error {
	out := csv.NewWriter(w)
	out.Comma = rune(s.Separator)
	line := 1
	for row, err := range s.Rows() {
		if err != nil {
			return err
		}
		for ; line < row.Line; line++ {
			if err := out.Write(nil); err != nil {
				return err
			}
		}
		if err := out.Write(onOneLine(cellsOf(row))); err != nil {
			return err
		}
		line++
	}
	out.Flush()
	return out.Error()
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

// onOneLine replaces the line breaks in cells, so that line numbers stay row numbers.
func onOneLine(cells []string) []string {
	for i, cell := range cells {
		cells[i] = lineBreaks.Replace(cell)
	}
	return cells
}

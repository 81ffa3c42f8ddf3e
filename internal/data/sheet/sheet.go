// Package sheet reads the rows of a table, in whatever container and with whatever separator it
// was saved. A sheet can be read many times, and never needs more memory than a row does.
package sheet

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"essd/internal/data/parse"
	"essd/internal/data/textfile"
)

// Format is the kind of text in a sheet.
type Format int

// The formats. Only Delimited has rows.
const (
	Delimited Format = iota
	JSON
	XML
)

const (
	sniffBytes   = 64 << 10
	maxLineBytes = 1 << 20
)

// Sheet is a text file, a member of an archive or a worksheet.
type Sheet struct {
	// Name is the file's path, followed by the member or worksheet if it has several.
	Name string
	// Member is the name within the archive or workbook.
	Member    string
	Worksheet bool
	Format    Format
	Separator byte
	// Guessed says whether the rows so far held bytes that were taken for Windows-1252.
	Guessed bool

	path     string
	codePage encoding.Encoding
}

// Row is a line of a table that is not blank. Its cells are trimmed, and last until the next row.
type Row struct {
	Line  int
	Cells []string
}

// Cell gives a cell, which is empty beyond the row's ends.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Used is the number of cells up to the last that is not empty.
func (r Row) Used() int {
	used := len(r.Cells)
	for used > 0 && r.Cells[used-1] == "" {
		used--
	}
	return used
}

var summaryWord = parse.Pattern(`^\W*(grand |sub)?(tota+l(s|e|es|t)?|totaux|summ?[ae]?|gesamt\w*|somm?[ae]?|razem|celkem|yhteensa|i alt|average|avg|mean|mittelwert|durchschnitt|moyenne|gemiddelde?|min(imum)?|max(imum)?)\b`)

// IsSummary says whether a row that has no time is one of totals or the like.
func (r Row) IsSummary() bool {
	return slices.ContainsFunc(r.Cells, func(cell string) bool { return summaryWord().MatchString(parse.Fold(cell)) })
}

// ErrorAt puts the file and a line before an error.
func (s *Sheet) ErrorAt(line int, err error) error { return fmt.Errorf("%s:%d: %w", s.Name, line, err) }

// Text opens the sheet as UTF-8.
func (s *Sheet) Text() (*textfile.Reader, error) { return textfile.Open(s.path, s.Name, s.codePage) }

var (
	jsonStart = parse.Pattern(`^\s*(\[\s*)?\{\s*"`)
	xmlStart  = parse.Pattern(`^\s*<[?!\w]`)
)

// sniff finds the format and the separator.
func (s *Sheet) sniff() error {
	text, err := s.Text()
	if err != nil {
		return err
	}
	head, err := io.ReadAll(io.LimitReader(text, sniffBytes))
	switch {
	case jsonStart().Match(head):
		s.Format = JSON
	case xmlStart().Match(head):
		s.Format = XML
	default:
		s.Separator = findSeparator(string(head))
	}
	return errors.Join(err, text.Close())
}

// Rows gives the rows that are not blank. An error ends them.
func (s *Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		text, err := s.Text()
		if err != nil {
			yield(Row{}, err)
			return
		}
		defer text.Close() //nolint:errcheck // it was only read
		lines := bufio.NewScanner(text)
		lines.Buffer(make([]byte, sniffBytes), maxLineBytes)
		var row Row
		for line := 1; lines.Scan(); line++ {
			var closed bool
			record := lines.Text()
			row.Line = line
			for row.Cells, closed = split(record, s.Separator, row.Cells[:0]); !closed; line++ {
				if line-row.Line == maxCellLines || !lines.Scan() {
					yield(row, s.ErrorAt(row.Line, errors.New("a quote is not closed; put quotes around whole cells only")))
					return
				}
				record += "\n" + lines.Text()
				row.Cells, closed = split(record, s.Separator, row.Cells[:0])
			}
			if s.Guessed = s.Guessed || text.Guessed(); row.Used() > 0 && !yield(row, nil) {
				return
			}
		}
		if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
			yield(row, s.ErrorAt(row.Line+1, errors.New("this line is too long for a table; check that this is the right file")))
		} else if err != nil {
			yield(row, err)
		}
	}
}

// CheckName refuses a name whose letters were guessed, and probably wrongly.
func (s *Sheet) CheckName(name string) error {
	if s.Guessed && !textfile.Western(name) {
		return textfile.ErrEncoding
	}
	return nil
}

// Clone gives a row that outlasts the next.
func (r Row) Clone() Row { return Row{r.Line, slices.Clone(r.Cells)} }

// HasDigits says whether any cell has a digit.
func (r Row) HasDigits() bool {
	return slices.ContainsFunc(r.Cells, func(cell string) bool { return strings.ContainsAny(cell, "0123456789") })
}

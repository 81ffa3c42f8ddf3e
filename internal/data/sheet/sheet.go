// Package sheet reads the rows of a table, in whatever container and with whatever separator it
// was saved. A sheet can be read many times, and never needs more memory than a row does.
//
// Start with [Open], and range over the [Sheet.Rows] of each sheet in the [Bundle]. A JSON sheet
// gets rows from [Sheet.Lists] and [Bundle.Tabulate]. limits.go has all that bounds a file.
package sheet

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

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

const sniffBytes = 64 << 10

// Sheet is a text file, a member of an archive or a worksheet.
type Sheet struct {
	// Name is the file's path, followed by the member or worksheet if it has several.
	Name string
	// Member is the name within the archive or workbook.
	Member string
	// Worksheet says that the sheet comes from an xlsx workbook.
	Worksheet bool
	Format    Format
	// Separator stands between the cells of a Delimited sheet.
	Separator byte
	// Guessed says whether the rows so far held bytes that were taken for Windows-1252.
	Guessed bool
	// GuessedMacRoman says whether the rows were read as Mac Roman, though nobody said that they are.
	GuessedMacRoman bool

	ctx      context.Context // ends the reading
	content  *io.SectionReader
	codePage encoding.Encoding
}

// ErrorAt returns err with the sheet's name and a line number before it.
func (s *Sheet) ErrorAt(line int, err error) error { return fmt.Errorf("%s:%d: %w", s.Name, line, err) }

// Text opens the sheet as UTF-8 text. The caller must close the reader.
// Reading fails once the context of [Open] has ended.
func (s *Sheet) Text() (*textfile.Reader, error) {
	stored := cancellableReader{cancelled: s.ctx.Err, from: io.NewSectionReader(s.content, 0, s.content.Size())}
	return textfile.NewReader(io.NopCloser(stored), s.Name, s.codePage)
}

var (
	jsonStart = parse.Pattern(`^\s*((\[\s*)?\{\s*"|\[\s*\[)`)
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

var errOpenQuote = errors.New("a quote is not closed; put quotes around whole cells only")

// Rows reads the sheet from its start, and yields the rows that are not blank. An error is yielded
// last.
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
		nextLine := 1
		for lines.Scan() {
			if lines.Err() != nil { // the line is cut short
				break
			}
			row.Line = nextLine
			lineCount, err := s.readCells(lines, &row)
			if err != nil {
				yield(row, s.ErrorAt(row.Line, err))
				return
			}
			nextLine += lineCount
			if text.Guessed() {
				s.Guessed = true
			}
			if text.GuessedMacRoman() {
				s.GuessedMacRoman = true
			}
			if row.Width() == 0 {
				continue
			}
			if !yield(row, nil) {
				return
			}
		}
		err = lines.Err()
		if errors.Is(err, bufio.ErrTooLong) {
			err = s.ErrorAt(nextLine, errLongLine)
		}
		if err != nil {
			yield(row, err)
		}
	}
}

// readCells splits the scanner's current line into the row's cells, and reads on while a quote is
// open. It returns how many lines the row took.
func (s *Sheet) readCells(lines *bufio.Scanner, row *Row) (lineCount int, err error) {
	record := lines.Text()
	for lineCount = 1; ; lineCount++ {
		cells, closed := splitRecord(record, s.Separator, row.Cells[:0])
		row.Cells = cells
		if closed {
			return lineCount, checkCells(cells)
		}
		if lineCount > maxCellLines || !lines.Scan() {
			return lineCount, errOpenQuote
		}
		record += "\n" + lines.Text()
	}
}

// CheckName returns [textfile.ErrEncoding] for a name from the sheet whose letters were guessed,
// and probably wrongly.
func (s *Sheet) CheckName(name string) error {
	if s.Guessed && !textfile.LooksWestern(name) {
		return textfile.ErrEncoding
	}
	return nil
}

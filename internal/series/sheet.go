package series

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"essd/internal/textfile"
)

const (
	// maxTitleLines bounds the search for the header.
	maxTitleLines = 50
	// absent is the place of a column that a file does not have.
	absent = -1
)

// sheet is a CSV file, read row by row.
type sheet struct {
	path       string
	header     []string
	headerLine int
	reader     *csv.Reader
	marks      decimalMarks

	row  []string
	line int
}

// openSheet finds the header: the first line that has a "time" column under some separator.
func openSheet(path string) (*sheet, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	for line := 1; len(text) > 0 && line <= maxTitleLines; line++ {
		first, rest, _ := bytes.Cut(text, []byte("\n"))
		for _, separator := range ",;\t|" {
			header, err := newReader(first, separator).Read()
			for i, name := range header {
				header[i] = columnName(name)
			}
			if err == nil && len(header) > 1 && slices.Contains(header, "time") {
				return &sheet{path: path, header: header, headerLine: line, reader: newReader(rest, separator)}, nil
			}
		}
		text = rest
	}
	return nil, fmt.Errorf("%s: no header with a column called time; see docs/files.md", path)
}

// columnName turns a heading such as "Load (kWh)" into load_kwh.
func columnName(heading string) string {
	between := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(heading), between), "_")
}

func newReader(text []byte, separator rune) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return r
}

// checkHeader makes sure that the required columns are there, and that none in use is there twice.
func (s *sheet) checkHeader(required, optional []string) error {
	for _, name := range slices.Concat(required, optional) {
		switch place := s.column(name); {
		case place == absent && slices.Contains(required, name):
			return s.errorAt(s.headerLine, fmt.Errorf("no column is called %s; the header needs %s", name, strings.Join(required, ", ")))
		case slices.Contains(s.header[place+1:], name):
			return s.errorAt(s.headerLine, fmt.Errorf("two columns are called %s; remove one", name))
		}
	}
	return nil
}

// refuseLookalike stops a misnamed optional column from being ignored, which would read as zero.
func (s *sheet) refuseLookalike(name string, hints ...string) error {
	if s.column(name) != absent {
		return nil
	}
	for _, heading := range s.header {
		if slices.ContainsFunc(hints, func(hint string) bool { return strings.Contains(heading, hint) }) {
			return s.errorAt(s.headerLine, fmt.Errorf("the column %s would be ignored; call it %s, or remove it", heading, name))
		}
	}
	return nil
}

func (s *sheet) column(name string) int { return slices.Index(s.header, name) }

func (s *sheet) errorAt(line int, err error) error { return fmt.Errorf("%s:%d: %w", s.path, line, err) }

// each visits the rows that are not blank, and names the line of any error.
func (s *sheet) each(visit func() error) error {
	for {
		row, err := s.reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			return s.errorAt(s.headerLine+bad.StartLine, fmt.Errorf("%w; put quotes around whole cells only", bad.Err))
		}
		used := 0
		for i := range row {
			if row[i] = strings.TrimSpace(row[i]); row[i] != "" {
				used = i + 1
			}
		}
		if used == 0 {
			continue
		}
		line, _ := s.reader.FieldPos(0)
		s.row, s.line = row, s.headerLine+line
		if used > len(s.header) || s.header[used-1] == "" && used == len(s.header) {
			return s.errorAt(s.line, errors.New("the row has more cells than the header; a decimal comma needs quotes or another separator"))
		}
		if err := visit(); err != nil {
			return s.errorAt(s.line, err)
		}
	}
	if s.line == 0 {
		return fmt.Errorf("%s: there are no rows under the header", s.path)
	}
	return s.checkDecimalMarks()
}

func (s *sheet) cell(column int) string {
	if column >= len(s.row) {
		return ""
	}
	return s.row[column]
}

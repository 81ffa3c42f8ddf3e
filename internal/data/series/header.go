package series

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

const (
	// maxTitleRows bounds the search for the header.
	maxTitleRows = 50
	// absent is the index of a column that a file does not have.
	absent = -1
)

// csvTable is a sheet in essd's own layout, with its header.
type csvTable struct {
	*sheet.Sheet
	header     []string
	headerLine int
}

// withTable opens a file, and calls read with its first sheet that has a column called time.
func withTable(ctx context.Context, path string, read func(*csvTable) error) (err error) {
	bundle, err := sheet.Open(ctx, path, nil)
	if err != nil {
		return err
	}
	defer func() {
		if closeErr := bundle.Close(); closeErr != nil {
			err = errors.Join(err, closeErr)
		}
	}()
	for _, s := range bundle.Sheets {
		table, err := findHeader(s)
		if err != nil {
			return err
		}
		if table != nil {
			return read(table)
		}
	}
	return fmt.Errorf("%s: no header with a column called time; convert the file with `essd import`, or see docs/reference/files.md", path)
}

// findHeader returns nil, and no error, for a sheet without a column called time.
func findHeader(s *sheet.Sheet) (*csvTable, error) {
	rows := 0
	for row, err := range s.Rows() {
		if err != nil {
			return nil, err
		}
		rows++
		if rows > maxTitleRows || s.Format != sheet.Delimited {
			break
		}
		header := make([]string, len(row.Cells))
		for i, heading := range row.Cells {
			header[i] = strings.Join(parse.Words(heading), "_") // "Load (kWh)" is load_kwh
		}
		timeColumn := slices.Index(header, "time")
		if timeColumn == absent || row.Width() < 2 {
			continue
		}
		// A preamble may have a key called time, but a time follows that.
		_, isPreamble := parse.Timestamp(row.Cell(timeColumn + 1))
		if !isPreamble {
			return &csvTable{Sheet: s, header: header, headerLine: row.Line}, nil
		}
	}
	return nil, nil
}

// checkHeader makes sure that the required columns are there, and that none in use is there twice.
func (t *csvTable) checkHeader(required, optional []string) error {
	for _, name := range slices.Concat(required, optional) {
		column := t.column(name)
		if column == absent && slices.Contains(required, name) {
			return t.headerError("no column is called %s; the header needs %s, as `essd import` writes it", name, strings.Join(required, ", "))
		}
		if slices.Contains(t.header[column+1:], name) {
			return t.headerError("two columns are called %s; remove one", name)
		}
	}
	return nil
}

// refuseLookalike stops a misnamed optional column from being ignored, which would read as zero.
func (t *csvTable) refuseLookalike(name string, hints ...string) error {
	if t.hasColumn(name) {
		return nil
	}
	for _, heading := range t.header {
		if slices.ContainsFunc(hints, func(hint string) bool { return strings.Contains(heading, hint) }) {
			return t.headerError("the column %s would be ignored; call it %s, or remove it", heading, name)
		}
	}
	return nil
}

func (t *csvTable) headerError(format string, args ...any) error {
	return t.ErrorAt(t.headerLine, fmt.Errorf(format, args...))
}

func (t *csvTable) column(name string) int { return slices.Index(t.header, name) }

func (t *csvTable) hasColumn(name string) bool { return t.column(name) != absent }

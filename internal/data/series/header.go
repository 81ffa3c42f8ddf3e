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
	// absent is the place of a column that a file does not have.
	absent = -1
)

// headed is a sheet in essd's own layout.
type headed struct {
	*sheet.Sheet
	header     []string
	headerLine int
}

// withHeader has the first sheet of a file read whose header has a column called time.
func withHeader(ctx context.Context, path string, read func(*headed) error) (err error) {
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
		if h, err := findHeader(s); err != nil {
			return err
		} else if h != nil {
			return read(h)
		}
	}
	return fmt.Errorf("%s: no header with a column called time; convert the file with `essd import`, or see docs/files.md", path)
}

func findHeader(s *sheet.Sheet) (*headed, error) {
	rows := 0
	for row, err := range s.Rows() {
		if rows++; err != nil || rows > maxTitleRows || s.Format != sheet.Delimited {
			return nil, err
		}
		header := make([]string, len(row.Cells))
		for i, heading := range row.Cells {
			header[i] = strings.Join(parse.Words(heading), "_") // "Load (kWh)" is load_kwh
		}
		// A preamble may have a key called time, but that is followed by one.
		if at := slices.Index(header, "time"); at != absent && row.Width() > 1 && !isTime(row.Cell(at+1)) {
			return &headed{s, header, row.Line}, nil
		}
	}
	return nil, nil
}

func isTime(cell string) bool {
	_, ok := parse.Timestamp(cell)
	return ok
}

// checkHeader makes sure that the required columns are there, and that none in use is there twice.
func (s *headed) checkHeader(required, optional []string) error {
	for _, name := range slices.Concat(required, optional) {
		switch place := s.column(name); {
		case place == absent && slices.Contains(required, name):
			return s.ErrorAt(s.headerLine, fmt.Errorf("no column is called %s; the header needs %s, as `essd import` writes it", name, strings.Join(required, ", ")))
		case slices.Contains(s.header[place+1:], name):
			return s.ErrorAt(s.headerLine, fmt.Errorf("two columns are called %s; remove one", name))
		}
	}
	return nil
}

// refuseLookalike stops a misnamed optional column from being ignored, which would read as zero.
func (s *headed) refuseLookalike(name string, hints ...string) error {
	if s.column(name) != absent {
		return nil
	}
	for _, heading := range s.header {
		if slices.ContainsFunc(hints, func(hint string) bool { return strings.Contains(heading, hint) }) {
			return s.ErrorAt(s.headerLine, fmt.Errorf("the column %s would be ignored; call it %s, or remove it", heading, name))
		}
	}
	return nil
}

func (s *headed) column(name string) int { return slices.Index(s.header, name) }

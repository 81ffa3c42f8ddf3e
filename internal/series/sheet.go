package series

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/textfile"
)

// sheet is a CSV file, read row by row.
type sheet struct {
	path   string
	zone   *time.Location
	header []string
	reader *csv.Reader
	above  int // lines before the header

	row  []string
	line int
}

// openSheet finds the header: the first line that has a "time" column under some separator.
func openSheet(path string, zone *time.Location) (*sheet, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	for above := 0; len(text) > 0 && above < 50; above++ {
		first, rest, _ := bytes.Cut(text, []byte("\n"))
		for _, separator := range ",;\t|" {
			header, err := newReader(first, separator).Read()
			for i, name := range header {
				header[i] = strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(strings.TrimSpace(name)))
			}
			if err == nil && len(header) > 1 && slices.Contains(header, "time") {
				return &sheet{path: path, zone: zone, header: header, reader: newReader(rest, separator), above: above + 1}, nil
			}
		}
		text = rest
	}
	return nil, fmt.Errorf("%s: no header with a column called time; see docs/files.md", path)
}

func newReader(text []byte, separator rune) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return r
}

// columns gives the places of columns that must each be there once.
func (s *sheet) columns(names ...string) ([]int, error) {
	places := make([]int, len(names))
	for i, name := range names {
		places[i] = slices.Index(s.header, name)
		if places[i] < 0 || slices.Contains(s.header[places[i]+1:], name) {
			return nil, fmt.Errorf("%s:%d: the header needs one column called %s", s.path, s.above, name)
		}
	}
	return places, nil
}

// each visits the rows that are not blank, and names the line of any error.
func (s *sheet) each(visit func() error) error {
	for {
		row, err := s.reader.Read()
		if errors.Is(err, io.EOF) && s.line == 0 {
			return fmt.Errorf("%s: there are no rows under the header", s.path)
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			return fmt.Errorf("%s:%d: %w", s.path, s.above+bad.StartLine, bad.Err)
		}
		filled := 0
		for i := range row {
			if row[i] = strings.TrimSpace(row[i]); row[i] != "" {
				filled = i + 1
			}
		}
		if filled == 0 {
			continue
		}
		line, _ := s.reader.FieldPos(0)
		s.row, s.line = row, s.above+line
		if filled > len(s.header) || filled == len(s.header) && s.header[filled-1] == "" {
			err = errors.New("the row has more cells than the header; a decimal comma needs quotes or another separator")
		} else {
			err = visit()
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", s.path, s.line, err)
		}
	}
}

func (s *sheet) cell(column int) string {
	if column >= len(s.row) {
		return ""
	}
	return s.row[column]
}

var grouped = regexp.MustCompile(`^-?[1-9]\d{0,2},\d{3}$`)

// number reads a cell with a decimal point or comma, from low to high.
func (s *sheet) number(column int, low, high float64) (float64, error) {
	text := s.cell(column)
	if s.reader.Comma == ',' && strings.Contains(text, ",") && grouped.MatchString(text) {
		return 0, fmt.Errorf("%s: the comma in %q may mark decimals or thousands; write a decimal point", s.header[column], text)
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || math.IsNaN(value) || value < low || value > high {
		return 0, fmt.Errorf("%s: %q is not a number from %.0f to %.0f", s.header[column], text, low, high)
	}
	return value, nil
}

// ParseTime reads RFC 3339, or a date and time of day in zone, written year first. A local time
// that a clock change skips or repeats is refused.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, nil
	}
	iso := strings.ReplaceAll(strings.Replace(strings.ToUpper(text), " ", "T", 1), "/", "-")
	for _, clock := range []string{"T15:04:05", "T15:04", ""} {
		layout := time.DateOnly + clock
		for _, offset := range []string{"Z07:00", "Z0700", "Z07", " Z07:00", " Z0700"} {
			if t, err := time.Parse(layout+offset, iso); err == nil && clock != "" {
				return t, nil
			}
		}
		wall, err := time.Parse(layout, iso)
		if err != nil {
			continue
		}
		t := time.Date(wall.Year(), wall.Month(), wall.Day(), wall.Hour(), wall.Minute(), wall.Second(), wall.Nanosecond(), zone)
		shows := func(shift time.Duration) bool {
			return t.Add(shift).Format(time.DateTime) == wall.Format(time.DateTime)
		}
		if !shows(0) || slices.ContainsFunc([]time.Duration{-time.Hour, -time.Hour / 2, time.Hour / 2, time.Hour}, shows) {
			return t, fmt.Errorf("%q falls in a clock change in %s; add its offset, such as +01:00", text, zone)
		}
		return t, nil
	}
	return time.Time{}, fmt.Errorf("%q is not a time; write it like 2024-01-31T18:00:00+01:00", text)
}

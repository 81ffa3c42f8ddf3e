package series

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// grouped matches a number whose comma could separate thousands.
var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// decimalMarks keeps a file's first number of each spelling. One cell cannot tell whether 1,234
// is about one or about a thousand, but the whole file mostly can.
type decimalMarks struct {
	point, comma witness
	// commaIsDecimal is set by a number such as 0,25, whose comma cannot separate thousands.
	commaIsDecimal bool
}

type witness struct {
	line         int
	column, text string
}

// number reads a cell with a decimal point or comma, from low to high. An empty cell gives NaN.
func (s *sheet) number(column int, low, high float64) (float64, error) {
	text := s.cell(column)
	if text == "" {
		return math.NaN(), nil
	}
	plain := strings.Replace(text, "\u2212", "-", 1) // the typographic minus
	var first *witness
	switch {
	case strings.Contains(plain, ","):
		s.marks.commaIsDecimal = s.marks.commaIsDecimal || !grouped.MatchString(plain)
		first, plain = &s.marks.comma, strings.Replace(plain, ",", ".", 1)
	case strings.Contains(plain, "."):
		first = &s.marks.point
	}
	if first != nil && first.line == 0 {
		*first = witness{s.line, s.header[column], text}
	}
	value, err := strconv.ParseFloat(plain, 64)
	if err != nil || math.IsNaN(value) || value < low || value > high {
		return 0, fmt.Errorf("%s: %q is not a number from %.0f to %.0f; write one such as 0.25, without unit or thousands separator",
			s.header[column], text, low, high)
	}
	return value, nil
}

// checkDecimalMarks refuses a file in which a mark might have separated thousands.
func (s *sheet) checkDecimalMarks() error {
	point, comma := s.marks.point, s.marks.comma
	switch {
	case comma.line == 0:
	case point.line != 0:
		return s.errorAt(comma.line, fmt.Errorf("%s: the comma in %q conflicts with the point in %q on line %d; use one decimal mark, and no thousands separator",
			comma.column, comma.text, point.text, point.line))
	case !s.marks.commaIsDecimal && s.reader.Comma != ';': // spreadsheets choose semicolons where the comma is decimal
		return s.errorAt(comma.line, fmt.Errorf("%s: the comma in %q may mark decimals or thousands; write a decimal point", comma.column, comma.text))
	}
	return nil
}

package parse

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

// NumberReader reads the numbers of one file. One cell cannot tell whether 1,234 is about one or
// about a thousand, but the file mostly can. So pass cells to Observe until the decimal mark is
// Certain, then read them with Parse, and call Check at the end.
type NumberReader struct {
	// Stated is the decimal mark, if the user gave it.
	Stated Mark
	// Separator stands between the file's cells. Spreadsheets choose semicolons where the comma is decimal.
	Separator byte
	// SmallUnit says that the values are in Wh or W, where thousands are as likely as decimals.
	SmallUnit bool

	detected    Mark // from the first unambiguous number
	firstPoint  example
	firstComma  example
	sawGrouped  bool // some number clearly has a mark between its thousands
	sawBoth     bool // each mark is clearly decimal in some number
	sawHundreds bool // there are whole numbers just short of needing a thousands separator
}

// Position is where a cell stands in its file.
type Position struct {
	Line   int
	Column string
}

// example is a number that an error message can quote.
type example struct {
	Position
	text string
}

func (e example) exists() bool { return e.text != "" }

func (e example) ambiguityError(markName string) error {
	return fmt.Errorf("%s: the %s in %q may mark decimals or thousands", e.Column, markName, e.text)
}

// Observe records what a cell shows of the decimal mark. It ignores a cell that is no number.
func (r *NumberReader) Observe(text string, at Position) {
	if n, ok := splitNumber(text); ok {
		r.observe(n, text, at)
	}
}

func (r *NumberReader) observe(n numeral, text string, at Position) {
	if r.detected == noMark {
		r.detected = n.decimal
	}
	if n.grouped {
		r.sawGrouped = true
	}
	if n.decimal != noMark && n.decimal != r.detected {
		r.sawBoth = true
	}
	mark := cmp.Or(n.decimal, n.ambiguous)
	switch {
	case mark == Point && !r.firstPoint.exists():
		r.firstPoint = example{at, strings.Clone(text)}
	case mark == Comma && !r.firstComma.exists():
		r.firstComma = example{at, strings.Clone(text)}
	case mark == noMark && len(n.digits) == 3:
		r.sawHundreds = true
	}
}

// Certain reports whether more cells could no longer change the decimal mark.
func (r *NumberReader) Certain() bool { return r.Stated != noMark || r.detected != noMark }

// Decimal returns the decimal mark in force: the stated one, else the detected one, else a guess
// from the separator.
func (r *NumberReader) Decimal() Mark {
	guess := Point
	if r.Separator == ';' && r.firstComma.exists() {
		guess = Comma
	}
	return cmp.Or(r.Stated, r.detected, guess)
}

// Parse reads a cell, with the unit that it may carry. A cell that [IsMissing] gives NaN. It
// reports false for a cell that is no number under the decimal mark in force.
func (r *NumberReader) Parse(text string, at Position) (value float64, unit Unit, ok bool) {
	if IsMissing(text) {
		return math.NaN(), Unit{}, true
	}
	n, ok := splitNumber(text)
	if !ok {
		return 0, Unit{}, false
	}
	mustAgree := n.grouped || r.Stated != noMark
	if mustAgree && n.decimal == r.Decimal().other() {
		return 0, Unit{}, false
	}
	r.observe(n, text, at)
	value, ok = n.value(r.Decimal())
	return value, n.unit, ok
}

// Check returns an error, and the line that it is about, if a mark that was read as decimal might
// have separated thousands, or the reverse.
func (r *NumberReader) Check() (line int, err error) {
	if r.Stated != noMark {
		return 0, nil
	}
	point := r.firstPoint
	comma := r.firstComma
	if point.exists() && comma.exists() && (r.sawBoth || !r.sawGrouped) {
		return comma.Line, fmt.Errorf("%s: the comma in %q conflicts with the point in %q on line %d",
			comma.Column, comma.text, point.text, point.Line)
	}
	if r.detected != noMark {
		return 0, nil
	}
	// Semicolons hint that a comma is decimal, and whole hundreds that it separates thousands.
	hasSemicolons := r.Separator == ';'
	hasOneHint := hasSemicolons != r.sawHundreds
	if comma.exists() && !hasOneHint {
		return comma.Line, comma.ambiguityError("comma")
	}
	if point.exists() && hasSemicolons && (r.sawHundreds || r.SmallUnit) {
		return point.Line, point.ambiguityError("point")
	}
	return 0, nil
}

package parse

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

// Numbers reads the numbers of one file. One cell cannot tell whether 1,234 is about one or about
// a thousand, but the file mostly can. So cells are first shown to Observe until the mark is
// Settled, then read with Parse, and at the end vouched for by Check.
type Numbers struct {
	// Stated is the decimal mark, if the user gave it.
	Stated Mark
	// Separator is that of the file's cells. Spreadsheets choose semicolons where the comma is decimal.
	Separator byte
	// SmallUnit says that the values are in Wh or W, where thousands are as likely as decimals.
	SmallUnit bool

	shown        Mark // by the first number that leaves no doubt
	point, comma witness
	grouped      bool // some number has the other mark beyond doubt between thousands
	mixed        bool // both marks are beyond doubt decimal
	hundreds     bool // there are whole numbers just short of needing a thousands separator
}

// Place is where a cell stands.
type Place struct {
	Line   int
	Column string
}

// witness is the first number with a certain mark.
type witness struct {
	Place
	text string
}

// Observe takes note of how a cell is written.
func (f *Numbers) Observe(text string, at Place) {
	if n, ok := splitNumber(text); ok {
		f.observe(n, text, at)
	}
}

func (f *Numbers) observe(n numeral, text string, at Place) {
	f.shown = cmp.Or(f.shown, n.decimal)
	f.grouped = f.grouped || n.grouped
	f.mixed = f.mixed || n.decimal != 0 && n.decimal != f.shown
	switch mark := cmp.Or(n.decimal, n.doubtful); {
	case mark == Point && f.point.text == "":
		f.point = witness{at, strings.Clone(text)}
	case mark == Comma && f.comma.text == "":
		f.comma = witness{at, strings.Clone(text)}
	case mark == 0 && len(n.digits) == 3:
		f.hundreds = true
	}
}

// Settled says whether more cells could no longer change the mark.
func (f *Numbers) Settled() bool { return f.Stated != 0 || f.shown != 0 }

// Decimal is the mark in force.
func (f *Numbers) Decimal() Mark {
	if f.Separator == ';' && f.comma.text != "" {
		return cmp.Or(f.Stated, f.shown, Comma)
	}
	return cmp.Or(f.Stated, f.shown, Point)
}

// Parse reads a cell, with the unit that it may carry. A cell that [IsMissing] gives NaN.
func (f *Numbers) Parse(text string, at Place) (value float64, unit Unit, ok bool) {
	if IsMissing(text) {
		return math.NaN(), unit, true
	}
	n, ok := splitNumber(text)
	if !ok || (n.grouped || f.Stated != 0) && n.decimal == f.Decimal().other() {
		return 0, unit, false
	}
	f.observe(n, text, at)
	value, ok = n.value(f.Decimal())
	return value, n.unit, ok
}

// Check refuses a file in which a mark might have separated thousands, and gives the line.
func (f *Numbers) Check() (line int, err error) {
	point, comma := f.point, f.comma
	doubt := func(w witness, mark string) (int, error) {
		return w.Line, fmt.Errorf("%s: the %s in %q may mark decimals or thousands", w.Column, mark, w.text)
	}
	switch semicolons := f.Separator == ';'; {
	case f.Stated != 0:
	case point.text != "" && comma.text != "" && (f.mixed || !f.grouped):
		return comma.Line, fmt.Errorf("%s: the comma in %q conflicts with the point in %q on line %d", comma.Column, comma.text, point.text, point.Line)
	case f.shown != 0:
	case comma.text != "" && semicolons == f.hundreds: // the two hints disagree, or there is none
		return doubt(comma, "comma")
	case point.text != "" && semicolons && (f.hundreds || f.SmallUnit):
		return doubt(point, "point")
	}
	return 0, nil
}

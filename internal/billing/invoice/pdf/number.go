package pdf

import (
	"strings"
	"unicode"
)

// number is a cell's text in the parts that line up: "-1,234", ".50" and " kWh".
type number struct{ whole, fraction, unit string }

// splitNumber splits a cell's text. It gives false if the text has no digit.
func splitNumber(text, decimalMark string) (n number, isNumber bool) {
	text = strings.Trim(normalize(text), " ")
	first := strings.IndexFunc(text, unicode.IsDigit)
	if first < 0 {
		return number{}, false
	}
	beforeUnit := text
	if letter := strings.IndexFunc(text[first:], unicode.IsLetter); letter >= 0 {
		beforeUnit = text[:first+letter]
	}
	figures := strings.TrimRightFunc(beforeUnit, func(r rune) bool { return !unicode.IsDigit(r) })
	n = number{whole: figures, unit: text[len(figures):]}
	mark := strings.Index(figures[first:], decimalMark)
	if decimalMark != "" && mark >= 0 {
		n.whole = figures[:first+mark]
		n.fraction = figures[first+mark:]
	}
	return n, true
}

// numberWidths has the greatest width of each part of some numbers.
type numberWidths struct{ whole, fraction, unit float64 }

func (w *numberWidths) include(n number, s style) {
	w.whole = max(w.whole, s.width(n.whole))
	w.fraction = max(w.fraction, s.width(n.fraction))
	w.unit = max(w.unit, s.width(n.unit))
}

func (w *numberWidths) total() float64 { return w.whole + w.fraction + w.unit }

// line sets one of the numbers, so that the longest unit ends at right.
func (w *numberWidths) line(n number, s style, right float64) box {
	unitX := right - w.unit
	line := textLine(n.whole+n.fraction, s, unitX-w.fraction-s.width(n.whole))
	if n.unit != "" {
		line.overlay(textLine(n.unit, s, unitX), 0)
	}
	return line
}

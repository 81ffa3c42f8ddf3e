package parse

import (
	"math"
	"strconv"
	"strings"
)

// Mark is a decimal mark. Its zero value is none.
type Mark byte

// The decimal marks.
const (
	noMark Mark = 0
	Point  Mark = '.'
	Comma  Mark = ','
)

func (m Mark) other() Mark {
	if m == Point {
		return Comma
	}
	return Point
}

const decimalDigits = "0123456789"

var placeholders = setOf("- -- --- . ? na n/a n.a. n/e n/d n.v. k.a. nan null none nil unknown unavailable missing " +
	"#n/a #na #nv #value! #wert! #div/0! #ref! #num! #name? #null!")

// IsMissing reports whether a cell is empty, or holds a placeholder such as "n/a".
func IsMissing(text string) bool {
	if text == "" {
		return true
	}
	return !isDigit(text[0]) && placeholders[Fold(text)]
}

// IsNumber reports whether a cell is a number under either decimal mark.
func IsNumber(text string) bool {
	_, ok := splitNumber(text)
	return ok
}

// numeral is a number whose marks have yet to be given their meaning.
type numeral struct {
	digits   string // with the marks and any exponent
	negative bool
	unit     Unit
	// decimal is the mark that the number itself shows to be decimal, as in 0,25 or 1.234,5.
	decimal Mark
	// ambiguous is a mark that may also separate thousands, as in 1,234.
	ambiguous Mark
	// grouped says that a mark clearly separates thousands, as in 1,234,567 or 1.234,5.
	grouped bool
}

// splitNumber takes a cell apart, and reports whether it is a number.
func splitNumber(text string) (n numeral, ok bool) {
	n.digits = text
	if strings.ContainsFunc(text, isNeitherDigitNorMark) {
		n, ok = splitDecorated(text)
		if !ok {
			return n, false
		}
	}
	mantissa, _, _ := strings.Cut(n.digits, "e")
	lastMarkAt := strings.LastIndexAny(mantissa, ".,")
	if lastMarkAt < 0 {
		return n, mantissa != ""
	}
	mark := Mark(mantissa[lastMarkAt])
	beforeMark := mantissa[:lastMarkAt]
	switch {
	case strings.IndexByte(beforeMark, byte(mark)) >= 0: // 1,234,567
		n.decimal = mark.other()
		n.grouped = true
		return n, isGrouped(mantissa, byte(mark))
	case strings.IndexByte(beforeMark, byte(mark.other())) >= 0: // 1.234,5
		n.decimal = mark
		n.grouped = true
		return n, isGrouped(beforeMark, byte(mark.other()))
	case isGrouped(n.digits, byte(mark)): // 1,234
		n.ambiguous = mark
	default: // 0,25
		n.decimal = mark
	}
	return n, len(mantissa) > 1
}

func isNeitherDigitNorMark(r rune) bool { return (r < '0' || r > '9') && r != '.' && r != ',' }

// splitDecorated takes the sign, the unit, and spaces or apostrophes between thousands off a
// number's digits.
func splitDecorated(text string) (n numeral, ok bool) {
	text = strings.ReplaceAll(Fold(text), "’", "'")
	from := strings.IndexAny(text, decimalDigits)
	if from < 0 {
		return n, false
	}
	if from > 0 && (text[from-1] == '.' || text[from-1] == ',') {
		from--
	}
	until := strings.LastIndexAny(text, decimalDigits) + 1

	around := text[:from] + " " + text[until:]
	switch {
	case strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")"): // as accountants write a debit
		n.negative = true
		around = around[1 : len(around)-1]
	case strings.Contains(around, "-"):
		n.negative = true
		around = strings.Replace(around, "-", "", 1)
	}
	n.unit, ok = unitAroundNumber(around)
	if !ok {
		return n, false
	}
	n.digits, ok = withoutGroupSpaces(text[from:until])
	return n, ok && isMantissaAndExponent(n.digits)
}

// unitAroundNumber reads the text beside a number's digits, which must be a unit or nothing.
func unitAroundNumber(text string) (Unit, bool) {
	text = strings.Trim(text, " +'")
	if text == "" {
		return Unit{}, true
	}
	unit := FindUnit("(" + text + ")")
	isProse := len(Words(text)) > 2
	isInexact := strings.ContainsAny(text, "<>~")
	return unit, unit.IsStated() && !isProse && !isInexact
}

// withoutGroupSpaces removes spaces or apostrophes, and reports false unless they stand between
// thousands.
func withoutGroupSpaces(digits string) (string, bool) {
	at := strings.IndexAny(digits, " '")
	if at < 0 {
		return digits, true
	}
	separator := digits[at : at+1]
	whole, _, _ := strings.Cut(strings.ReplaceAll(digits, ",", "."), ".")
	if !isGrouped(whole, separator[0]) {
		return digits, false
	}
	fraction := digits[len(whole):]
	return strings.ReplaceAll(whole, separator, "") + fraction, true
}

func isMantissaAndExponent(digits string) bool {
	mantissa, exponent, hasExponent := strings.Cut(digits, "e")
	if strings.Trim(mantissa, decimalDigits+".,") != "" {
		return false
	}
	if !hasExponent {
		return true
	}
	_, err := strconv.Atoi(exponent)
	return err == nil
}

// isGrouped reports whether a text is a whole number with a mark between its thousands.
func isGrouped(text string, mark byte) bool {
	const groupBytes = len(",000")
	if len(text) < len("1,000") || len(text)%groupBytes == 0 || text[0] == '0' {
		return false
	}
	for i := range len(text) {
		wantMark := (len(text)-i)%groupBytes == 0
		if wantMark && text[i] != mark {
			return false
		}
		if !wantMark && !isDigit(text[i]) {
			return false
		}
	}
	return true
}

// value converts the numeral under a decimal mark, and reports whether that gives a finite number.
func (n numeral) value(decimal Mark) (float64, bool) {
	digits := n.digits
	thousands := decimal.other()
	if n.grouped || n.ambiguous == thousands {
		digits = strings.ReplaceAll(digits, string(rune(thousands)), "")
	}
	value, err := parseFloat(digits)
	if n.negative {
		value = -value
	}
	return value, err == nil && !math.IsInf(value, 0)
}

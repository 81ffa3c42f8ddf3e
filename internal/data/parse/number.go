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
	Point Mark = '.'
	Comma Mark = ','
)

func (m Mark) other() Mark { return Point + Comma - m }

var placeholders = setOf("- -- --- . ? na n/a n.a. n/e n/d n.v. k.a. nan null none nil unknown unavailable missing " +
	"#n/a #na #nv #value! #wert! #div/0! #ref! #num! #name? #null!")

// IsMissing says whether a cell is empty, or holds a sign for no value.
func IsMissing(text string) bool {
	return text == "" || !isDigit(text[0]) && placeholders[Fold(text)]
}

// IsNumber says whether a cell is a number under some decimal mark.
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
	// doubtful is a mark that may also separate thousands, as in 1,234.
	doubtful Mark
	grouped  bool
}

func splitNumber(text string) (n numeral, ok bool) {
	n.digits = text
	if strings.ContainsFunc(text, func(r rune) bool { return (r < '0' || r > '9') && r != '.' && r != ',' }) && !n.strip() {
		return n, false
	}
	mantissa, _, _ := strings.Cut(n.digits, "e")
	last := strings.LastIndexAny(mantissa, ".,")
	if last < 0 {
		return n, mantissa != ""
	}
	mark, whole := Mark(mantissa[last]), mantissa[:last]
	switch {
	case strings.IndexByte(whole, byte(mark)) >= 0:
		n.decimal, n.grouped = mark.other(), true
		return n, isGrouped(mantissa, byte(mark))
	case strings.IndexByte(whole, byte(mark.other())) >= 0:
		n.decimal, n.grouped = mark, true
		return n, isGrouped(whole, byte(mark.other()))
	case isGrouped(n.digits, byte(mark)):
		n.doubtful = mark
	default:
		n.decimal = mark
	}
	return n, len(mantissa) > 1
}

// strip takes the sign, the unit, and spaces or apostrophes between thousands off the digits.
func (n *numeral) strip() (ok bool) {
	text := strings.ReplaceAll(Fold(n.digits), "’", "'")
	from, until := strings.IndexAny(text, "0123456789"), strings.LastIndexAny(text, "0123456789")+1
	if from < 0 {
		return false
	}
	if from > 0 && (text[from-1] == '.' || text[from-1] == ',') {
		from--
	}
	around := text[:from] + " " + text[until:]
	switch {
	case strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")"): // as accountants write a debit
		n.negative, around = true, around[1:len(around)-1]
	case strings.Contains(around, "-"):
		n.negative, around = true, strings.Replace(around, "-", "", 1)
	}
	if around = strings.Trim(around, " +'"); around != "" {
		if n.unit = FindUnit("(" + around + ")"); n.unit.Quantity == Unstated || len(Words(around)) > 2 || strings.ContainsAny(around, "<>~") {
			return false
		}
	}
	n.digits = text[from:until]
	if at := strings.IndexAny(n.digits, " '"); at >= 0 {
		whole, _, _ := strings.Cut(strings.ReplaceAll(n.digits, ",", "."), ".")
		if !isGrouped(whole, n.digits[at]) {
			return false
		}
		n.digits = strings.ReplaceAll(whole, n.digits[at:at+1], "") + n.digits[len(whole):]
	}
	mantissa, exponent, scaled := strings.Cut(n.digits, "e")
	_, err := strconv.Atoi(exponent)
	return strings.Trim(mantissa, "0123456789.,") == "" && (!scaled || err == nil)
}

// isGrouped says whether a text is a whole number with a mark between its thousands.
func isGrouped(text string, mark byte) bool {
	if len(text) < len("1,000") || len(text)%4 == 0 || text[0] == '0' {
		return false
	}
	for i := range len(text) {
		if atMark := (len(text)-i)%4 == 0; atMark && text[i] != mark || !atMark && !isDigit(text[i]) {
			return false
		}
	}
	return true
}

func (n numeral) value(decimal Mark) (float64, bool) {
	digits := n.digits
	if n.grouped || n.doubtful == decimal.other() {
		digits = strings.ReplaceAll(digits, string(rune(decimal.other())), "")
	}
	value, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64)
	if n.negative {
		value = -value
	}
	return value, err == nil && !math.IsInf(value, 0)
}

package locale

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// The ways in which a typed number can be wrong.
var (
	ErrNoNumber      = errors.New("this is no number")
	ErrTooManyPlaces = errors.New("this number has too many decimal places")
	ErrAmbiguous     = errors.New("the mark in this number could set off thousands or decimals")
)

// typedNumber has a sign, a whole part, a decimal mark and a fraction.
var typedNumber = regexp.MustCompile(`^([-+]?)([0-9]{1,10})(?:([.,])([0-9]+))?$`)

// ParseNumber reads a typed number exactly, and gives it with so many places, which may be up to 8. It takes a decimal
// point or a decimal comma in any locale, and no groups. So that "1.500" is never taken for one and a half from a
// reader who groups thousands that way, it fails for such a text with [ErrAmbiguous].
func (l *Locale) ParseNumber(text string, places int) (Decimal, error) {
	parts := typedNumber.FindStringSubmatch(strings.Replace(strings.TrimSpace(text), "−", "-", 1))
	if parts == nil {
		return Decimal{}, ErrNoNumber
	}
	sign, whole := parts[1], parts[2]
	mark, fraction := parts[3], parts[4]
	if len(fraction) > places {
		return Decimal{}, ErrTooManyPlaces
	}
	looksGrouped := len(fraction) == 3 && len(whole) <= 3 && whole != "0"
	if looksGrouped && mark != l.decimalMark {
		return Decimal{}, ErrAmbiguous
	}
	digits, err := strconv.ParseInt(sign+whole+fraction+strings.Repeat("0", places-len(fraction)), 10, 64)
	if err != nil {
		return Decimal{}, ErrNoNumber
	}
	return Decimal{Digits: digits, Places: places}, nil
}

package locale

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/message"
	"golang.org/x/text/number"

	"essd/ledger"
)

// Decimal is an exact number with a fixed count of decimal places: {Digits: 1250, Places: 3} is 1.250.
type Decimal struct {
	Digits int64
	// Places is from 0 to 18.
	Places int
}

// Whole returns a whole number as a Decimal.
func Whole(n int) Decimal { return Decimal{Digits: int64(n)} }

// Trimmed drops the zeros at the end of the fraction, but keeps at least minPlaces places.
func (d Decimal) Trimmed(minPlaces int) Decimal {
	for d.Places > minPlaces && d.Digits%10 == 0 {
		d.Digits /= 10
		d.Places--
	}
	return d
}

// String writes the number for programs: with a decimal point, and no groups.
func (d Decimal) String() string {
	return d.write(".", func(whole uint64) string { return strconv.FormatUint(whole, 10) })
}

func (d Decimal) write(decimalMark string, writeWhole func(uint64) string) string {
	sign := ""
	magnitude := uint64(d.Digits)
	if d.Digits < 0 {
		sign = "-"
		magnitude = -magnitude
	}
	if d.Places == 0 {
		return sign + writeWhole(magnitude)
	}
	one := uint64(1)
	for range d.Places {
		one *= 10
	}
	fraction := strconv.FormatUint(one+magnitude%one, 10)[1:] // the leading 1 keeps the zeros
	return sign + writeWhole(magnitude/one) + decimalMark + fraction
}

// decimalMarkOf finds what a locale writes between the whole number and the fraction.
func decimalMarkOf(numbers *message.Printer) string {
	return strings.TrimFunc(numbers.Sprint(number.Decimal(1.5)), unicode.IsDigit)
}

// Number writes a number with all its places, and with the locale's decimal mark and groups.
func (l *Locale) Number(d Decimal) string {
	return d.write(l.decimalMark, func(whole uint64) string { return l.numbers.Sprint(number.Decimal(whole)) })
}

// Float rounds a measured value to a count of places, and writes it as [Locale.Number] does. A result of zero
// has no minus sign. What is not finite, or has more than 18 digits, is written as a dash.
func (l *Locale) Float(x float64, places int) string {
	rounded := strconv.FormatFloat(x, 'f', places, 64)
	digits, err := strconv.ParseInt(strings.Replace(rounded, ".", "", 1), 10, 64)
	if err != nil {
		return "–"
	}
	return l.Number(Decimal{Digits: digits, Places: places})
}

// Money writes an amount in cents, without a currency. A half cent goes away from zero.
func (l *Locale) Money(m ledger.Money) string {
	return l.Number(Decimal{Digits: int64(m.InCents()), Places: 6}.Trimmed(2))
}

// MoneyIn is [Locale.Money] with a currency, on the side where the locale puts it.
func (l *Locale) MoneyIn(m ledger.Money, currency string) string {
	return strings.TrimSpace(l.Text("number.money", Data{"Amount": l.Money(m), "Currency": currency}))
}

// KWh writes energy in kWh with three places, without the unit.
func (l *Locale) KWh(wh ledger.Wh) string { return l.Number(Decimal{Digits: int64(wh), Places: 3}) }

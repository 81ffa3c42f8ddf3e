// Package iban reads and checks international bank account numbers (ISO 13616) and the codes of banks (BIC, ISO 9362).
package iban

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// IBAN is an account number that has passed [Parse], in capitals and without spaces. The empty IBAN stands for none.
type IBAN string

const (
	countryLength = 2
	// headLength is the length of the country and the two check digits.
	headLength = 4
	// groupLength is how many characters are printed between two spaces.
	groupLength = 4
)

// Parse reads an IBAN, which may have spaces and lower case. Its error says whether a character, the
// country, the length or the check digits are wrong.
func Parse(text string) (IBAN, error) {
	code, err := compact(text)
	if err != nil {
		return "", err
	}
	if len(code) < headLength || !isLetters(code[:countryLength]) {
		return "", fmt.Errorf("%q is no IBAN; one starts with two letters for its country and two check digits, such as DE02", text)
	}
	country := code[:countryLength]
	want, known := lengthIn(country)
	if !known {
		return "", fmt.Errorf("%s is no country that has IBANs; correct the first two letters", country)
	}
	if len(code) != want {
		return "", fmt.Errorf("an IBAN of %s has %d characters, and this has %d; compare it with the bank's statement", country, want, len(code))
	}
	if code[countryLength:headLength] != checkDigits(country, code[headLength:]) {
		return "", fmt.Errorf("the check digits of %q do not fit, so a character is wrong; compare it with the bank's statement", text)
	}
	return IBAN(code), nil
}

// String gives the IBAN without spaces, as payment files want it.
func (i IBAN) String() string { return string(i) }

// Grouped gives the IBAN in groups of four, as it is printed.
func (i IBAN) Grouped() string {
	var groups []string
	for start := 0; start < len(i); start += groupLength {
		groups = append(groups, string(i[start:min(start+groupLength, len(i))]))
	}
	return strings.Join(groups, " ")
}

// Country gives the two letters of the account's country, or nothing for the empty IBAN.
func (i IBAN) Country() string { return string(i[:min(countryLength, len(i))]) }

// checkDigits gives the two digits that make an account's number leave 1 when it is divided by 97 (ISO 7064).
func checkDigits(country, account string) string {
	remainder := 0
	for _, r := range account + country + "00" {
		if unicode.IsDigit(r) {
			remainder = remainder*10 + int(r-'0')
		} else {
			remainder = remainder*100 + int(r-'A') + 10
		}
		remainder %= 97
	}
	return fmt.Sprintf("%02d", 98-remainder)
}

// compact gives a code in capitals and without spaces. It fails at anything but the letters A to Z and digits.
func compact(text string) (string, error) {
	var code strings.Builder
	for _, r := range text {
		isLetterOrDigit := unicode.IsLetter(r) || unicode.IsDigit(r)
		switch {
		case unicode.IsSpace(r):
		case r <= unicode.MaxASCII && isLetterOrDigit:
			code.WriteRune(unicode.ToUpper(r))
		default:
			return "", fmt.Errorf("%s does not belong here; write only the letters A to Z, digits and spaces", strconv.QuoteRuneToASCII(r))
		}
	}
	return code.String(), nil
}

// isLetters says whether a compact code has no digit.
func isLetters(code string) bool { return !strings.ContainsFunc(code, unicode.IsDigit) }

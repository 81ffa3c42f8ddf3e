package iban

import (
	"fmt"

	"golang.org/x/text/language"
)

// BIC is a bank's code that has passed [ParseBIC], in capitals and without spaces. The empty BIC stands for none.
type BIC string

// A BIC has four characters for the bank, two for the country, two for the place, and perhaps three for a branch.
const (
	bankLength       = 4
	headOfficeLength = 8
	branchLength     = 11
)

// ParseBIC reads a BIC, which may have spaces and lower case. A BIC has no check digits, so only its form is checked.
func ParseBIC(text string) (BIC, error) {
	code, err := compact(text)
	if err != nil {
		return "", err
	}
	if len(code) != headOfficeLength && len(code) != branchLength {
		return "", fmt.Errorf("a BIC has %d or %d characters, and this has %d; compare it with the bank's statement",
			headOfficeLength, branchLength, len(code))
	}
	country := code[bankLength : bankLength+countryLength]
	region, err := language.ParseRegion(country)
	if err != nil || !region.IsCountry() {
		return "", fmt.Errorf("the fifth and sixth characters of a BIC are its country, and %s is none; compare it with the bank's statement", country)
	}
	return BIC(code), nil
}

// String gives the BIC without spaces.
func (b BIC) String() string { return string(b) }

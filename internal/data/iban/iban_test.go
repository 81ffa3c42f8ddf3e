package iban_test

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"essd/internal/data/iban"
	"essd/internal/sim/testbed"
)

// examples are the specimen numbers that are published for their countries, and one of zeros.
var examples = []string{
	"DE89370400440532013000", "GB82WEST12345698765432", "NL91ABNA0417164300", "NO9386011117947", "AT611904300234573201",
	"CH9300762011623852957", "FR1420041010050500013M02606", "MT84MALT011000012345MTLCAST001S", "BE68539007547034",
	"ES9121000418450200051332", "IT60X0542811101000000123456", "DE36000000000000000000",
}

func wantError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("%q: got %v, want %q", input, err, want)
	}
}

func TestAnIBANMayHaveSpacesAndLowerCase(t *testing.T) {
	got, err := iban.Parse(" gb82 west\u00a01234\t5698 7654 32\n")
	testbed.Must(t, err)
	testbed.WantEqual(t, "compact", got.String(), "GB82WEST12345698765432")
	testbed.WantEqual(t, "grouped", got.Grouped(), "GB82 WEST 1234 5698 7654 32")
	testbed.WantEqual(t, "country", got.Country(), "GB")
}

func TestEveryMistypedDigitIsNoticed(t *testing.T) {
	for _, example := range examples {
		_, err := iban.Parse(example)
		testbed.Must(t, err)
		for i, right := range example {
			for wrong := '0'; wrong <= '9' && right <= '9'; wrong++ {
				mistyped := example[:i] + string(wrong) + example[i+1:]
				_, err := iban.Parse(mistyped)
				testbed.WantEqual(t, mistyped+" passes", err == nil, wrong == right)
			}
		}
	}
}

func TestAWrongIBANIsRefusedWithItsCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "is no IBAN",
		"370400440532013000":           "starts with two letters",
		"US89370400440532013000":       "US is no country that has IBANs",
		"DE8937040044053201300":        "an IBAN of DE has 22 characters, and this has 21",
		"DE89370400440532031000":       "check digits",
		"DEAB370400440532013000":       "check digits",
		"DE89-3704-0044-0532-0130-00":  "'-' does not belong here",
		"D\u041589370400440532013000":  `'\u0415' does not belong here`,
		"DE89370400440532013000\u200b": `'\u200b' does not belong here`,
	} {
		_, err := iban.Parse(text)
		wantError(t, text, err, want)
	}
}

func TestABICHasItsLengthAndACountry(t *testing.T) {
	for text, want := range map[string]iban.BIC{"test de ff": "TESTDEFF", "TESTXK22XXX": "TESTXK22XXX"} {
		got, err := iban.ParseBIC(text)
		testbed.Must(t, err)
		testbed.WantEqual(t, text, got, want)
	}
	for text, want := range map[string]string{
		"":          "this has 0",
		"TESTDEFFX": "8 or 11 characters, and this has 9",
		"37040044":  "00 is none",
		"TESTQQFF":  "QQ is none",
		"TESTDEFÜ":  "does not belong here",
	} {
		_, err := iban.ParseBIC(text)
		wantError(t, text, err, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, example := range append(examples, "", "de", "TESTDEFF") {
		f.Add(example)
	}
	f.Fuzz(func(t *testing.T, text string) {
		compact := strings.ToUpper(strings.Join(strings.Fields(text), ""))
		if bic, err := iban.ParseBIC(text); err == nil {
			testbed.WantEqual(t, "BIC", bic.String(), compact)
		}
		account, err := iban.Parse(text)
		if err != nil {
			return
		}
		testbed.WantEqual(t, "IBAN", account.String(), compact)
		again, err := iban.Parse(account.Grouped())
		testbed.Must(t, err)
		testbed.WantEqual(t, "read again", again, account)

		var digits strings.Builder
		for _, r := range compact[4:] + compact[:4] {
			fmt.Fprint(&digits, strings.IndexRune("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ", r))
		}
		number, _ := new(big.Int).SetString(digits.String(), 10)
		testbed.WantEqual(t, "remainder", number.Mod(number, big.NewInt(97)).Int64(), 1)
	})
}

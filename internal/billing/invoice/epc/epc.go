// Package epc makes the QR code from which a banking app fills in a transfer in euros. It follows the
// European Payments Council's guideline EPC069-12, and is also known as GiroCode.
//
// [Payload] gives the text of a code, and [Modules] its squares.
package epc

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"essd/internal/data/iban"
)

// These are the guideline's limits.
const (
	maxNameCharacters = 70
	maxTextCharacters = 140
	maxCents          = 999_999_999_99
	// maxPayloadBytes is what a QR code of version 13 holds at error level M.
	maxPayloadBytes = 331
)

// Transfer is a SEPA credit transfer.
type Transfer struct {
	// Name is that of the account's holder.
	Name string
	IBAN iban.IBAN
	// BIC may be empty for an account in the European Economic Area.
	BIC iban.BIC
	// Cents is the amount, in euro cents.
	Cents int64
	// Text tells the payee what the payment is for, such as the invoice's number. It may be empty.
	Text string
}

// Payload gives the text of a transfer's QR code. It refuses what the guideline does not allow, and
// shortens nothing: banks compare the name with that of the account.
func Payload(t Transfer) (string, error) {
	err := errors.Join(CheckName(t.Name), CheckAccount(t.IBAN, t.BIC), checkField("text", t.Text, maxTextCharacters))
	if err != nil {
		return "", err
	}
	if t.Cents < 1 || t.Cents > maxCents {
		return "", fmt.Errorf("a payment code asks for 0.01 to 999999999.99 euros, not for %d cents", t.Cents)
	}
	lines := []string{
		"BCD", // the service
		"002", // the version in which the BIC is optional
		"1",   // UTF-8
		"SCT", // SEPA credit transfer
		t.BIC.String(),
		norm.NFC.String(t.Name),
		t.IBAN.String(),
		fmt.Sprintf("EUR%d.%02d", t.Cents/100, t.Cents%100),
		"", // no code for the purpose
		"", // no structured reference, which would exclude the text
		norm.NFC.String(t.Text),
	}
	payload := strings.TrimRight(strings.Join(lines, "\n"), "\n")
	if len(payload) > maxPayloadBytes {
		return "", fmt.Errorf("a payment code holds %d bytes, and this one needs %d; shorten the payee's name or the text", maxPayloadBytes, len(payload))
	}
	return payload, nil
}

// CheckName gives an error unless a code can hold this name of an account's holder.
func CheckName(name string) error {
	if strings.TrimSpace(name) == "" {
		return errors.New("a payment code needs the payee's name")
	}
	return checkField("payee's name", name, maxNameCharacters)
}

// checkField gives an error unless a text is one line of at most so many characters.
func checkField(what, text string, maxCharacters int) error {
	breaksLine := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) }
	if !utf8.ValidString(text) || strings.ContainsFunc(text, breaksLine) {
		return fmt.Errorf("the %s in a payment code must be one line of plain text, which %q is not", what, text)
	}
	count := utf8.RuneCountInString(norm.NFC.String(text))
	if count > maxCharacters {
		return fmt.Errorf("the %s in a payment code has at most %d characters, and %q has %d", what, maxCharacters, text, count)
	}
	return nil
}

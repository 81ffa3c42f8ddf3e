package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"essd/internal/data/iban"
	"essd/internal/data/yamlfile"
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

const (
	defaultDueDays = 14
	// maxAddressLines is what an envelope's window shows below the name.
	maxAddressLines = 5
	maxContactLines = 4
	maxFooterLines  = 4
	maxPrefixLength = 20
	// prefixMarks are what a number's prefix may have beside letters and digits.
	prefixMarks = "-_."
)

var (
	vatRateBounds = yamlfile.Between(0, 0.5, "a fraction from 0 to 0.5, such as 0.19 for 19%")
	advanceBounds = yamlfile.Between(0, 1e6, "an amount of money of at least 0, such as 60")
)

// readInvoicing reads the section `invoices`. It must run after the households and the owners are read.
func readInvoicing(c *site.Config, root *yamlfile.Section, use Use) {
	s := root.Child("invoices")
	issuerSection := s.Child("issuer")
	issuer := readIssuer(issuerSection)
	issuer.Account = readInvoiceAccount(c, issuerSection, "account", use)
	c.Invoicing = site.Invoicing{
		Configured:      root.Has("invoices"),
		Issuer:          issuer,
		VAT:             readVAT(c, s.Child("vat")),
		NumberPrefix:    s.Text("number_prefix", "", checkNumberPrefix),
		DueDays:         s.Int("due_days", defaultDueDays, 0, 365),
		RoundingAccount: cmp.Or(readInvoiceAccount(c, s, "rounding_account", use), issuer.Account),
		Footer:          readLines(s, "footer", maxFooterLines),
	}
}

// readIssuer reads the section `invoices.issuer`, except for its account.
func readIssuer(s *yamlfile.Section) site.Issuer {
	issuer := site.Issuer{
		Name:          s.Text("name", "", checkLine),
		Address:       readLines(s, "address", maxAddressLines),
		Contact:       readLines(s, "contact", maxContactLines),
		VATID:         s.Text("vat_id", "", checkLine),
		IBAN:          yamlfile.Parsed(s, "iban", "", iban.Parse),
		BIC:           yamlfile.Parsed(s, "bic", "", iban.ParseBIC),
		AccountHolder: s.Text("account_holder", "", checkLine),
	}
	for _, key := range []string{"bic", "account_holder"} {
		if s.Has(key) && !s.Has("iban") {
			s.Fail(key, "this goes with an IBAN; add `iban`, or remove this")
		}
	}
	return issuer
}

// readVAT reads the section `invoices.vat`.
func readVAT(c *site.Config, s *yamlfile.Section) site.VAT {
	vat := site.VAT{
		Rate:      readDatedNumber(s, "rate", c.Zone, vatRateBounds),
		NetPrices: s.Text("prices", "gross", yamlfile.OneOf("gross", "net")) == "net",
		Note:      strings.TrimSpace(s.Text("note", "", checkLine)),
	}
	if s.Has("prices") && !s.Has("rate") {
		s.Fail("prices", "this goes with a rate of VAT; add one, such as `rate: 0.19`, or remove this")
	}
	return vat
}

// readInvoiceAccount reads the id of a household, of an owner or of the operator's account.
func readInvoiceAccount(c *site.Config, s *yamlfile.Section, key string, use Use) string {
	return s.Text(key, "", func(id string) error {
		if use.knowsAccounts(c) && id != ledger.OperatorAccount && !slices.Contains(c.AccountIDs(), id) {
			return errors.New(unknownAccount)
		}
		return nil
	})
}

// readRecipient reads the keys that a household and an owner have for their letters.
func readRecipient(s *yamlfile.Section) site.Recipient {
	return site.Recipient{
		Address:  readLines(s, "address", maxAddressLines),
		Language: readLanguage(s, ""),
		VATID:    s.Text("vat_id", "", checkLine),
		Email:    s.Text("email", "", checkEmail),
	}
}

// readLanguage reads the key `language`, and gives its tag in the usual form, such as de-CH for de_ch.
func readLanguage(s *yamlfile.Section, fallback string) string {
	return yamlfile.Parsed(s, "language", fallback, func(tag string) (string, error) {
		if err := yamlfile.NotEmpty(tag); err != nil {
			return "", err
		}
		l, err := locale.For(tag)
		if err != nil {
			return "", err
		}
		return l.Tag(), nil
	})
}

// readLines reads a list of lines, or a text of one or several lines. Blank lines within a text are left out.
func readLines(s *yamlfile.Section, key string, most int) []string {
	var lines []string
	for _, text := range s.Texts(key, yamlfile.NotEmpty) {
		for line := range strings.Lines(text) {
			line = strings.TrimSpace(line)
			if line == "" {
				continue
			}
			if err := checkLine(line); err != nil {
				s.Fail(key, err.Error())
			}
			lines = append(lines, line)
		}
	}
	if len(lines) > most {
		s.Fail(key, fmt.Sprintf("there are %d lines, and a letter has room for %d; join some", len(lines), most))
	}
	return lines
}

// checkLine refuses a text that is blank, or has a line break or another control character within it.
func checkLine(text string) error {
	for _, r := range strings.TrimSpace(text) {
		if unicode.IsControl(r) {
			return fmt.Errorf("this has the control character %q; write one line of plain text", r)
		}
	}
	return yamlfile.NotEmpty(text)
}

// checkNumberPrefix allows only what is safe in a transfer's text, and at the start of a file's name or a spreadsheet's cell.
func checkNumberPrefix(prefix string) error {
	isOdd := func(r rune) bool {
		isLetterOrDigit := unicode.IsLetter(r) || unicode.IsDigit(r)
		return r > unicode.MaxASCII || (!isLetterOrDigit && !strings.ContainsRune(prefixMarks, r))
	}
	startsWithMark := strings.TrimLeft(prefix, prefixMarks) != prefix
	if len(prefix) > maxPrefixLength || strings.ContainsFunc(prefix, isOdd) || startsWithMark {
		return fmt.Errorf("%q cannot start a number; write up to %d letters from A to Z, digits and the marks - _ and ., with no mark first, such as ELM-",
			prefix, maxPrefixLength)
	}
	return nil
}

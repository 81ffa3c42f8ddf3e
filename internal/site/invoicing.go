package site

import (
	"cmp"

	"essd/internal/data/iban"
)

// Invoicing is what invoices need beside the ledger. Nothing in it moves money in the ledger.
type Invoicing struct {
	// Configured is false for a site without the section `invoices`.
	Configured bool
	Issuer     Issuer
	VAT        VAT
	// NumberPrefix stands before each document's number. It may be empty, and is safe in a file's name.
	NumberPrefix string
	// DueDays is the time from the day of issue to the day by which to pay.
	DueDays int
	// RoundingAccount takes what rounding to cents leaves over. It is the issuer's account unless another
	// is named, and empty if neither is.
	RoundingAccount string
	// Footer has the lines at the foot of each page.
	Footer []string
}

// Issuer is who sends the invoices and is paid. Each field may be empty.
type Issuer struct {
	Name string
	// Address has the lines of the postal address, without the name.
	Address []string
	// Contact has lines such as a telephone number.
	Contact []string
	VATID   string
	IBAN    iban.IBAN
	BIC     iban.BIC
	// AccountHolder is the name that the bank has for the IBAN, where that is not Name.
	AccountHolder string
	// Account is the issuer's own in the ledger: an owner's, a household's or the operator's.
	Account string
}

// Payee is the name to which transfers go.
func (i Issuer) Payee() string { return cmp.Or(i.AccountHolder, i.Name) }

// VAT says how invoices treat value added tax.
type VAT struct {
	// Rate is a fraction, such as 0.19. It is nil where invoices show no VAT.
	Rate Dated[float64]
	// NetPrices means that an invoice adds the tax to the ledger's prices. Otherwise those include it.
	NetPrices bool
	// Note is printed on each invoice, such as the reason for an exemption. It may be empty.
	Note string
}

// Recipient is what a letter to a household or an owner needs beside the name. Each field may be empty.
type Recipient struct {
	// Address has the lines of the postal address, without the name.
	Address []string
	// Language is a BCP 47 tag. [Config.LanguageOf] falls back on the site's.
	Language string
	VATID    string
	// Email is the bare address to which its invoices are mailed.
	Email string
}

// RecipientOf gives the name and the details of a household or an owner. Both are empty for any other account.
func (c *Config) RecipientOf(account string) (name string, r Recipient) {
	for i := range c.Households {
		if h := &c.Households[i]; h.ID == account {
			return h.Name, h.Recipient
		}
	}
	for _, o := range c.Owners {
		if o.ID == account {
			return o.Name, o.Recipient
		}
	}
	return "", Recipient{}
}

// LanguageOf gives the BCP 47 tag of the language in which to write to an account: its own, or else the site's.
func (c *Config) LanguageOf(account string) string {
	_, r := c.RecipientOf(account)
	return cmp.Or(r.Language, c.Language)
}

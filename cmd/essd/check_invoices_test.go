package main

import (
	"strings"
	"testing"

	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestCheckSaysWhatInvoicesLack(t *testing.T) {
	const complete = `site: {currency: EUR}
households: [{id: a, name: Flat 1, address: Upstairs}]
invoices:
  vat: {rate: 0.19}
  issuer: {name: The landlord, address: Downstairs, vat_id: DE000000000, iban: DE36000000000000000000}
`
	for _, c := range []struct{ old, replacement, want string }{
		{"", "", ""},
		{complete, "households: [{id: a}]", ""},
		{", address: Upstairs", "", `"a" has no address`},
		{"name: Flat 1, ", "", `"a" has no name`},
		{"address: Downstairs, ", "", "the issuer has no address"},
		{"name: The landlord, ", "", "the issuer has no name"},
		{"Flat 1", "一号", `households[0]: "一号" cannot be printed: the font lacks U+4E00 '一' (Han script)`},
		{"vat_id: DE000000000, ", "", "set invoices.issuer.vat_id"},
		{", iban: DE36000000000000000000", "", "will name no bank account"},
		{"DE36000000000000000000", "CH9300762011623852957", "no QR code: a payment code for an account in CH needs the BIC"},
		{"EUR", "CHF", "no QR code: a payment code is for euros"},
		{"The landlord", strings.Repeat("x", 71), "at most 70 characters"},
	} {
		cfg, err := config.Parse("f", []byte(strings.Replace(complete, c.old, c.replacement, 1)), config.ForBilling)
		testbed.Must(t, err)
		var notes strings.Builder
		printInvoiceWarnings(&notes, cfg)
		if c.want == "" {
			testbed.WantEqual(t, "notes", notes.String(), "")
		} else if !strings.Contains(notes.String(), c.want) {
			t.Errorf("with %q for %q: got %q, want %q", c.replacement, c.old, notes.String(), c.want)
		}
	}
}

package config

import (
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// invoicing goes on from the first household of sound, at line 14.
const invoicing = `    name: Flat 1
    address: [Example Street 1, 00000 Example Town]
    language: DE_ch
    meter_number: 0012345
    advance_per_month: [{value: 60}, {from: 2025-07-01, value: 70}]
owners: [{id: landlord, vat_id: DE000000001}]
invoices:
  issuer:
    name: The landlord
    address: |
      Example Street 2

      00000 Example Town
    iban: de36 0000 0000 0000 0000 00
    bic: testdeff
    account: landlord
  vat: {rate: 0.19, prices: net}
  number_prefix: ELM-
`

func invoicingSite() string {
	return strings.Replace(sound, "Berlin}", "Berlin, currency: EUR}", 1) + invoicing
}

func TestInvoicingIsReadAsItWasMeant(t *testing.T) {
	c, err := Parse("f", []byte(invoicingSite()), ForRun)
	testbed.Must(t, err)
	issuer := c.Invoicing.Issuer
	july := time.Date(2025, time.July, 1, 0, 0, 0, 0, c.Zone)
	testbed.WantEqual(t, "IBAN", issuer.IBAN, "DE36000000000000000000")
	testbed.WantEqual(t, "BIC", issuer.BIC, "TESTDEFF")
	testbed.WantEqual(t, "payee", issuer.Payee(), "The landlord")
	testbed.WantEqual(t, "address", strings.Join(issuer.Address, "|"), "Example Street 2|00000 Example Town")
	testbed.WantEqual(t, "rounding account", c.Invoicing.RoundingAccount, "landlord")
	testbed.WantEqual(t, "days to pay", c.Invoicing.DueDays, 14)
	testbed.WantEqual(t, "VAT", c.Invoicing.VAT.Rate.At(july), 0.19)
	testbed.WantEqual(t, "net prices", c.Invoicing.VAT.NetPrices, true)
	testbed.WantEqual(t, "meter number", c.Households[0].MeterNumber, "0012345")
	testbed.WantEqual(t, "advance in June", c.Households[0].AdvancePerMonth.At(july.Add(-time.Second)), 60)
	testbed.WantEqual(t, "advance in July", c.Households[0].AdvancePerMonth.At(july), 70)
	testbed.WantEqual(t, "the household's language", c.LanguageOf("a"), "de-CH")
	testbed.WantEqual(t, "the owner's language", c.LanguageOf("landlord"), "en")
	testbed.WantEqual(t, "the owner's VAT id", c.Owners[0].VATID, "DE000000001")
	testbed.WantEqual(t, "gaps", strings.Join(c.InvoiceGaps(c.AccountIDs()), "\n"), "")
}

func TestAMistakeInInvoicingNamesLineAndCause(t *testing.T) {
	for _, c := range [][3]string{
		{"de36", "de37", "f:27: invoices.issuer.iban: the check digits"},
		{"0000 00\n", "0000\n", "f:27: invoices.issuer.iban: an IBAN of DE has 22 characters, and this has 20"},
		{"de36", "xx36", "f:27: invoices.issuer.iban: XX is no country"},
		{"testdeff", "testde", "f:28: invoices.issuer.bic: a BIC has 8 or 11"},
		{"iban: de36", "contact: de36", "f:28: invoices.issuer.bic: this goes with an IBAN"},
		{"DE_ch", "tlh", `f:16: households[0].language: the language "tlh" is not known; choose de`},
		{"EUR}", "EUR, language: German}", "f:1: site.language:"},
		{"0.19", "19", `f:30: invoices.vat.rate: "19" will not do; write a fraction from 0 to 0.5, such as 0.19 for 19%`},
		{"rate: 0.19, ", "", "f:30: invoices.vat.prices: this goes with a rate"},
		{"account: landlord", "account: landlady", "f:29: invoices.issuer.account: no household has this id"},
		{"number_prefix: ELM-", "rounding_account: common", "f:31: invoices.rounding_account: no household has this id"},
		{"ELM-", "../ELM", "f:31: invoices.number_prefix:"},
		{"ELM-", "-ELM", "f:31: invoices.number_prefix:"},
		{"{value: 60}", "{value: 60, until: 2025-07-31}", "f:18: households[0].advance_per_month[1].from: 2025-07-01 overlaps"},
		{"value: 70", "value: -70", "f:18: households[0].advance_per_month[1].value:"},
		{"[Example Street 1,", "[a, b, c, d, e,", "f:15: households[0].address: there are 6 lines"},
		{"name: The landlord", `name: "The\nlandlord"`, `f:22: invoices.issuer.name: this has the control character '\n'`},
	} {
		text := strings.Replace(invoicingSite(), c[0], c[1], 1)
		for _, use := range []Use{ForRun, ForBilling} {
			_, err := Parse("f", []byte(text), use)
			wantMistake(t, c[1], err, c[2])
		}
	}
}

func TestEverythingThatInvoicesUseReloads(t *testing.T) {
	before, err := Parse("f", []byte(strings.TrimSuffix(invoicingSite(), invoicing)), ForRun)
	testbed.Must(t, err)
	after, err := Parse("f", []byte(strings.Replace(invoicingSite(), "EUR}", "EUR, language: de}", 1)), ForRun)
	testbed.Must(t, err)
	_, needsRestart, err := before.Reloaded(after)
	testbed.Must(t, err)
	testbed.WantEqual(t, "needs a restart", needsRestart, false)
}

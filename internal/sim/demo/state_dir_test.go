package demo

import (
	"strings"
	"testing"
	"time"

	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// leftBehind gives the configuration that a generated demo of a site leaves beside its ledger.
func leftBehind(t *testing.T, cfg *site.Config) *site.Config {
	t.Helper()
	scenario, err := Generate(cfg)
	testbed.Must(t, err)
	path, err := WriteConfig(t.TempDir(), scenario)
	testbed.Must(t, err)
	left, err := config.Load(path, config.ForBilling)
	testbed.Must(t, err)
	testbed.WantEqual(t, "what invoices lack", strings.Join(left.InvoiceGaps(left.AccountIDs()), "\n"), "")
	return left
}

func TestTheDemosConfigurationIsReadyForInvoices(t *testing.T) {
	cfg, err := DefaultConfig()
	testbed.Must(t, err)
	left := leftBehind(t, cfg)
	evening := time.Date(2025, time.April, 7, 18, 0, 0, 0, left.Zone)
	testbed.WantEqual(t, "households", len(left.Households), 10)
	testbed.WantEqual(t, "the second one's language", left.LanguageOf("house-02"), "de")
	testbed.WantEqual(t, "the evening's band", tariff.BandName(left, "house-01", evening), "17:00–21:00")
}

func TestTheDemoOfARealSiteKeepsItsAccountsButNotItsBankAccount(t *testing.T) {
	cfg, err := config.Parse("site.yaml", []byte(`
site: {timezone: Europe/Zurich}
batteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
billing: {period: quarter, common: {divide: weights, weights: {"a: b": 80.5, "007": 20}}}
owners: [{id: landlord}]
households:
  - {id: "a: b", name: 'Flat "1" \ Süd', moves_in: 2025-04-08, moves_out: 2025-04-20}
  - {id: "007", language: en-GB}
invoices: {issuer: {name: The landlord, iban: CH9300762011623852957}}
`), config.ForSimulation)
	testbed.Must(t, err)
	left := leftBehind(t, cfg)
	testbed.WantEqual(t, "accounts", strings.Join(left.AccountIDs(), "|"), strings.Join(cfg.AccountIDs(), "|"))
	testbed.WantEqual(t, "name", left.Households[0].Name, `Flat "1" \ Süd`)
	testbed.WantEqual(t, "stay", left.Households[0].Stay, cfg.Households[0].Stay)
	testbed.WantEqual(t, "language", left.LanguageOf("007"), "en-GB")
	testbed.WantEqual(t, "period", left.Period, cfg.Period)
	testbed.WantEqual(t, "weight", left.Billing.Common.Weights["a: b"], 80.5)
	testbed.WantEqual(t, "IBAN", left.Invoicing.Issuer.IBAN, "DE36000000000000000000")
}

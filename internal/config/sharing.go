package config

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/ledger"
)

var (
	localPriceBounds       = yamlfile.Between(priceBounds.Low, priceBounds.High, "a price per kWh, such as 0.2, or `{fraction_of_import: 0.8}`")
	fractionOfImportBounds = yamlfile.Between(0, 2, "a fraction of the import price, such as 0.8 for 80%")
)

// readSharing reads the section `sharing`: how the accounts share the batteries, and what they pay each other.
func readSharing(c *site.Config, s *yamlfile.Section, households []*yamlfile.Section, use Use) {
	readRenting(c, s, households)
	c.Settlement = yamlfile.Choice(s, "settlement", ledger.AtClose, ledger.AtUse, ledger.AtClose)
	c.SharingTerms.LocalPrice = readDated(s, "local_price", c.Zone, readLocalPrice)
	readFee(c, s, use)

	if hasCredits(c) && !s.Has("settlement") {
		c.Recommendations = append(c.Recommendations, "sharing.settlement is unset, so it is at-close, "+
			"where a credit reserves no energy and whoever draws first takes the saving. "+
			"We recommend `sharing: {settlement: at-use}`, which takes effect when the billing period closes; see docs/reference/accounts.md")
	}
	if hasCredits(c) && c.Settlement == ledger.AtClose && c.SharingTerms.LocalPrice != nil {
		s.Warn("local_price", "under at-close this prices only the energy that goes straight to a neighbour; "+
			"write `settlement: at-use` to price what goes through the battery too")
	}
	warnOfExpensiveTerms(c, s)
}

// hasCredits says whether households hold credits, which takes a central battery that is not rented out.
func hasCredits(c *site.Config) bool {
	return c.Renting == nil && slices.ContainsFunc(c.Batteries, func(b site.Battery) bool { return b.Household == "" })
}

// readLocalPrice reads a local price: a number, a set of keys, or `none`. It gives nil where no price is agreed.
func readLocalPrice(parent *yamlfile.Section, key string) *ledger.LocalPrice {
	if parent.IsMapping(key) {
		s := parent.Child(key)
		s.Require("fraction_of_import: 0.8")
		return &ledger.LocalPrice{FractionOfImport: s.Number("fraction_of_import", 0, fractionOfImportBounds)}
	}
	if parent.Is(key, "none") {
		parent.Allow(key)
		return nil
	}
	perKWh := parent.OptionalNumber(key, localPriceBounds)
	if perKWh == nil {
		return nil
	}
	return &ledger.LocalPrice{PerKWh: *perKWh}
}

// readFee reads the fee on energy that accounts get from each other, and the account that receives it.
func readFee(c *site.Config, sharing *yamlfile.Section, use Use) {
	s := sharing.Child("fee")
	if sharing.Has("fee") {
		s.Require("per_kwh: 0.02", "account: association")
	}
	c.SharingTerms.FeePerKWh = readDatedNumber(s, "per_kwh", c.Zone, moneyBounds)
	account := s.Text("account", "", yamlfile.NotEmpty)
	c.SharingTerms.FeeAccount = account
	// A simulation's households are those of its readings, so [CheckAccounts] checks it there.
	if use.knowsAccounts(c) && account != "" && !slices.Contains(c.AccountIDs(), account) {
		s.Fail("account", unknownAccount)
	}
}

// warnOfExpensiveTerms warns of the first date from which a neighbour's kWh would cost more than the supplier's.
func warnOfExpensiveTerms(c *site.Config, s *yamlfile.Section) {
	changes := slices.Concat([]time.Time{{}}, c.SharingTerms.LocalPrice.Changes(), c.SharingTerms.FeePerKWh.Changes())
	for _, prices := range fixedImportPrices(c) {
		changes = append(changes, prices.Changes()...)
	}
	slices.SortFunc(changes, time.Time.Compare)
	for _, from := range slices.CompactFunc(changes, time.Time.Equal) {
		warning := expensiveTermsAt(c, from)
		if warning == "" {
			continue
		}
		if !from.IsZero() {
			warning = "from " + from.In(c.Zone).Format(time.DateOnly) + ", " + warning
		}
		key := "local_price"
		if c.SharingTerms.LocalPrice.At(from) == nil {
			key = "fee"
		}
		s.Warn(key, warning+"; check that this is what was agreed")
		return
	}
}

// expensiveTermsAt says how a neighbour's kWh costs more than the supplier's at a time, or gives "". Of a
// tariff whose prices come from elsewhere, only a fraction above one can tell that beforehand.
func expensiveTermsAt(c *site.Config, t time.Time) string {
	const rounding = 1e-9
	terms := c.SharingTerms.At(t)
	if terms.LocalPrice == nil && terms.FeePerKWh == 0 {
		return ""
	}
	agreed := cmp.Or(terms.LocalPrice, &ledger.LocalPrice{})
	var importPrices []float64
	for _, prices := range fixedImportPrices(c) {
		importPrices = append(importPrices, prices.At(t))
	}
	slices.Sort(importPrices)
	for _, importPrice := range importPrices {
		cost := agreed.At(controller.Price{Import: importPrice}) + terms.FeePerKWh
		if cost > importPrice+rounding {
			return fmt.Sprintf("with any fee, a kWh from a neighbour comes to %.4g where the tariff asks %.4g", cost, importPrice)
		}
	}
	feeOnFullPrice := agreed.FractionOfImport == 1 && terms.FeePerKWh > 0
	if agreed.FractionOfImport > 1 || feeOnFullPrice {
		return "with any fee, a kWh from a neighbour comes to more than the import price"
	}
	return ""
}

// fixedImportPrices lists the import prices that the tariffs state themselves.
func fixedImportPrices(c *site.Config) []site.Dated[float64] {
	var prices []site.Dated[float64]
	for _, t := range c.AllTariffs() {
		for _, terms := range t.AllTerms() {
			if terms.ImportPrice != nil {
				prices = append(prices, terms.ImportPrice)
			}
		}
	}
	return prices
}

package config

import (
	"fmt"
	"slices"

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
	c.SharingTerms.LocalPrice = readLocalPrice(s)
	readFee(c, s, use)

	if hasCredits(c) && !s.Has("settlement") {
		c.Recommendations = append(c.Recommendations, "sharing.settlement is unset, so it is at-close, "+
			"where a credit reserves no energy and whoever draws first takes the saving. "+
			"We recommend `sharing: {settlement: at-use}`, which takes effect when the billing period closes; see docs/accounts.md")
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

// readLocalPrice reads `local_price`, which is a number or a set of keys. It gives nil where no price is agreed.
func readLocalPrice(sharing *yamlfile.Section) *ledger.LocalPrice {
	if sharing.IsMapping("local_price") {
		s := sharing.Child("local_price")
		s.Require("fraction_of_import: 0.8")
		return &ledger.LocalPrice{FractionOfImport: s.Number("fraction_of_import", 0, fractionOfImportBounds)}
	}
	perKWh := sharing.OptionalNumber("local_price", localPriceBounds)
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
	c.SharingTerms.FeePerKWh = s.Number("per_kwh", 0, moneyBounds)
	account := s.Text("account", "", yamlfile.NotEmpty)
	c.SharingTerms.FeeAccount = account
	// A simulation's households are those of its readings, so [CheckAccounts] checks it there.
	if use == ForRun && account != "" && !slices.Contains(c.AccountIDs(), account) {
		s.Fail("account", unknownAccount)
	}
}

// warnOfExpensiveTerms warns where a neighbour's kWh would cost more than the supplier's. Of a tariff
// whose prices come from elsewhere, only a fraction above one can tell that beforehand.
func warnOfExpensiveTerms(c *site.Config, s *yamlfile.Section) {
	const rounding = 1e-9
	terms := c.SharingTerms
	key := "local_price"
	agreed := terms.LocalPrice
	if agreed == nil {
		key = "fee"
		agreed = &ledger.LocalPrice{}
	}
	if !s.Has(key) {
		return
	}
	for _, importPrice := range fixedImportPrices(c) {
		cost := agreed.At(controller.Price{Import: importPrice}) + terms.FeePerKWh
		if cost > importPrice+rounding {
			s.Warn(key, fmt.Sprintf("with any fee, a kWh from a neighbour comes to %.4g where the tariff asks %.4g; "+
				"check that this is what was agreed", cost, importPrice))
			return
		}
	}
	feeOnFullPrice := agreed.FractionOfImport == 1 && terms.FeePerKWh > 0
	if agreed.FractionOfImport > 1 || feeOnFullPrice {
		s.Warn(key, "with any fee, a kWh from a neighbour comes to more than the import price; check that this is what was agreed")
	}
}

// fixedImportPrices lists the import prices that the tariffs state themselves, the lowest first.
func fixedImportPrices(c *site.Config) []float64 {
	var prices []float64
	add := func(t site.Terms) {
		if t.ImportPrice != nil {
			prices = append(prices, *t.ImportPrice)
		}
	}
	for _, t := range c.AllTariffs() {
		add(t.Terms)
		for _, p := range t.Periods {
			add(p.Terms)
		}
	}
	slices.Sort(prices)
	return prices
}

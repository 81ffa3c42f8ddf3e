package config

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/ast"

	"essd/controller"
	"essd/ledger"
)

var (
	localPrice       = bounds{price.low, price.high, "a price per kWh, such as 0.2, or `{fraction_of_import: 0.8}`"}
	fractionOfImport = bounds{0, 2, "a fraction of the import price, such as 0.8 for 80%"}
)

// readSharing reads how the accounts share the batteries, and what they pay each other.
func (c *Config) readSharing(s *section, households []*section, use Use) {
	c.readRenting(s, households)
	c.Settlement = choice(s, "settlement", ledger.AtClose, ledger.AtUse, ledger.AtClose)
	c.SharingTerms.LocalPrice = readLocalPrice(s)
	c.readFee(s, use)

	if c.hasCredits() && !s.has("settlement") {
		c.Recommendations = append(c.Recommendations, "sharing.settlement is unset, so it is at-close, where a credit reserves no energy and whoever draws first takes the saving. "+
			"We recommend `sharing: {settlement: at-use}`, which takes effect when the billing period closes; see docs/accounts.md")
	}
	if c.hasCredits() && c.Settlement == ledger.AtClose && c.SharingTerms.LocalPrice != nil {
		s.warn("local_price", "under at-close this prices only the energy that goes straight to a neighbour; write `settlement: at-use` to price what goes through the battery too")
	}
	c.warnOfExpensiveTerms(s)
}

// hasCredits says whether households hold credits, which takes a central battery that is not rented out.
func (c *Config) hasCredits() bool {
	return c.Renting == nil && slices.ContainsFunc(c.Batteries, func(b Battery) bool { return b.Household == "" })
}

// readLocalPrice takes a number, or a set of keys. It gives nil where no price is agreed.
func readLocalPrice(sharing *section) *ledger.LocalPrice {
	if _, hasKeys := sharing.entries["local_price"].value.(ast.MapNode); hasKeys {
		s := sharing.child("local_price")
		s.require("fraction_of_import: 0.8")
		return &ledger.LocalPrice{FractionOfImport: s.number("fraction_of_import", 0, fractionOfImport)}
	}
	perKWh := sharing.optional("local_price", localPrice)
	if perKWh == nil {
		return nil
	}
	return &ledger.LocalPrice{PerKWh: *perKWh}
}

func (c *Config) readFee(sharing *section, use Use) {
	s := sharing.child("fee")
	if sharing.has("fee") {
		s.require("per_kwh: 0.02", "account: association")
	}
	c.SharingTerms.FeePerKWh = s.number("per_kwh", 0, charge)
	account := s.text("account", "", notEmpty)
	c.SharingTerms.FeeAccount = account
	// A simulation's households are those of its readings, so [Config.CheckAccounts] checks it there.
	if use == ForRun && account != "" && !slices.Contains(c.AccountIDs(), account) {
		s.fail("account", unknownAccount)
	}
}

// warnOfExpensiveTerms warns where a neighbour's kWh would cost more than the supplier's. Of a tariff
// whose prices come from elsewhere, only a fraction above one can tell that beforehand.
func (c *Config) warnOfExpensiveTerms(s *section) {
	const rounding = 1e-9
	terms := c.SharingTerms
	key := "local_price"
	agreed := terms.LocalPrice
	if agreed == nil {
		key = "fee"
		agreed = &ledger.LocalPrice{}
	}
	if !s.has(key) {
		return
	}
	for _, importPrice := range c.fixedImportPrices() {
		cost := agreed.At(controller.Price{Import: importPrice}) + terms.FeePerKWh
		if cost > importPrice+rounding {
			s.warn(key, fmt.Sprintf("with any fee, a kWh from a neighbour comes to %.4g where the tariff asks %.4g; check that this is what was agreed", cost, importPrice))
			return
		}
	}
	if agreed.FractionOfImport > 1 || agreed.FractionOfImport == 1 && terms.FeePerKWh > 0 {
		s.warn(key, "with any fee, a kWh from a neighbour comes to more than the import price; check that this is what was agreed")
	}
}

// fixedImportPrices lists the import prices that the tariffs state themselves, the lowest first.
func (c *Config) fixedImportPrices() []float64 {
	var prices []float64
	add := func(t Terms) {
		if t.ImportPrice != nil {
			prices = append(prices, *t.ImportPrice)
		}
	}
	for _, t := range append([]Tariff{c.Tariff}, c.Tariffs...) {
		add(t.Terms)
		for _, p := range t.Periods {
			add(p.Terms)
		}
	}
	slices.Sort(prices)
	return prices
}

package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"essd/controller"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

// readMetering reads who pays whom: the tariffs, and whether households share a connection.
func readMetering(c *site.Config, root *yamlfile.Section, use Use) {
	tariff, transfers := root.Child("tariff"), root.Child("transfers")
	c.Tariff = readTariff(c, tariff, use == ForRun, use)
	c.DemandChargePerKW = tariff.Number("demand_charge_per_kw", 0, charge)
	terms := controller.Transfers{Forbidden: !transfers.Flag("allow", true), FeeFraction: transfers.Number("fee_fraction", 0, yamlfile.Fraction)}
	ids := map[string]bool{}
	for _, s := range root.List("tariffs") {
		t := readTariff(c, s, true, use)
		t.ID = readID(s, ids)
		c.Tariffs = append(c.Tariffs, t)
	}

	if root.Text("metering", "shared", yamlfile.OneOf("shared", "individual")) == "individual" {
		if c.Individual = &terms; c.DemandChargePerKW > 0 {
			tariff.Fail("demand_charge_per_kw", "a demand charge needs one shared connection; remove it, or write `metering: shared`")
		}
		return
	}
	for _, key := range []string{"tariffs", "transfers"} {
		if root.Has(key) {
			root.Fail(key, "this applies only where each household has a supplier; write `metering: individual`, or remove it")
		}
	}
}

func readTariff(c *site.Config, s *yamlfile.Section, complete bool, use Use) site.Tariff {
	t := site.Tariff{File: s.File("file", ""), Feed: readFeed(c, s, "feed", use), ExportFeed: readFeed(c, s, "export_feed", use), Terms: readTerms(s, site.Terms{})}
	t.Topic = s.Text("topic", "", func(topic string) error {
		if own := "essd/" + c.SiteID + "/prices"; telemetry.IsOwn(topic) && !strings.HasPrefix(topic, own) {
			return fmt.Errorf("the topics under essd/ are essd's own; write %s, or one outside", own)
		}
		return telemetry.CheckTopic(topic)
	})
	s.Texts("holidays", func(text string) error {
		holiday, err := parseHoliday(text)
		t.Holidays = append(t.Holidays, holiday)
		return err
	})
	varies := t.Import != nil || t.Export != nil
	for _, item := range s.Items("periods") {
		p := readPeriod(item, t.Terms)
		if t.Periods, varies = append(t.Periods, p), varies || p.Import != nil || p.Export != nil; p.Days == [8]bool{site.HolidayPlace: true} {
			s.Require("holidays: [12-25]")
		}
	}
	sources := slices.DeleteFunc([]string{"file", "topic", "feed"}, func(key string) bool { return !s.Has(key) })
	switch {
	case len(sources) > 1:
		s.Fail(sources[1], sources[0]+" is set too; a tariff has one source")
	case len(sources) == 1 && s.Has("import_price"):
		s.Fail("import_price", "the "+sources[0]+" has the import prices; remove one of the two")
	case s.Has("export_feed") && (!s.Has("feed") || s.Has("export_price")):
		s.Fail("export_feed", "this goes with a feed, in place of export_price")
	case !complete:
	case len(sources) == 0 && varies:
		s.Fail("", "fees and VAT apply to the prices of a file, topic or feed; add one, or write fixed prices")
	case len(sources) == 0:
		s.Require("import_price: 0.32", "export_price: 0.08")
	case t.Feed != nil && !s.Has("export_feed") && !s.Has("export") && !s.Has("export_price"):
		s.Fail("export_price", "say what export earns: a fixed `export_price: 0.08`, or `export: {fee_per_kwh: 0}` for the spot price")
	}
	if t.Feed != nil && t.Feed.Name != "octopus" && t.Import == nil && use == ForRun {
		s.Warn("import", "unset, so import costs the bare wholesale price; add your fees and VAT, such as `import: {fee_per_kwh: 0.18, vat: 0.19}`")
	}
	return t
}

// readTerms takes what a section does not say from the terms around it.
func readTerms(s *yamlfile.Section, around site.Terms) (t site.Terms) {
	t.ImportPrice, t.Import = readSide(s, "import", around.ImportPrice, around.Import)
	t.ExportPrice, t.Export = readSide(s, "export", around.ExportPrice, around.Export)
	return t
}

func readSide(parent *yamlfile.Section, side string, fixed *float64, formula *site.Formula) (*float64, *site.Formula) {
	own, s, f := parent.OptionalNumber(side+"_price", price), parent.Child(side), *cmp.Or(formula, &site.Formula{SpotFactor: 1})
	f = site.Formula{
		SpotFactor: s.Number("spot_factor", f.SpotFactor, yamlfile.Between(0, 100, "a factor, such as 1.03")),
		FeePerKWh:  s.Number("fee_per_kwh", f.FeePerKWh, price), VAT: s.Number("vat", f.VAT, yamlfile.Fraction),
	}
	switch {
	case own != nil && parent.Has(side):
		parent.Fail(side, side+"_price is set too, and is the price with all fees; remove one of the two")
	case own != nil:
		return own, nil
	case parent.Has(side):
		return nil, &f
	}
	return fixed, formula
}

func readFeed(c *site.Config, parent *yamlfile.Section, key string, use Use) *site.Feed {
	s := parent.Child(key)
	f := &site.Feed{ExchangeRate: s.Number("exchange_rate", 0, yamlfile.Positive), PriceService: site.PriceService{
		Name: s.Text("service", "", yamlfile.OneOf(site.PriceServiceNames()...)), Area: s.Text("area", "", yamlfile.NotEmpty), Product: s.Text("product", "", yamlfile.NotEmpty),
		Token: string(readSecret(s, "token", use)), URL: s.Text("url", "", checkWebURL), Currency: strings.ToUpper(c.Currency),
	}}
	if !parent.Has(key) {
		return nil
	}
	s.Require("service: energy-charts", "area: DE-LU")
	if f.ExchangeRate > 0 {
		f.Currency = "EUR"
	}
	switch err := f.Check(); {
	case f.Name == "entsoe" && !s.Has("token") && !s.Has("token_file"):
		s.Require("token_file: entsoe.token")
	case f.Name == "octopus" && !s.Has("product"):
		s.Require("product: AGILE-24-10-01")
	case err != nil && f.Name != "" && f.Area != "":
		s.Fail("area", err.Error())
	}
	return f
}

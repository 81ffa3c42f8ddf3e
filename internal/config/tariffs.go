package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/market"
	"essd/telemetry"
)

// Tariff is what a kWh costs and earns. Its terms apply to the prices of its source, if it has one.
type Tariff struct {
	ID string
	// At most one of File, Topic and Feed is the source. ExportFeed is a second one for the export price.
	File, Topic      string
	Feed, ExportFeed *Feed
	Terms
	// The first of the Periods that a time lies in replaces the tariff's terms with its own.
	Periods  []Period
	Holidays []Holiday
}

// HasSource says whether its prices come from elsewhere.
func (t Tariff) HasSource() bool { return t.File != "" || t.Topic != "" || t.Feed != nil }

// Feed is a price service.
type Feed struct {
	market.Service
	// ExchangeRate is what one unit of its currency is worth in the site's, or zero if the two must be the same.
	ExchangeRate float64
}

// Terms have, for each direction, a fixed price, a formula, or neither: the source's price as it is.
type Terms struct {
	ImportPrice, ExportPrice *float64
	Import, Export           *Formula
}

// Formula makes a price from the source's. The fee is paid in either direction, so it lowers what export earns.
type Formula struct{ SpotFactor, FeePerKWh, VAT float64 }

// readMetering reads who pays whom: the tariffs, and whether households share a connection.
func (c *Config) readMetering(root *section, use Use) {
	site, transfers := root.child("tariff"), root.child("transfers")
	c.Tariff = c.readTariff(site, use == ForRun, use)
	c.DemandChargePerKW = site.number("demand_charge_per_kw", 0, charge)
	terms := controller.Transfers{Forbidden: !transfers.flag("allow", true), FeeFraction: transfers.number("fee_fraction", 0, fraction)}
	ids := map[string]bool{}
	for _, s := range root.list("tariffs") {
		t := c.readTariff(s, true, use)
		t.ID = readID(s, ids)
		c.Tariffs = append(c.Tariffs, t)
	}

	if root.text("metering", "shared", oneOf("shared", "individual")) == "individual" {
		if c.Individual = &terms; c.DemandChargePerKW > 0 {
			site.fail("demand_charge_per_kw", "a demand charge needs one shared connection; remove it, or write `metering: shared`")
		}
		return
	}
	for _, key := range []string{"tariffs", "transfers"} {
		if root.has(key) {
			root.fail(key, "this applies only where each household has a supplier; write `metering: individual`, or remove it")
		}
	}
}

func (c *Config) readTariff(s *section, complete bool, use Use) Tariff {
	t := Tariff{File: s.file("file", ""), Feed: c.readFeed(s, "feed", use), ExportFeed: c.readFeed(s, "export_feed", use), Terms: readTerms(s, Terms{})}
	t.Topic = s.text("topic", "", func(topic string) error {
		if own := "essd/" + c.SiteID + "/prices"; telemetry.IsOwn(topic) && !strings.HasPrefix(topic, own) {
			return fmt.Errorf("the topics under essd/ are essd's own; write %s, or one outside", own)
		}
		return telemetry.CheckTopic(topic)
	})
	s.texts("holidays", func(text string) error {
		holiday, err := parseHoliday(text)
		t.Holidays = append(t.Holidays, holiday)
		return err
	})
	varies := t.Import != nil || t.Export != nil
	for _, item := range s.items("periods") {
		p := readPeriod(item, t.Terms)
		if t.Periods, varies = append(t.Periods, p), varies || p.Import != nil || p.Export != nil; p.Days == [8]bool{HolidayPlace: true} {
			s.require("holidays: [12-25]")
		}
	}
	sources := slices.DeleteFunc([]string{"file", "topic", "feed"}, func(key string) bool { return !s.has(key) })
	switch {
	case len(sources) > 1:
		s.fail(sources[1], sources[0]+" is set too; a tariff has one source")
	case len(sources) == 1 && s.has("import_price"):
		s.fail("import_price", "the "+sources[0]+" has the import prices; remove one of the two")
	case s.has("export_feed") && (!s.has("feed") || s.has("export_price")):
		s.fail("export_feed", "this goes with a feed, in place of export_price")
	case !complete:
	case len(sources) == 0 && varies:
		s.fail("", "fees and VAT apply to the prices of a file, topic or feed; add one, or write fixed prices")
	case len(sources) == 0:
		s.require("import_price: 0.32", "export_price: 0.08")
	case t.Feed != nil && !s.has("export_feed") && !s.has("export") && !s.has("export_price"):
		s.fail("export_price", "say what export earns: a fixed `export_price: 0.08`, or `export: {fee_per_kwh: 0}` for the spot price")
	}
	if t.Feed != nil && t.Feed.Name != "octopus" && t.Import == nil && use == ForRun {
		s.warn("import", "unset, so import costs the bare wholesale price; add your fees and VAT, such as `import: {fee_per_kwh: 0.18, vat: 0.19}`")
	}
	return t
}

// readTerms takes what a section does not say from the terms around it.
func readTerms(s *section, around Terms) (t Terms) {
	t.ImportPrice, t.Import = readSide(s, "import", around.ImportPrice, around.Import)
	t.ExportPrice, t.Export = readSide(s, "export", around.ExportPrice, around.Export)
	return t
}

func readSide(parent *section, side string, fixed *float64, formula *Formula) (*float64, *Formula) {
	own, s, f := parent.optional(side+"_price", price), parent.child(side), *cmp.Or(formula, &Formula{SpotFactor: 1})
	f = Formula{
		SpotFactor: s.number("spot_factor", f.SpotFactor, bounds{0, 100, "a factor, such as 1.03"}),
		FeePerKWh:  s.number("fee_per_kwh", f.FeePerKWh, price), VAT: s.number("vat", f.VAT, fraction),
	}
	switch {
	case own != nil && parent.has(side):
		parent.fail(side, side+"_price is set too, and is the price with all fees; remove one of the two")
	case own != nil:
		return own, nil
	case parent.has(side):
		return nil, &f
	}
	return fixed, formula
}

func (c *Config) readFeed(parent *section, key string, use Use) *Feed {
	s := parent.child(key)
	f := &Feed{ExchangeRate: s.number("exchange_rate", 0, positive), Service: market.Service{
		Name: s.text("service", "", oneOf(market.Names()...)), Area: s.text("area", "", notEmpty), Product: s.text("product", "", notEmpty),
		Token: string(s.secretAt("token", use)), URL: s.text("url", "", checkWebURL), Currency: strings.ToUpper(c.Currency),
	}}
	if !parent.has(key) {
		return nil
	}
	s.require("service: energy-charts", "area: DE-LU")
	if f.ExchangeRate > 0 {
		f.Currency = "EUR"
	}
	switch _, err := f.Requests(time.Time{}, time.Time{}); {
	case f.Name == "entsoe" && !s.has("token") && !s.has("token_file"):
		s.require("token_file: entsoe.token")
	case f.Name == "octopus" && !s.has("product"):
		s.require("product: AGILE-24-10-01")
	case err != nil && f.Name != "" && f.Area != "":
		s.fail("area", err.Error())
	}
	return f
}

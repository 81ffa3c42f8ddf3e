package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

const negativeSpotKey = "no_export_pay_at_negative_spot"

var spotFactorBounds = yamlfile.Between(0, 100, "a factor, such as 1.03")

// readMetering reads who pays whom: the keys `tariff`, `transfers`, `tariffs` and `metering`.
func readMetering(c *site.Config, root *yamlfile.Section, use Use) {
	siteTariff := root.Child("tariff")
	transfers := root.Child("transfers")
	mustBeComplete := use == ForRun // a simulation may take the site's prices from its readings
	c.Tariff = readTariff(c, siteTariff, mustBeComplete, use)
	c.DemandChargePerKW = readDemandCharge(siteTariff, c.Zone)
	transferTerms := controller.Transfers{
		Forbidden:   !transfers.Flag("allow", true),
		FeeFraction: transfers.Number("fee_fraction", 0, yamlfile.Fraction),
	}
	ids := map[string]bool{}
	for _, s := range root.List("tariffs") {
		t := readTariff(c, s, true, use)
		t.ID = readID(s, ids)
		c.Tariffs = append(c.Tariffs, t)
	}

	metering := root.Text("metering", "shared", yamlfile.OneOf("shared", "individual"))
	if metering == "individual" {
		c.Individual = &transferTerms
		if c.HasDemandCharge() {
			siteTariff.Fail("demand_charge_per_kw", "a demand charge needs one shared connection; remove it, or write `metering: shared`")
		}
		return
	}
	for _, key := range []string{"tariffs", "transfers"} {
		if root.Has(key) {
			root.Fail(key, "this applies only where each household has a supplier; write `metering: individual`, or remove it")
		}
	}
}

// readDemandCharge reads `demand_charge_per_kw`. A month's peak has one price, so that changes only with the month.
func readDemandCharge(s *yamlfile.Section, zone *time.Location) site.Dated[float64] {
	const key = "demand_charge_per_kw"
	charge := readDatedNumber(s, key, zone, moneyBounds)
	for _, change := range charge.Changes() {
		local := change.In(zone)
		if local.Day() != 1 {
			s.Fail(key, fmt.Sprintf("this changes on %s, but a month's peak has one price; write the first day of a month", local.Format(time.DateOnly)))
		}
	}
	return charge
}

// readTariff reads one tariff, except for its id. A complete one gives a price for both import and export.
func readTariff(c *site.Config, s *yamlfile.Section, mustBeComplete bool, use Use) site.Tariff {
	single := readPriceSource(c, s, use)
	t := site.Tariff{
		Name:       s.Text("name", "", yamlfile.NotEmpty),
		File:       single.File,
		Topic:      single.Topic,
		Feed:       single.Feed,
		ExportFeed: single.ExportFeed,
		Sources:    readSourceList(c, s, use),
		HourlyMean: s.Flag("hourly_mean", false),
		Terms:      readTerms(s, site.Terms{}, c.Zone),
		Holidays:   readHolidays(s),
	}
	onlyHolidays := [8]bool{site.HolidayIndex: true}
	periods := s.Items("periods")
	for _, item := range periods {
		p := readPeriod(item, t.Terms, c.Zone)
		if p.Days == onlyHolidays {
			s.Require("holidays: [12-25]")
		}
		t.Periods = append(t.Periods, p)
	}
	checkSpans(t.Periods, periods, c.Zone)
	checkPriceSources(s, t, mustBeComplete)
	checkPriceRules(c, s, t, mustBeComplete)
	s.Refuse("dates go with each price; "+datedPriceRemedy, "from", "until", "dates")

	isWholesale := func(source site.PriceSource) bool { return cmp.Or(source.Basis, source.KnownBasis()) == site.SpotBasis }
	if slices.ContainsFunc(t.AllSources(), isWholesale) && t.Import == nil && t.ImportPrice == nil && use == ForRun {
		s.Warn("import", "unset, so import costs the bare wholesale price; add your fees and VAT, such as `import: {fee_per_kwh: 0.18, vat: 0.19}`")
	}
	return t
}

func checkPriceTopic(siteID, topic string) error {
	allowed := "essd/" + siteID + "/prices"
	if telemetry.IsOwn(topic) && !strings.HasPrefix(topic, allowed) {
		return fmt.Errorf("the topics under essd/ are essd's own; write %s, or one outside", allowed)
	}
	return telemetry.CheckTopic(topic)
}

// checkPriceSources records the first way in which a tariff gives a price twice or, if it must be complete, not at all.
func checkPriceSources(s *yamlfile.Section, t site.Tariff, mustBeComplete bool) {
	sources := keysSet(s, "file", "topic", "feed", "sources")
	hasExportTerms := s.Has("export") || s.Has("export_price")
	hasExportFeed := func(source site.PriceSource) bool { return source.ExportFeed != nil }
	lacksExportFeed := func(source site.PriceSource) bool { return source.Feed != nil && source.ExportFeed == nil }
	switch {
	case len(sources) > 1:
		s.Fail(sources[1], sources[0]+" is set too; a tariff has one source, or lists several under `sources`")
	case len(sources) == 1 && s.Has("import_price") && !t.WatchesNegativeSpot():
		s.Fail("import_price", "the "+strings.TrimSuffix(sources[0], "s")+" has the import prices; remove one of the two")
	case s.Has("export_feed") && (!s.Has("feed") || s.Has("export_price")):
		s.Fail("export_feed", "this goes with a feed, in place of export_price")
	case slices.ContainsFunc(t.Sources, hasExportFeed) && s.Has("export_price"):
		s.Fail("export_price", "the export_feed has the export prices; remove one of the two")
	case !mustBeComplete:
		// The cases below are about prices that are missing.
	case len(sources) == 0 && hasFormula(t):
		s.Fail("", "fees and VAT apply to the prices of a file, topic or feed; add one, or write fixed prices")
	case len(sources) == 0:
		s.Require("import_price: 0.32", "export_price: 0.08")
	case slices.ContainsFunc(t.AllSources(), lacksExportFeed) && !hasExportTerms:
		s.Fail("export_price", "say what export earns: a fixed `export_price: 0.08`, or `export: {fee_per_kwh: 0}` for the spot price")
	}
}

// hasFormula says whether a tariff, or one of its periods, works a price out from that of a source.
func hasFormula(t site.Tariff) bool {
	periodHasOne := func(p site.Period) bool { return p.Import != nil || p.Export != nil }
	return t.Import != nil || t.Export != nil || slices.ContainsFunc(t.Periods, periodHasOne)
}

// readTerms reads the prices or formulas of a tariff or a period. What the section does not say is inherited.
func readTerms(s *yamlfile.Section, inherited site.Terms, zone *time.Location) site.Terms {
	var t site.Terms
	t.ImportPrice, t.Import = readPriceOrFormula(s, "import", inherited.ImportPrice, inherited.Import, zone)
	t.ExportPrice, t.Export = readPriceOrFormula(s, "export", inherited.ExportPrice, inherited.Export, zone)
	t.NoExportPayAtNegativeSpot = s.Flag(negativeSpotKey, inherited.NoExportPayAtNegativeSpot)
	return t
}

// readPriceOrFormula reads the terms of one direction, "import" or "export". At most one of its results is set.
func readPriceOrFormula(
	s *yamlfile.Section, direction string, inheritedPrice site.Dated[float64], inheritedFormula *site.Formula, zone *time.Location,
) (site.Dated[float64], *site.Formula) {
	price := readDatedNumber(s, direction+"_price", zone, priceBounds)
	formula := readFormula(s.Child(direction), inheritedFormula, zone)
	switch {
	case price != nil && s.Has(direction):
		s.Fail(direction, direction+"_price is set too, and is the price with all fees; remove one of the two")
	case price != nil:
		return price, nil
	case s.Has(direction):
		return nil, formula
	}
	return inheritedPrice, inheritedFormula
}

// readFormula takes each key that the section does not set from the inherited formula, which may be nil.
func readFormula(s *yamlfile.Section, inherited *site.Formula, zone *time.Location) *site.Formula {
	if inherited == nil {
		inherited = &site.Formula{SpotFactor: site.Always(1.0)}
	}
	read := func(key string, fallback site.Dated[float64], bounds yamlfile.Bounds) site.Dated[float64] {
		if own := readDatedNumber(s, key, zone, bounds); own != nil {
			return own
		}
		return fallback
	}
	return &site.Formula{
		SpotFactor: read("spot_factor", inherited.SpotFactor, spotFactorBounds),
		FeePerKWh:  read("fee_per_kwh", inherited.FeePerKWh, priceBounds),
		VAT:        read("vat", inherited.VAT, yamlfile.Fraction),
	}
}

// readFeed reads the price service under a key of a tariff. It gives nil if the key is not set.
func readFeed(c *site.Config, tariff *yamlfile.Section, key string, use Use) *site.Feed {
	s := tariff.Child(key)
	f := &site.Feed{}
	f.ExchangeRate = s.Number("exchange_rate", 0, yamlfile.Positive)
	f.Name = s.Text("service", "", yamlfile.OneOf(append(site.PriceServiceNames(), site.JSONServiceName)...))
	f.Token = readSecret(s, "token", use)
	if f.Name == site.JSONServiceName {
		f.JSON = readJSONPrices(c, s)
		return f
	}
	f.Area = s.Text("area", "", yamlfile.NotEmpty)
	f.Product = s.Text("product", "", yamlfile.NotEmpty)
	f.URL = s.Text("url", "", checkWebURL)
	warnOfTokenInTheClear(s, f.URL)
	if !tariff.Has(key) {
		return nil
	}
	s.Require("service: energy-charts", "area: DE-LU")
	f.Currency = strings.ToUpper(c.Currency)
	if f.ExchangeRate > 0 {
		f.Currency = "EUR"
	}
	areaErr := f.Check()
	switch {
	case f.Name == "entsoe" && !s.Has("token") && !s.Has("token_file"):
		s.Require("token_file: entsoe.token")
	case f.Name == "octopus" && !s.Has("product"):
		s.Require("product: AGILE-24-10-01")
	case areaErr != nil && f.Name != "" && f.Area != "":
		s.Fail("area", areaErr.Error())
	}
	return f
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"essd/internal/analysis/estimate"
	"essd/internal/data/pricelist"
	"essd/internal/format"
)

// estimateFlags gathers the options of essd estimate.
type estimateFlags struct {
	readings, priceFiles   importFlags
	prices                 estimate.Prices
	exportPrice, exportFee float64
	quote                  estimate.Quote
	panels                 estimate.Panels
	batteryExports, asJSON bool
	solarPlants            bool
	report                 string
}

func (f *estimateFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	f.addImporterFlags(cmd)
	flags.BoolVar(&f.solarPlants, "solar-plant", false, "a file with only generation is a plant with its own meter, which the homes share")
	f.addPriceFlags(cmd)
	f.addQuoteFlags(cmd)
	f.addPanelFlags(cmd)
	flags.StringVar(&f.report, "report", "", "write the answer as one HTML page, with charts, to this `file`")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
}

// pricePrefix begins the importer's flags where they apply to the files of prices.
const pricePrefix = "price-"

// addImporterFlags adds the flags of both `essd import` commands. Those that are needed only where a
// message asks for them are left out of the list of flags.
func (f *estimateFlags) addImporterFlags(cmd *cobra.Command) {
	f.readings.add(cmd)
	f.readings.addForReadings(cmd)
	forPrices := &cobra.Command{}
	f.priceFiles.add(forPrices)
	f.priceFiles.addForPrices(forPrices)
	forPrices.Flags().VisitAll(func(flag *pflag.Flag) {
		renamed := *flag
		renamed.Name = pricePrefix + flag.Name
		cmd.Flags().AddFlag(&renamed)
	})
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { flag.Hidden = flag.Name != "timezone" && flag.Name != "household" })
	cmd.Flag("timezone").Usage = "your time `zone`, such as Europe/Vienna"
	cmd.Flag("household").Usage = "`name` of the home: once if all files are of one home, or once for each file"
	require(cmd, "timezone")
}

// importerFlagsHelp names the flags that addImporterFlags has hidden.
func importerFlagsHelp(cmd *cobra.Command) string {
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			names = append(names, flag.Name)
		}
	})
	text := "Where a file leaves something open, essd asks, and names the flag that settles it. Those flags are as in `essd import`, " +
		"and begin with \"price\" for the files of prices: " + listedFlags(names, "and") + "."
	return strings.Join(format.Wrap(text, 100), "\n")
}

var flagName = regexp.MustCompile(`--[a-z][a-z-]*`)

// withPriceFlags renames the flags in the importer's message about a file of prices.
func withPriceFlags(cmd *cobra.Command, message string) string {
	return flagName.ReplaceAllStringFunc(message, func(flag string) string {
		renamed := pricePrefix + strings.TrimPrefix(flag, "--")
		if cmd.Flag(renamed) == nil {
			return flag
		}
		return "--" + renamed
	})
}

func (f *estimateFlags) addPriceFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	p := &f.prices
	flags.Func("currency", "`code` of your currency, such as EUR", f.setCurrency)
	numberFlag(cmd, &p.Import, "import-price", 0, maxAmount, "`price` of a kWh that you buy, with all fees and taxes")
	const bandUsage = "another import price for some `hours`, such as 22:00-06:00=0.15 or\n\"weekdays 16:00-21:00=0.45\"; repeat it for more"
	flags.Func("band", bandUsage, func(text string) error {
		band, err := estimate.ParseBand(text)
		p.Bands = append(p.Bands, band)
		return err
	})
	numberFlag(cmd, &f.exportPrice, "export-price", -maxAmount, maxAmount, "`price` that a kWh of export earns; 0 if nothing")
	flags.StringArrayVar(&p.Download.Files, "prices", nil, "downloaded `file` of prices for the days of the readings; repeat it for more")
	numberFlag(cmd, &p.Fee, "fee", -maxAmount, maxAmount, "`price` per kWh that supplier, grid and state add to those, before VAT")
	numberFlag(cmd, &p.VATPercent, "vat", 0, 100, "`percent` of VAT on those prices and the fee")
	numberFlag(cmd, &f.exportFee, "export-fee", -maxAmount, maxAmount, "export earns the downloaded price less this `price` per kWh")
	flags.Func("prices-known", "`when` those prices are published: day-ahead (at 13:00), now (as they apply) or 24h\n"+
		"(default: day-ahead in Europe's currencies, else now)", func(name string) error { return p.Known.UnmarshalText([]byte(name)) })
	flags.BoolVar(&p.FillGaps, "fill-prices", false, "take a price that the download lacks from the day before")

	require(cmd, "currency")
	requireOneOf(cmd, "import-price", "prices")
	excludes(cmd, "prices", "import-price", "band")
	excludes(cmd, "export-price", "export-fee")
	needs(cmd, "import-price", "export-price")
	for _, name := range []string{"fee", "vat", "export-fee", "prices-known", "fill-prices"} {
		needs(cmd, name, "prices")
	}
	addFlagCheck(cmd, func() error {
		isComplete := flags.Changed("fee") && flags.Changed("vat")
		if flags.Changed("prices") && !isComplete {
			return errors.New("--prices needs --fee and --vat, since a market's prices lack both; pass 0 for one that the file includes")
		}
		return nil
	})
}

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

func (f *estimateFlags) setCurrency(code string) error {
	f.prices.Currency = strings.ToUpper(code)
	if !currencyCode.MatchString(f.prices.Currency) {
		return errors.New("write three letters, such as EUR, GBP or USD")
	}
	return nil
}

func (f *estimateFlags) addQuoteFlags(cmd *cobra.Command) {
	const minSize, maxSize = 0.1, 1e5
	const maxYears = 30
	q := &f.quote
	q.Years = estimate.DefaultYears
	numberFlag(cmd, &q.Fixed, "quote", 0, maxAmount, "whole `price` of a battery of --kwh, installed")
	numberFlag(cmd, &q.PerKWh, "cost-per-kwh", 0, maxAmount, "`price` of each kWh of battery")
	numberFlag(cmd, &q.Fixed, "fixed-cost", 0, maxAmount, "`price` that comes on top at any size, as for the inverter and the work")
	numberFlag(cmd, &q.KWh, "kwh", minSize, maxSize, "the battery's `capacity` (default: find the best)")
	numberFlag(cmd, &q.KW, "kw", minSize, maxSize, "its `power` (default: half its capacity)")
	numberFlag(cmd, &q.Years, "years", 1, maxYears, "`number` of years that it lasts")
	cmd.Flags().BoolVar(&f.batteryExports, "battery-export", false, "the battery may sell to the grid")
	requireOneOf(cmd, "quote", "cost-per-kwh")
	excludes(cmd, "quote", "cost-per-kwh", "fixed-cost")
	needs(cmd, "quote", "kwh")
}

func (f *estimateFlags) addPanelFlags(cmd *cobra.Command) {
	p := &f.panels
	p.Tilt = 30
	numberFlag(cmd, &p.KWp, "panels", 0.1, 1e5, "`kWp` of solar panels to add to any that you have")
	numberFlag(cmd, &p.Price, "panels-cost", 0, maxAmount, "their whole `price`, installed")
	cmd.Flags().Func("location", "their `place` as latitude,longitude, such as 52.5,13.4; south and west are negative", f.setLocation)
	numberFlag(cmd, &p.Tilt, "tilt", 0, 90, "their slope, in `degrees` from flat")
	numberFlag(cmd, &p.Direction, "direction", 0, 360, "where they face, in `degrees`: 90 east, 180 south, 270 west (default: the equator)")
	numberFlag(cmd, &p.KnownYield, "yield", 100, 2600, "their yearly `kWh` per kWp, if you know it (default: from a simple model)")
	needs(cmd, "panels", "panels-cost")
	needs(cmd, "panels", "location")
	for _, name := range []string{"panels-cost", "location", "tilt", "direction", "yield"} {
		needs(cmd, name, "panels")
	}
}

func (f *estimateFlags) setLocation(text string) error {
	north, east, _ := strings.Cut(text, ",")
	latitude, northErr := strconv.ParseFloat(strings.TrimSpace(north), 64)
	longitude, eastErr := strconv.ParseFloat(strings.TrimSpace(east), 64)
	isOnEarth := math.Abs(latitude) <= 90 && math.Abs(longitude) <= 180
	if northErr != nil || eastErr != nil || !isOnEarth {
		return errors.New("write degrees north and east, such as 52.5,13.4 or -33.9,151.2")
	}
	f.panels.Latitude = latitude
	f.panels.Longitude = longitude
	return nil
}

// question checks the flags against each other and the files, and gives what they ask.
func (f *estimateFlags) question(cmd *cobra.Command, files []string) (estimate.Question, error) {
	q := estimate.Question{Zone: f.readings.Zone, Prices: f.prices, Quote: f.quote, BatteryExports: f.batteryExports}
	q.Prices.Export = givenNumber(cmd, "export-price", f.exportPrice)
	q.Prices.ExportFee = givenNumber(cmd, "export-fee", f.exportFee)
	if q.Prices.IsDownloaded() && !cmd.Flags().Changed("prices-known") {
		q.Prices.Known = estimate.UsuallyKnown(q.Prices.Currency)
	}
	q.Readings.Files = files
	q.SolarPlants = f.solarPlants
	var err error
	q.Readings.Options, err = f.readings.options(len(files))
	if err != nil {
		return q, err
	}
	f.priceFiles.Zone = cmp.Or(f.priceFiles.Zone, q.Zone)
	q.Prices.Download.Options, err = f.priceFiles.options(len(q.Prices.Download.Files))
	if err != nil {
		return q, errors.New(withPriceFlags(cmd, err.Error()))
	}
	for _, input := range slices.Concat(files, q.Prices.Download.Files) {
		if sameFile(f.report, input) {
			return q, fmt.Errorf("--report would overwrite %s; choose another name", input)
		}
	}
	if cmd.Flags().Changed("panels") {
		q.Panels = &f.panels
		if !cmd.Flags().Changed("direction") && f.panels.Latitude >= 0 {
			q.Panels.Direction = 180
		}
		err = f.checkLocation()
	}
	return q, errors.Join(err, f.checkPrices(), f.checkQuotes())
}

// checkQuotes refuses a price that is too low in any currency, as when 6.000 is written for 6000.
// A price of 0 stands for equipment that is already paid for.
func (f *estimateFlags) checkQuotes() error {
	const minPricePerUnit = 10
	check := func(flag string, price, units float64) error {
		if price == 0 || price >= minPricePerUnit*units {
			return nil
		}
		return fmt.Errorf("%s: %g %s is too little; write thousands without a point, such as 6000 and not 6.000", flag, price, f.prices.Currency)
	}
	fixed := check("--fixed-cost", f.quote.Fixed, 1)
	if f.quote.PerKWh == 0 {
		fixed = check("--quote", f.quote.Fixed, f.quote.KWh)
	}
	return errors.Join(fixed, check("--cost-per-kwh", f.quote.PerKWh, 1), check("--panels-cost", f.panels.Price, f.panels.KWp))
}

// checkLocation refuses a longitude at which noon is far from that of the time zone, as when its sign is wrong.
func (f *estimateFlags) checkLocation() error {
	const degreesPerHour, maxHoursOff = 15, 3.5
	_, offsetSeconds := time.Date(2024, time.January, 1, 0, 0, 0, 0, f.readings.Zone).Zone()
	hoursOff := math.Remainder(float64(offsetSeconds)/3600-f.panels.Longitude/degreesPerHour, 24)
	if math.Abs(hoursOff) > maxHoursOff {
		return fmt.Errorf("--location: longitude %g is far from the time zone %s; write the latitude first, and west as negative",
			f.panels.Longitude, f.readings.Zone)
	}
	return nil
}

// checkPrices refuses prices that look like cents, and VAT that looks like a fraction.
func (f *estimateFlags) checkPrices() error {
	p := f.prices
	if p.VATPercent > 0 && p.VATPercent < 1 {
		return fmt.Errorf("--vat is in percent; write %.4g, not %g", 100*p.VATPercent, p.VATPercent)
	}
	// A market's price may spike to the currency's bound, but no fixed price comes near it.
	limit := pricelist.MaxPerKWh(p.Currency)
	if isListed := limit < pricelist.MaxPerKWh(""); isListed {
		limit /= 25
	}
	check := func(flag string, price float64) error {
		if math.Abs(price) <= limit {
			return nil
		}
		return fmt.Errorf("--%s: %g %s for a kWh is too much; write it in %s and not in cents, such as %.4g",
			flag, price, p.Currency, p.Currency, price/100)
	}
	mistakes := []error{check("import-price", p.Import), check("export-price", f.exportPrice), check("fee", p.Fee), check("export-fee", f.exportFee)}
	for _, band := range p.Bands {
		mistakes = append(mistakes, check("band", band.Price))
	}
	return errors.Join(mistakes...)
}

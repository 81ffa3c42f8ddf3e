package estimate

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/analysis/backtest"
	"essd/internal/site"
)

// Prices are what a kWh costs and earns: either Import with any Bands, or a Download with Fee and VAT.
type Prices struct {
	Currency string
	// Import is the price outside all Bands, with taxes. Of two bands that overlap, the first applies.
	Import float64
	Bands  []Band

	// Download has no files where the prices are fixed.
	Download Download
	// Fee is added to each downloaded price, and then VATPercent to the sum.
	Fee, VATPercent float64
	// FillGaps takes a price that the download lacks from the day before. Otherwise that is an error.
	FillGaps bool
	// Known is how far ahead the downloaded prices are published.
	Known backtest.PricesKnown

	// Export is a fixed price for export. ExportFee is taken off the downloaded price, to give that for export.
	// At most one is set. With neither, the download must have export prices.
	Export, ExportFee *float64
}

// dayAheadCurrencies are those of Europe's day-ahead markets.
var dayAheadCurrencies = []string{"EUR", "GBP", "CHF", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF", "RON", "BGN"}

// UsuallyKnown says how far ahead market prices in a currency are published. Outside Europe it takes the worst case,
// since there households often pay a price that is set as they use the energy.
func UsuallyKnown(currency string) backtest.PricesKnown {
	if slices.Contains(dayAheadCurrencies, currency) {
		return backtest.KnownDayAhead
	}
	return backtest.KnownNow
}

// IsDownloaded says whether the prices come from files.
func (p Prices) IsDownloaded() bool { return len(p.Download.Files) > 0 }

// IsFlat says whether a kWh costs the same at all times.
func (p Prices) IsFlat() bool { return !p.IsDownloaded() && len(p.Bands) == 0 }

func (p Prices) tariff() site.Tariff {
	var t site.Tariff
	if p.IsDownloaded() {
		t.Import = formula(1, p.Fee, p.VATPercent/100)
	} else {
		t.ImportPrice = site.Always(p.Import)
	}
	switch {
	case p.ExportFee != nil:
		t.Export = formula(1, *p.ExportFee, 0)
	case p.Export != nil && p.IsDownloaded(): // a fixed price would yield to the download's own
		t.Export = formula(0, -*p.Export, 0)
	case p.Export != nil:
		t.ExportPrice = site.Always(*p.Export)
	}
	for _, band := range p.Bands {
		t.Periods = append(t.Periods, band.period(t.Terms))
	}
	return t
}

func formula(spotFactor, feePerKWh, vat float64) *site.Formula {
	return &site.Formula{SpotFactor: site.Always(spotFactor), FeePerKWh: site.Always(feePerKWh), VAT: site.Always(vat)}
}

// Days are the days of the week on which a [Band] applies.
type Days string

// The days that a band can have.
const (
	EveryDay Days = ""
	Weekdays Days = "weekdays"
	Weekends Days = "weekends"
)

func (d Days) has(day time.Weekday) bool {
	isWeekend := day == time.Saturday || day == time.Sunday
	return d == EveryDay || isWeekend == (d == Weekends)
}

// Band is a part of the day with an import price of its own.
type Band struct {
	Days Days
	// From and Until are times of day. If Until is not after From, the band runs over midnight.
	From, Until time.Duration
	Price       float64
}

// ParseBand reads a band such as "22:00-06:00=0.15" or "weekdays 16:00-21:00=0.45".
func ParseBand(text string) (Band, error) {
	var band Band
	text = strings.ToLower(strings.TrimSpace(text))
	for _, days := range []Days{Weekdays, Weekends} {
		if strings.HasPrefix(text, string(days)) {
			band.Days = days
		}
	}
	hours, price, _ := strings.Cut(strings.TrimPrefix(text, string(band.Days)), "=")
	from, until, _ := strings.Cut(hours, "-")
	var fromErr, untilErr, priceErr error
	band.From, fromErr = parseTimeOfDay(from)
	band.Until, untilErr = parseTimeOfDay(until)
	band.Price, priceErr = strconv.ParseFloat(strings.TrimSpace(price), 64)
	isFinite := math.Abs(band.Price) <= math.MaxFloat64 // which NaN is not
	if errors.Join(fromErr, untilErr, priceErr) != nil || !isFinite {
		return Band{}, errors.New(`write the hours and their price, such as 22:00-06:00=0.15 or "weekdays 16:00-21:00=0.45"`)
	}
	return band, nil
}

func parseTimeOfDay(text string) (time.Duration, error) {
	text = strings.TrimSpace(text)
	if text == "24:00" {
		return 0, nil
	}
	t, err := time.Parse("15:04", text)
	return time.Duration(t.Hour())*time.Hour + time.Duration(t.Minute())*time.Minute, err
}

// Hours says when the band applies, such as "weekdays 16:00-21:00".
func (b Band) Hours() string {
	clock := func(d time.Duration) string { return time.Time{}.Add(d).Format("15:04") }
	return strings.TrimSpace(fmt.Sprintf("%s %s-%s", b.Days, clock(b.From), clock(b.Until)))
}

// period gives the band as a tariff's period, with the tariff's terms for export.
func (b Band) period(terms site.Terms) site.Period {
	p := site.Period{From: b.From, Until: b.Until, Terms: terms}
	p.ImportPrice = site.Always(b.Price)
	for day := time.Sunday; day <= time.Saturday; day++ {
		p.Days[day] = b.Days.has(day)
	}
	for month := range p.Dates {
		for date := range p.Dates[month] {
			p.Dates[month][date] = true
		}
	}
	return p
}

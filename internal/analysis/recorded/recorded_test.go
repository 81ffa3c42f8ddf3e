package recorded

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/expect"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const (
	fixedTariff = "tariff: {import_price: 0.3, export_price: 0.1}\n"
	twoHours    = "time,household,load_kwh\n2025-01-01 00:00,a,1\n2025-01-01 01:00,a,2\n"
	withGap     = twoHours + "2025-01-01 03:00,a,2\n"
	importOnly  = "time,import_price\n2025-01-01 00:00,0.5\n2025-01-01 01:00,0.6\n"
	bothPrices  = "time,import_price,export_price\n2025-01-01 00:00,0.5,0.2\n2025-01-01 01:00,0.6,0.2\n"
)

var newYear = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)

// sourceOf gives a source whose notes go to a builder, one a line. With no prices, it has no prices file.
func sourceOf(t *testing.T, siteText, prices string) (Source, *strings.Builder) {
	t.Helper()
	if !strings.Contains(siteText, "site:") {
		siteText = "site: {slot: 1h}\n" + siteText
	}
	cfg, err := config.Parse("site.yaml", []byte(siteText), config.ForPlanning)
	testbed.Must(t, err)
	notes := new(strings.Builder)
	source := Source{Site: cfg, Note: func(text string) { fmt.Fprintln(notes, text) }}
	if prices != "" {
		source.PricesPath = testbed.File(t, "p.csv", prices)
	}
	return source, notes
}

func firstPrice(data backtest.Data) controller.Price {
	price, _ := data.Tariffs.Site().At(newYear)
	return price
}

func TestAPricesFileGoesBeforeTheTariffAndWhatItLacksIsNoted(t *testing.T) {
	for name, c := range map[string]struct {
		site, prices string
		want         controller.Price
		notes        string
	}{
		"no file":               {fixedTariff, "", controller.Price{Import: 0.3, Export: 0.1}, ""},
		"a file of both prices": {fixedTariff, bothPrices, controller.Price{Import: 0.5, Export: 0.2}, ""},
		"a configured export":   {fixedTariff, importOnly, controller.Price{Import: 0.5, Export: 0.1}, ""},
		"no export price": {
			"", importOnly,
			controller.Price{Import: 0.5},
			"the prices have no export_price and tariff.export_price is unset, so export earns nothing\n",
		},
		"a fee on spot prices": {
			"tariff: {import: {fee_per_kwh: 0.25}}", bothPrices,
			controller.Price{Import: 0.75, Export: 0.2},
			"the prices are taken as spot prices, to which the tariff adds its fees and VAT\n",
		},
		"a household with no readings": {
			"households: [{id: a}, {id: b}]", bothPrices,
			controller.Price{Import: 0.5, Export: 0.2},
			"household \"b\" is configured but has no readings, so it is left out\n",
		},
	} {
		source, notes := sourceOf(t, c.site, c.prices)
		data, err := source.FromFiles(t.Context(), testbed.File(t, "r.csv", twoHours))
		testbed.Must(t, err)
		expect.Equal(t, name+": price", firstPrice(data), c.want)
		expect.Equal(t, name+": notes", notes.String(), c.notes)
		expect.Equal(t, name+": slots", data.Slots(), 2)
	}
}

func TestReadingsWithNoPricesAnywhereAreRefused(t *testing.T) {
	source, _ := sourceOf(t, "", "")
	_, err := source.FromFiles(t.Context(), testbed.File(t, "r.csv", twoHours))
	expect.Error(t, "no prices", err, tariff.ErrNoPast)
}

func TestAGapInAFileIsFilledOnlyOnRequest(t *testing.T) {
	source, notes := sourceOf(t, fixedTariff, "")
	readings := testbed.File(t, "r.csv", withGap)
	_, err := source.FromFiles(t.Context(), readings)
	expect.Error(t, "unfilled", err, series.ErrGap, "or pass --fill-gaps")

	source.FillGaps = true
	data, err := source.FromFiles(t.Context(), readings)
	testbed.Must(t, err)
	expect.Equal(t, "slots", data.Slots(), 4)
	expect.Equal(t, "notes", notes.String(), "filled 1 missing readings and 0 missing prices\n")
}

// exportOf settles an hour for each reading of household a, at 0.9 a kWh, and gives what exports that ledger.
func exportOf(t *testing.T, readings ...ledger.Meter) func(io.Writer) error {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := ledger.Open(path, ledger.Rules{})
	testbed.Must(t, err)
	for hour, reading := range readings {
		reading.Household = "a"
		start := newYear.Add(time.Duration(hour) * time.Hour)
		slot := ledger.Slot{Start: start, End: start.Add(time.Hour), Price: controller.Price{Import: 0.9}, Meters: []ledger.Meter{reading}}
		slot.DeriveGrid(0)
		entries, err := book.Settle(slot)
		testbed.Must(t, err)
		testbed.Must(t, store.Append(entries, nil))
	}
	testbed.Must(t, store.Close())
	return exportAt(t, path)
}

func exportAt(t *testing.T, path string) func(io.Writer) error {
	t.Helper()
	return func(w io.Writer) error {
		return statement.Export(t.Context(), w, ledger.JournalAt(path), ledger.Query{}, time.UTC)
	}
}

func TestALedgerGivesItsBilledPricesUnlessAFileIsGiven(t *testing.T) {
	export := exportOf(t, ledger.Meter{ImportWh: 1000}, ledger.Meter{ExportWh: 500})
	for prices, want := range map[string]controller.Price{"": {Import: 0.9}, bothPrices: {Import: 0.5, Export: 0.2}} {
		source, notes := sourceOf(t, fixedTariff+"households: [{id: a}, {id: b}]", prices)
		data, err := source.FromLedger(t.Context(), export)
		testbed.Must(t, err)
		expect.Equal(t, "price", firstPrice(data), want)
		expect.Equal(t, "slots", data.Slots(), 2)
		expect.Equal(t, "second net load", data.Table.NetKW(1), []float64{-0.5})
		expect.Contains(t, "notes", notes.String(), `household "b" does not live at the site`)
	}
}

func TestAGapInALedgerIsFilledOnlyOnRequest(t *testing.T) {
	export := exportOf(t, ledger.Meter{ImportWh: 1000}, ledger.Meter{Estimated: true})
	source, notes := sourceOf(t, "households: [{id: a}]", "")
	_, err := source.FromLedger(t.Context(), export)
	expect.Error(t, "unfilled", err, series.ErrGap, "what the meters never reported")

	source.FillGaps = true
	_, err = source.FromLedger(t.Context(), export)
	testbed.Must(t, err)
	expect.Equal(t, "notes", notes.String(), "filled 1 missing readings and 0 missing prices\n")
}

func TestASiteWithNoLedgerIsToldToPassReadings(t *testing.T) {
	source, _ := sourceOf(t, "households: [{id: a}]", "")
	_, err := source.FromLedger(t.Context(), exportAt(t, filepath.Join(t.TempDir(), "ledger.db")))
	expect.Error(t, "no ledger", err, nil, "has not run yet, pass --readings")
}

func TestAnExportThatCannotBeReadIsStopped(t *testing.T) {
	source, _ := sourceOf(t, "households: [{id: a}]", "")
	endless := func(w io.Writer) error {
		for {
			if _, err := io.WriteString(w, "other,columns\n"); err != nil {
				return err
			}
		}
	}
	_, err := source.FromLedger(t.Context(), endless)
	expect.Error(t, "another format", err, nil, "has no column kind")
}

func TestARunIsWholeSlotsAndCalendarDays(t *testing.T) {
	// Four days from Saturday's midnight in Berlin. Sunday has 23 hours.
	source, _ := sourceOf(t, "site: {slot: 1h, timezone: Europe/Berlin}\n"+fixedTariff, "")
	zone := source.Site.Zone
	saturday := time.Date(2025, 3, 29, 0, 0, 0, 0, zone)
	readings := "time,household,load_kwh\n"
	for hour := range 96 {
		readings += saturday.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339) + ",a,1\n"
	}
	all, err := source.FromFiles(t.Context(), testbed.File(t, "r.csv", readings))
	testbed.Must(t, err)

	for name, c := range map[string]struct {
		after            time.Duration
		days, first, end int
	}{
		"everything":                 {0, 0, 0, 96},
		"one day":                    {0, 1, 0, 24},
		"the day of a clock change":  {24 * time.Hour, 1, 24, 47},
		"from within a slot":         {time.Minute, 0, 1, 96},
		"more days than are left":    {48 * time.Hour, 9, 48, 96},
		"from just before the start": {-time.Minute, 0, 0, 96},
	} {
		data, err := Narrow(all, saturday.Add(c.after), c.days, zone)
		testbed.Must(t, err)
		expect.Equal(t, name+": first slot", data.First, c.first)
		expect.Equal(t, name+": end", data.End, c.end)
	}
	for _, after := range []time.Duration{-time.Hour, 95*time.Hour + time.Minute} {
		_, err := Narrow(all, saturday.Add(after), 0, zone)
		expect.Error(t, after.String(), err, nil, "the readings run from 2025-03-29T00:00:00+01:00 to 2025-04-02T01:00:00+02:00")
	}
}

package importer

import (
	"path/filepath"
	"testing"
	"time"

	"essd/internal/data/parse"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

// referenceFile is a file of the reference data, with the figures that its folder's notes give.
type referenceFile struct {
	file, zone string
	options    Options
	asks       string    // is part of the refusal without the options, if there must be one
	first      string    // is the time of the first row
	sums       []float64 // of the two value columns, in kWh or per kWh
	rows       int       // if not 0, there are so many, and readings have no empty cell
	has        []string  // are parts of the output
	hasGaps    bool      // for which simulate needs --fill-gaps
}

var referenceFolders = []struct {
	name             string
	readings, prices []referenceFile
}{
	{"downloads", realReadings, realPrices},
	{"layouts", madeUpReadings, madeUpPrices},
}

var realReadings = []referenceFile{
	{file: "at-graz-2026-04.csv", first: "2026-03-31T21:45:00Z", sums: []float64{276.036, 0}},
	{file: "at-kaernten.csv", zone: "Europe/Vienna", first: "2020-03-01T00:00:00+01:00", sums: []float64{28.811, 0}},
	{file: "at-netz-noe-2023-02-03.csv", zone: "Europe/Vienna", first: "2023-01-31T23:45:00+01:00", sums: []float64{0.103 + 402.14 + 404.979, 0}},
	{file: "at-tinetz-2023-10.csv", zone: "Europe/Vienna", first: "2023-10-01T00:00:00+02:00", sums: []float64{194.86, 0}},
	{file: "at-vorarlberg-utf16.csv", zone: "Europe/Vienna", first: "2023-08-15T00:00:00+02:00", sums: []float64{9.472, 0}},
	{file: "at-wiener-netze-clock-change.csv", zone: "Europe/Vienna", first: "2023-10-27T00:00:00+02:00", sums: []float64{68.121, 0}},
	{file: "ausgrid-wide-sample.csv", zone: "Australia/Sydney", first: "2012-07-01T00:00:00+10:00", sums: []float64{50.714 + 26.221, 29.775}},
	{file: "enedis-load-curve-2022-10.csv", first: "2022-09-30T21:30:00Z", sums: []float64{1070032.0 / 2000, 0}},
	{file: "enphase-hourly-2024.csv", zone: "Europe/Amsterdam", first: "2024-01-01T00:00:00+01:00", sums: []float64{0, 2000.524}},
	{file: "fluvius-clock-change.csv", zone: "Europe/Brussels", first: "2021-10-29T00:00:00+02:00", sums: []float64{1.13, 0}},
	{file: "green-button-hourly-nine-days.xml", first: "2014-01-01T05:00:00Z", sums: []float64{199.563, 0}},
	{file: "green-button-united-power-daily.xml", first: "2025-10-19T06:00:00Z", sums: []float64{49.6 + 23.03, 11 + 29.52}},
	{file: "home-assistant-history.csv", first: "2023-01-01T12:00:00Z", sums: []float64{0, 6304.746 - 5051.029785}},
	{file: "homewizard-2022-09.csv", zone: "Europe/Amsterdam", first: "2022-09-01T00:00:00+02:00", sums: []float64{1356.427, 861.118}},
	{file: "nem12-different-intervals.csv", first: "2004-04-01T14:00:00Z", sums: []float64{254 + 120, 0}},
	{file: "nem12-month-solar.csv", first: "2023-02-28T14:00:00Z", sums: []float64{270.738, 589.172}},
	{file: "nem12-multiple-quality.csv", first: "2004-04-16T14:00:00Z", sums: []float64{896.99, 0}},
	{file: "octopus-consumption.json", first: "2018-05-18T22:30:00Z", sums: []float64{0.207, 0}},
}

var realPrices = []referenceFile{
	{file: "aemo-nsw-2011-02.csv", first: "2011-01-31T14:00:00Z", sums: []float64{183.82506, 0}},
	{file: "awattar-at-2024-10-27.json", first: "2024-10-26T22:00:00Z", sums: []float64{2.1669, 0}},
	{file: "energy-charts-de-15min-2025-10-26.json", first: "2025-10-25T22:00:00Z", sums: []float64{0.65153, 0}},
	{file: "entsoe-new-it-15min-2025-03.csv", first: "2025-03-27T23:00:00Z", sums: []float64{42.82212, 0}},
	{file: "entsoe-old-de-15min-2023-10.csv", first: "2023-10-25T22:00:00Z", sums: []float64{34.58794, 0}},
	{file: "smard-hourly-2024-10.csv", zone: "Europe/Berlin", first: "2024-10-01T00:00:00+02:00", sums: []float64{64.14193, 0}},
	{
		file: "octopus-agile-2023-10.csv", zone: "Europe/London", first: "2023-10-01T00:00:00+01:00", sums: []float64{317.4302, 152.5029},
		hasGaps: true,
	},
	{
		file: "entsoe-a44-be-60min.xml", first: "2024-10-07T22:00:00Z",
		has: []string{"2024-10-07T22:00:00Z,0.06498,\n2024-10-07T23:00:00Z,0.05786,"},
	},
	{
		file: "entsoe-a44-de-overlap.xml", first: "2024-10-05T22:00:00Z",
		has: []string{"2024-10-05T22:00:00Z,0.06704,", "2024-10-06T12:00:00Z,-0.00001,"},
	},
	{
		file: "octopus-unit-rates.json", first: "2017-01-11T10:00:00Z",
		has: []string{"2017-01-11T11:00:00Z,0.189,", "2020-10-31T23:00:00Z,0.19383,\n2020-11-01T00:00:00Z,0.21672,"},
	},
}

var madeUpReadings = []referenceFile{
	{
		file: "autumn-start-0200.csv", zone: "America/Chicago", first: "2022-11-06T00:45:00-05:00", sums: []float64{1.55, 0},
		rows: 10, has: []string{"T01:00:00-06:00,'100,0.16,"},
	},
	{
		file: "community-report.csv", zone: "Europe/Vienna", first: "2023-01-15T12:00:00+01:00", sums: []float64{1.6, 3.2},
		rows: 12, has: []string{",AT001,0.1,0", ",AT002,0.3,0", ",AT003,0,0.8"},
	},
	{
		file: "direction-labels.csv", zone: "Europe/Warsaw", first: "2025-01-21T00:00:00+01:00", sums: []float64{12, 2.4},
		rows: 24,
	},
	{
		file: "direction-labels.csv", zone: "Europe/Warsaw", first: "2025-01-21T00:00:00+01:00", sums: []float64{12, 2.4},
		rows: 24, options: withRoles(map[string]Role{"6": RoleImport}),
	},
	{
		file: "empty-generation.csv", zone: "America/Los_Angeles", first: "2022-11-21T00:00:00-08:00", sums: []float64{1.4, 0},
		rows: 4,
	},
	{
		file: "ends-stop-2345.csv", zone: "Europe/Vienna", first: "2022-08-18T00:00:00+02:00", sums: []float64{0, 1},
		rows: 191, has: []string{"T12:00:00+02:00,ends-stop-2345,0,1"},
	},
	{
		file: "inverter-counter.csv", zone: "Europe/Vienna", first: "2025-06-30T12:00:00+02:00", sums: []float64{0, 1},
		rows: 4,
	},
	{
		file: "mscons.txt", zone: "Europe/Berlin", first: "2024-01-01T00:00:00+01:00", sums: []float64{0.6, 0},
		rows: 3,
	},
	{
		file: "nbsp-household.csv", zone: "Europe/Vienna", first: "2024-03-13T00:00:00+01:00", sums: []float64{2, 0},
		rows: 4, has: []string{"T00:00:00+01:00,North Farm,", "T03:00:00+01:00,North Farm,", "T02:00:00+01:00,North Farm,"},
	},
	{
		file: "nested-fields.json", zone: "Europe/London", first: "2025-06-06T11:00:00+01:00", sums: []float64{0.4, 0.8},
		rows: 4, options: Options{Unit: parse.FindUnit("kWh")},
	},
	{
		file: "production-code.csv", zone: "Europe/Helsinki", first: "2025-06-01T13:00:00+03:00", sums: []float64{0, 2},
		rows: 4, asks: `--column "`, options: withRoles(map[string]Role{"production-code.csv": RoleExport}),
	},
	{
		file: "production-usage.csv", zone: "Europe/Amsterdam", first: "2024-06-01T10:00:00+02:00", sums: []float64{1, 5},
		rows: 4,
	},
	{
		file: "sdat.xml", zone: "Europe/Zurich", first: "2024-01-02T00:00:00+01:00", sums: []float64{0.6, 0},
		rows: 3,
	},
	{
		file: "spring-labelled-0200.csv", zone: "America/Los_Angeles", first: "2024-03-10T00:00:00-08:00", sums: []float64{1.5, 0},
		rows: 5, has: []string{"T03:00:00-07:00,spring-labelled-0200,0.3,"},
	},
	{
		file: "two-resolutions.csv", zone: "America/Chicago", first: "2024-03-30T00:00:00-05:00", sums: []float64{4, 0},
		rows: 16,
	},
	{
		file: "unit-beside-list.json", zone: "Europe/Amsterdam", first: "2024-10-01T10:00:00+02:00", sums: []float64{6, 0},
		rows: 4,
	},
	{
		file: "weekday-first.csv", zone: "Europe/Helsinki", first: "2022-03-15T00:00:00+02:00", sums: []float64{5, 0},
		rows: 4,
	},
	{
		file: "words-for-missing.csv", zone: "Europe/Helsinki", first: "2022-03-15T00:00:00+02:00", sums: []float64{5, 0},
		rows: 4,
	},
}

var madeUpPrices = []referenceFile{
	{
		file: "date-in-title.txt", zone: "Europe/Madrid", first: "2020-10-22T00:00:00+02:00", sums: []float64{12 * (0.0405 + 0.0635), 0},
		rows: 24, has: []string{"T23:00:00+02:00,0.0635,"},
	},
	{
		file: "hour-range-prices-morning.csv", zone: "Europe/Oslo", first: "2024-01-01T00:00:00+01:00", sums: []float64{2.06, 0},
		rows: 4, has: []string{"T03:00:00+01:00,0.53,"},
	},
	{
		file: "hour-range-prices.csv", zone: "Europe/Oslo", first: "2024-01-01T00:00:00+01:00", sums: []float64{12 * (0.5 + 0.73), 0},
		rows: 24, has: []string{"T23:00:00+01:00,0.73,"},
	},
	{
		file: "key-order.json", zone: "Europe/Madrid", first: "2021-06-21T00:00:00+02:00", sums: []float64{0.448, 0},
		rows: 4, options: Options{Unit: parse.FindUnit("/MWh")},
	},
	{
		file: "mac-roman-hours.csv", zone: "Europe/Vienna", first: "2018-01-21T00:00:00+01:00", sums: []float64{0.648, 0},
		rows: 4,
	},
	{
		file: "nested-prices.json", zone: "Europe/Vienna", first: "2024-07-08T02:00:00+02:00", sums: []float64{0.16, 0},
		rows: 4, has: []string{"T05:00:00+02:00,0.07,"},
	},
	{
		file: "second-list.json", zone: "Europe/Madrid", first: "2024-03-09T00:00:00+01:00", sums: []float64{0.168, 0},
		rows: 4, options: Options{Unit: parse.FindUnit("/MWh")},
	},
}

// check converts the file, and holds the result to its figures.
func (f referenceFile) check(t *testing.T, c conversion, folder string) result {
	t.Helper()
	path := testbed.Reference(t, filepath.Join("data", folder, f.file))
	if f.zone != "" {
		f.options.Zone = zone(t, f.zone)
	}
	if f.asks != "" {
		wantRefusal(t, f.file, convert(t, c, Options{Zone: f.options.Zone}, path), f.asks)
	}
	got := convert(t, c, f.options, path)
	testbed.WantEqual(t, "first time", got.rows(t)[0][0], f.first)
	if f.sums != nil {
		wantSums(t, got, [2]float64(f.sums))
	}
	if f.rows != 0 {
		testbed.WantEqual(t, "rows", len(got.rows(t)), f.rows)
	}
	wantAll(t, got.text, f.has...)
	return got
}

func TestReferenceReadingsGiveTheirFiguresAndCanBeSimulated(t *testing.T) {
	for _, folder := range referenceFolders {
		for _, f := range folder.readings {
			t.Run(f.file, func(t *testing.T) {
				got := f.check(t, Readings, folder.name)
				if f.rows != 0 {
					_, empty := got.sums(t)
					testbed.WantEqual(t, "empty cells", empty, 0)
				}
				_, err := series.LoadReadings(testbed.File(t, "out.csv", got.text), time.Hour, time.UTC)
				testbed.Must(t, err)
			})
		}
	}
}

func TestReferencePricesGiveTheirFiguresAndCanBeSimulated(t *testing.T) {
	for _, folder := range referenceFolders {
		for _, f := range folder.prices {
			t.Run(f.file, func(t *testing.T) {
				got := f.check(t, Prices, folder.name)
				if f.hasGaps {
					return
				}
				_, err := series.LoadTariff(testbed.File(t, "out.csv", got.text), time.Hour, time.UTC)
				testbed.Must(t, err)
			})
		}
	}
}

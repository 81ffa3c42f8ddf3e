package importer

import (
	"path/filepath"
	"testing"
	"time"

	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

// download is a real file, with the totals of its manifest in kWh or per kWh.
type download struct {
	file, zone, first string
	sums              [2]float64
}

func (d download) check(t *testing.T, c conversion) (path string) {
	t.Helper()
	var o Options
	if d.zone != "" {
		o.Zone = zone(t, d.zone)
	}
	got := convert(t, c, o, testbed.Reference(t, filepath.Join("data", "downloads", d.file)))
	sums, _ := got.sums(t)
	for i, want := range d.sums {
		if !near(sums[i], want) {
			t.Errorf("sum of value column %d: got %g, want %g\n%s", i+1, sums[i], want, got.notes)
		}
	}
	testbed.WantEqual(t, "first time", got.rows(t)[0][0], d.first)
	return testbed.File(t, "out.csv", got.text)
}

func TestRealReadingsGiveTheirTotalsAndCanBeSimulated(t *testing.T) {
	for _, d := range []download{
		{"at-graz-2026-04.csv", "", "2026-03-31T21:45:00Z", [2]float64{276.036}},
		{"at-kaernten.csv", "Europe/Vienna", "2020-03-01T00:00:00+01:00", [2]float64{28.811}},
		{"at-netz-noe-2023-02-03.csv", "Europe/Vienna", "2023-01-31T23:45:00+01:00", [2]float64{0.103 + 402.14 + 404.979}},
		{"at-tinetz-2023-10.csv", "Europe/Vienna", "2023-10-01T00:00:00+02:00", [2]float64{194.86}},
		{"at-vorarlberg-utf16.csv", "Europe/Vienna", "2023-08-15T00:00:00+02:00", [2]float64{9.472}},
		{"at-wiener-netze-clock-change.csv", "Europe/Vienna", "2023-10-27T00:00:00+02:00", [2]float64{68.121}},
		{"ausgrid-wide-sample.csv", "Australia/Sydney", "2012-07-01T00:00:00+10:00", [2]float64{50.714 + 26.221, 29.775}},
		{"enedis-load-curve-2022-10.csv", "", "2022-09-30T21:30:00Z", [2]float64{1070032.0 / 2000}},
		{"enphase-hourly-2024.csv", "Europe/Amsterdam", "2024-01-01T00:00:00+01:00", [2]float64{0, 2000.524}},
		{"fluvius-clock-change.csv", "Europe/Brussels", "2021-10-29T00:00:00+02:00", [2]float64{1.13}},
		{"green-button-hourly-nine-days.xml", "", "2014-01-01T05:00:00Z", [2]float64{199.563}},
		{"green-button-united-power-daily.xml", "", "2025-10-19T06:00:00Z", [2]float64{49.6 + 23.03, 11 + 29.52}},
		{"home-assistant-history.csv", "", "2023-01-01T12:00:00Z", [2]float64{0, 6304.746 - 5051.029785}},
		{"homewizard-2022-09.csv", "Europe/Amsterdam", "2022-09-01T00:00:00+02:00", [2]float64{1356.427, 861.118}},
		{"nem12-different-intervals.csv", "", "2004-04-01T14:00:00Z", [2]float64{254 + 120}},
		{"nem12-month-solar.csv", "", "2023-02-28T14:00:00Z", [2]float64{270.738, 589.172}},
		{"nem12-multiple-quality.csv", "", "2004-04-16T14:00:00Z", [2]float64{896.99}},
		{"octopus-consumption.json", "", "2018-05-18T22:30:00Z", [2]float64{0.207}},
	} {
		t.Run(d.file, func(t *testing.T) {
			_, err := series.LoadReadings(d.check(t, Readings), time.Hour, time.UTC)
			testbed.Must(t, err)
		})
	}
}

func TestRealPricesGiveTheirTotalsAndCanBeSimulated(t *testing.T) {
	for _, d := range []download{
		{"aemo-nsw-2011-02.csv", "", "2011-01-31T14:00:00Z", [2]float64{183.82506}},
		{"awattar-at-2024-10-27.json", "", "2024-10-26T22:00:00Z", [2]float64{2.1669}},
		{"energy-charts-de-15min-2025-10-26.json", "", "2025-10-25T22:00:00Z", [2]float64{0.65153}},
		{"entsoe-new-it-15min-2025-03.csv", "", "2025-03-27T23:00:00Z", [2]float64{42.82212}},
		{"entsoe-old-de-15min-2023-10.csv", "", "2023-10-25T22:00:00Z", [2]float64{34.58794}},
		{"smard-hourly-2024-10.csv", "Europe/Berlin", "2024-10-01T00:00:00+02:00", [2]float64{64.14193}},
	} {
		t.Run(d.file, func(t *testing.T) {
			_, err := series.LoadTariff(d.check(t, Prices), time.Hour, time.UTC)
			testbed.Must(t, err)
		})
	}
	download{"octopus-agile-2023-10.csv", "Europe/London", "2023-10-01T00:00:00+01:00", [2]float64{317.4302, 152.5029}}.check(t, Prices)
}

func TestRealPriceDocumentsGiveTheirStatedPrices(t *testing.T) {
	for file, want := range map[string][]string{
		"entsoe-a44-be-60min.xml":   {"2024-10-07T22:00:00Z,0.06498,\n2024-10-07T23:00:00Z,0.05786,"},
		"entsoe-a44-de-overlap.xml": {"2024-10-05T22:00:00Z,0.06704,", "2024-10-06T12:00:00Z,-0.00001,"},
		"octopus-unit-rates.json":   {"2017-01-11T11:00:00Z,0.189,", "2020-10-31T23:00:00Z,0.19383,\n2020-11-01T00:00:00Z,0.21672,"},
	} {
		got := convert(t, Prices, Options{}, testbed.Reference(t, filepath.Join("data", "downloads", file)))
		wantAll(t, got.text, want...)
		_, err := series.LoadTariff(testbed.File(t, "out.csv", got.text), time.Hour, time.UTC)
		testbed.Must(t, err)
	}
}

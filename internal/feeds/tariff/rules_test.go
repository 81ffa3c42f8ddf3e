package tariff

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

const quarter = 15 * time.Minute

func quarterlySite(t *testing.T, zone, tariff string) *site.Config {
	t.Helper()
	text := fmt.Sprintf("site: {timezone: %s}\nstate_dir: %s\ntariff: {%s}", zone, t.TempDir(), tariff)
	cfg, err := config.Parse("site.yaml", []byte(text), config.ForBilling)
	testbed.Must(t, err)
	return cfg
}

// quarters writes a CSV file with a header, and a row for each quarter of an hour.
func quarters(t *testing.T, header string, start time.Time, rows ...string) string {
	t.Helper()
	text := header + "\n"
	for i, row := range rows {
		text += start.Add(time.Duration(i)*quarter).Format(time.RFC3339) + "," + row + "\n"
	}
	return testbed.File(t, "quarters.csv", text)
}

// liveAndRecorded gives a tariff's prices as the daemon and a rerate have them, and as backtests do with and without --prices.
func liveAndRecorded(t *testing.T, zone, terms string, start time.Time, spot string) map[string]controller.Tariff {
	t.Helper()
	rows := strings.Fields(spot)
	prices := quarters(t, "time,price", start, rows...)
	readings := quarters(t, "time,household,load_kwh", start, strings.Fields(strings.Repeat("a,1 ", len(rows)))...)
	cfg := quarterlySite(t, zone, "file: "+prices+", "+terms)
	live, _, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	tariffs := map[string]controller.Tariff{"live": live.Site(), "planned": live.Estimating().Site()}
	for name, path := range map[string]string{"recorded": "", "with --prices": prices} {
		table, err := series.Load(readings, path, cfg.Slot, cfg.Zone)
		testbed.Must(t, err)
		recorded, _, err := Recorded(cfg, table)
		testbed.Must(t, err)
		tariffs[name] = recorded.Site()
	}
	return tariffs
}

func wantQuarters(t *testing.T, tariffs map[string]controller.Tariff, start time.Time, imports, exports []float64) {
	t.Helper()
	for name, tariff := range tariffs {
		for i := range imports {
			got, _ := tariff.At(start.Add(time.Duration(i) * quarter))
			if want := (controller.Price{Import: imports[i], Export: exports[i]}); !near(got, want) {
				t.Errorf("%s, quarter %d: got %+v, want %+v", name, i, got, want)
			}
		}
	}
}

func TestExportEarnsNothingWhileTheSpotPriceIsNegative(t *testing.T) {
	const rule = "no_export_pay_at_negative_spot: true"
	for _, c := range []struct {
		terms            string
		imports, exports []float64
	}{
		{rule + ", import: {fee_per_kwh: 1}, export_price: 8", []float64{3, 1, 0, -2}, []float64{8, 8, 0, 0}},
		{rule + ", import_price: 30, export_price: 8", []float64{30, 30, 30, 30}, []float64{8, 8, 0, 0}},
		{rule + ", export: {fee_per_kwh: 1}", []float64{2, 0, -1, -3}, []float64{1, -1, 0, 0}},
		{rule + ", hourly_mean: true, export_price: 8", []float64{-0.5, -0.5, -0.5, -0.5}, []float64{0, 0, 0, 0}},
		{`export_price: 8, periods: [{from: "00:45", until: "06:00", ` + rule + "}]", []float64{2, 0, -1, -3}, []float64{8, 8, 8, 0}},
		{"export_price: 8", []float64{2, 0, -1, -3}, []float64{8, 8, 8, 8}},
	} {
		t.Run(c.terms, func(t *testing.T) {
			wantQuarters(t, liveAndRecorded(t, "UTC", c.terms, at(0), "2 0 -1 -3"), at(0), c.imports, c.exports)
		})
	}
}

func TestAnHourlyMeanGoesByTheHoursOfTheSitesClock(t *testing.T) {
	for _, c := range []struct {
		name, zone string
		start      time.Time
		want       []float64
	}{
		{"an hour that comes twice", "Europe/Berlin", utc("2026-10-25 00"), []float64{2.5, 2.5, 2.5, 2.5, 6.5, 6.5, 6.5, 6.5}},
		{"an hour that is skipped", "Europe/Berlin", utc("2026-03-29 00"), []float64{2.5, 2.5, 2.5, 2.5, 6.5, 6.5, 6.5, 6.5}},
		{"half an hour from UTC", "Asia/Kolkata", at(0).Add(2 * quarter), []float64{2.5, 2.5, 2.5, 2.5, 6.5, 6.5, 6.5, 6.5}},
		{"three quarters from UTC", "Asia/Kathmandu", at(0).Add(quarter), []float64{2.5, 2.5, 2.5, 2.5, 6.5, 6.5, 6.5, 6.5}},
		{"a change by half an hour", "Australia/Lord_Howe", utc("2026-04-04 14"), []float64{2.5, 2.5, 2.5, 2.5, 5.5, 5.5}},
	} {
		t.Run(c.name, func(t *testing.T) {
			wantQuarters(t, liveAndRecorded(t, c.zone, "hourly_mean: true, export: {}", c.start, "1 2 3 4 5 6 7 8"), c.start, c.want, c.want)
		})
	}
}

func TestAnHourWithAMissingQuarterIsAnEstimate(t *testing.T) {
	cfg := quarterlySite(t, "UTC", "hourly_mean: true, export_price: 0, topic: prices")
	set, sources, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	send := sources.Topics(func() time.Time { return at(0) })["prices"]
	testbed.Must(t, send([]byte(`[{"start":"2025-01-01T00:00:00Z","end":"2025-01-01T00:45:00Z","price":1}]`)))
	slot, err := set.NewSlot(cfg, at(0), at(0).Add(quarter))
	testbed.Must(t, err)
	testbed.WantEqual(t, "estimated", slot.PriceEstimated, true)
	testbed.WantEqual(t, "the estimate", slot.Price.Import, 1)
	testbed.Must(t, send([]byte(`[{"start":"2025-01-01T00:45:00Z","end":"2025-01-01T01:00:00Z","price":5}]`)))
	wantPriceAt(t, set.Site(), at(0), controller.Price{Import: 2})
}

func TestTurningARuleOnCountsAsANewPrice(t *testing.T) {
	const before = "topic: prices, export_price: 0.08"
	for _, rule := range []string{"hourly_mean", "no_export_pay_at_negative_spot"} {
		_, _, found := Repriced(quarterlySite(t, "UTC", before), quarterlySite(t, "UTC", before+", "+rule+": true"), at(0), at(1))
		testbed.WantEqual(t, rule, found, true)
	}
}

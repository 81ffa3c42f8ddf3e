package tariff

import (
	"math"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func berlin(t *testing.T, text string) *site.Config {
	t.Helper()
	cfg, err := config.Parse("site.yaml", []byte("site: {timezone: Europe/Berlin, slot: 1h, currency: EUR}\nstate_dir: "+t.TempDir()+
		"\nbatteries: [{id: b, capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]\n"+text), config.ForSimulation)
	testbed.Must(t, err)
	return cfg
}

func near(a, b controller.Price) bool {
	return math.Abs(a.Import-b.Import)+math.Abs(a.Export-b.Export) < 1e-9
}

func TestTimeOfUseGoesByWeekdaySeasonAndHolidayOnTheLocalClock(t *testing.T) {
	cfg := berlin(t, `tariff:
  import_price: 0.30
  export_price: 0.08
  holidays: [12-25, 2026-06-04, easter+1, easter-2, last mon of may, fourth thursday of november]
  periods:
    - {days: [sat-sun, holiday], import_price: 0.10}
    - {months: nov-feb, from: "17:00", until: "20:30", import_price: 0.50, export_price: 0.2}
    - {dates: 12-30 to 01-02, import_price: 0.40}
    - {from: "22:00", until: "06:00", import_price: 0.20}`)
	set, _, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	for local, want := range map[string]float64{
		"2026-03-11 12": 0.3, "2026-03-11 17": 0.3, "2026-03-11 22": 0.2, "2026-03-11 05": 0.2, "2026-03-11 06": 0.3, "2026-07-01 05": 0.2, "2026-07-01 06": 0.3,
		"2026-03-14 18": 0.1, "2026-03-15 23": 0.1, "2026-01-07 17": 0.5, "2026-01-07 20": 0.4, "2028-02-29 18": 0.5,
		"2026-12-25 18": 0.1, "2026-06-04 12": 0.1, "2027-06-04 12": 0.3, "2026-04-06 12": 0.1, "2026-04-03 12": 0.1, "2026-04-07 12": 0.3,
		"2026-05-25 12": 0.1, "2026-05-18 12": 0.3, "2026-11-26 12": 0.1, "2026-11-19 12": 0.3,
		"2026-12-29 12": 0.3, "2026-12-31 12": 0.4, "2026-01-02 12": 0.4, "2028-01-03 12": 0.3,
	} {
		start, err := time.ParseInLocation("2006-01-02 15", local, cfg.Zone)
		testbed.Must(t, err)
		export := map[string]float64{"2026-01-07 17": 0.12, "2028-02-29 18": 0.12, "2026-01-07 20": 0.06}[local] + 0.08
		wantPriceAt(t, set.Site(), start, controller.Price{Import: want, Export: export})
	}
}

func TestEaster(t *testing.T) {
	for _, want := range []string{"1981-04-19", "2008-03-23", "2024-03-31", "2025-04-20", "2038-04-25", "2049-04-18"} {
		if date, _ := time.Parse(time.DateOnly, want); !easter(date.Year()).Equal(date) {
			t.Errorf("got %s, want %s", easter(date.Year()), want)
		}
	}
}

func TestFeesAndVATApplyToEachDirectionAndAPeriodMayChangeAFee(t *testing.T) {
	set, _, err := Open(berlin(t, `tariff:
  file: `+testbed.File(t, "spot.csv", "time,price\n2025-01-01T00:00:00Z,0.10\n2025-01-01T01:00:00Z,-0.20\n")+`
  import: {spot_factor: 1.1, fee_per_kwh: 0.15, vat: 0.2}
  export: {fee_per_kwh: 0.01}
  periods: [{from: "02:00", until: "03:00", import: {fee_per_kwh: 0.05}}]`), Sources{})
	testbed.Must(t, err)
	for hour, want := range []controller.Price{{Import: 0.312, Export: 0.09}, {Import: -0.204, Export: -0.21}} {
		if got, _ := set.Site().At(at(hour)); !near(got, want) {
			t.Errorf("hour %d has %+v, want %+v", hour, got, want)
		}
	}
}

func TestPricesOverMQTTAreKeptAcrossARestartAndBadOnesRefused(t *testing.T) {
	cfg := berlin(t, "tariff: {topic: prices, import: {vat: 0.5}}")
	set, sources, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	take := sources.Topics(func() time.Time { return at(0) })["prices"]
	const hour = `"start": "2025-01-01T01:00:00+01:00", "end": "2025-01-01T01:00:00Z"`
	for _, bad := range []string{
		`0.3`, `[{` + hour + `}]`, `[{` + hour + `, "price": 0.2}]`, `[{"price": 1, "export_price": 1}]`, `[{` + hour + `, "price": 1e9, "export_price": 1}]`,
		`[{` + hour + `, "price": 1, "export_price": 1}, {` + hour + `, "price": 2, "export_price": 1}]`,
	} {
		if take([]byte(bad)) == nil {
			t.Errorf("%s: got no error, want one", bad)
		}
		if set.Estimating().Known(at(0)) {
			t.Errorf("%s: got a price, want none", bad)
		}
	}
	testbed.Must(t, take([]byte(`[{`+hour+`, "import_price": 0.2, "export_price": -0.1}]`)))
	sources.Refresh(t.Context(), at(0), zerolog.Nop())
	restarted, _, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	wantPriceAt(t, restarted.Site(), at(0), controller.Price{Import: 0.3, Export: -0.1})
	if restarted.Known(at(1)) {
		t.Error("got a price for the second hour, want none")
	}
}

func TestAnExportPriceOverMQTTHoldsForItsOwnHourAlone(t *testing.T) {
	set, sources, err := Open(berlin(t, "tariff: {topic: prices, export_price: 0.08}"), Sources{})
	testbed.Must(t, err)
	testbed.Must(t, sources.Topics(func() time.Time { return at(0) })["prices"]([]byte(`[
		{"start": "2025-01-01T00:00:00Z", "end": "2025-01-01T01:00:00Z", "price": 0.2, "export_price": 0.5},
		{"start": "2025-01-01T01:00:00Z", "end": "2025-01-01T02:00:00Z", "price": 0.3}]`)))
	for hour, want := range map[int]controller.Price{0: {Import: 0.2, Export: 0.5}, 1: {Import: 0.3, Export: 0.08}, 24: {Import: 0.2, Export: 0.08}} {
		if got, _ := set.Estimating().Site().At(at(hour)); got != want {
			t.Errorf("hour %d: got %+v, want %+v", hour, got, want)
		}
		if got, want := set.Known(at(hour)), hour < 24; got != want {
			t.Errorf("hour %d: got known %t, want %t", hour, got, want)
		}
	}
}

package tariff

import (
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// localHour reads a time such as "2025-07-01 13" on a site's clock.
func localHour(t *testing.T, cfg *site.Config, text string) time.Time {
	t.Helper()
	start, err := time.ParseInLocation("2006-01-02 15", text, cfg.Zone)
	testbed.Must(t, err)
	return start
}

func opened(t *testing.T, cfg *site.Config) Set {
	t.Helper()
	set, _, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	return set
}

const datedBands = `tariff:
  name: Day
  import_price: [{value: 0.30}, {from: 2025-07-01, value: 0.34}]
  export_price: [{value: 0.08}, {from: 2026-01-01, value: 0.07}]
  periods:
    - {name: Night, dates: until 2025-09-30, from: "22:00", until: "06:00", import_price: [{value: 0.20}, {from: 2025-07-01, value: 0.22}]}
    - {dates: from 2025-10-01, from: "00:00", until: "05:00", import_price: 0.15}
    - {dates: 2026-06-15 to 2026-12-31, import_price: 0.50}
    - {days: sun, export_price: 0}
`

func TestEachSlotHasThePricesAndBandsOfItsDate(t *testing.T) {
	cfg := berlin(t, datedBands)
	set := opened(t, cfg)
	for local, want := range map[string]struct {
		band           string
		buying, paying float64
	}{
		"2025-06-30 21": {"Day", 0.30, 0.08},
		"2025-06-30 23": {"Night", 0.20, 0.08},
		"2025-07-01 00": {"Night", 0.22, 0.08},
		"2025-07-01 06": {"Day", 0.34, 0.08},
		"2025-07-06 12": {"#4", 0.34, 0},
		"2025-09-30 23": {"Night", 0.22, 0.08},
		"2025-10-01 00": {"00:00–05:00", 0.15, 0.08},
		"2025-10-01 23": {"Day", 0.34, 0.08},
		"2026-01-01 00": {"00:00–05:00", 0.15, 0.07},
		"2026-06-13 12": {"Day", 0.34, 0.07},
		"2026-06-15 12": {"Day", 0.50, 0.07},
		"2026-12-31 23": {"Day", 0.50, 0.07},
		"2027-06-15 12": {"Day", 0.34, 0.07},
	} {
		start := localHour(t, cfg, local)
		wantPriceAt(t, set.Site(), start, controller.Price{Import: want.buying, Export: want.paying})
		testbed.WantEqual(t, "the band at "+local, BandName(cfg, "anyone", start.UTC()), want.band)
	}
}

func TestAHouseholdsBandIsThatOfItsOwnTariff(t *testing.T) {
	cfg := berlin(t, datedBands+`metering: individual
tariffs: [{id: t, name: Green, import_price: 1, export_price: 0}]
households: [{id: a, tariff: t}, {id: b}]`)
	night := localHour(t, cfg, "2025-01-01 23")
	testbed.WantEqual(t, "a's band", BandName(cfg, "a", night), "Green")
	testbed.WantEqual(t, "b's band", BandName(cfg, "b", night), "Night")
}

func TestEachPartOfAFormulaHasItsOwnDates(t *testing.T) {
	path := testbed.File(t, "p.csv", "time,price\n2025-06-30 22:00,0.1\n2025-06-30 23:00,0.1\n2025-07-01 00:00,0.1\n2025-07-01 01:00,0.1\n")
	cfg := berlin(t, `tariff:
  file: `+path+`
  import: {fee_per_kwh: 0.1, vat: [{value: 0.1}, {from: 2025-07-01, value: 0.2}]}
  export: {spot_factor: [{value: 1}, {from: 2025-07-01, value: 0.5}]}
  periods: [{from: "01:00", until: "02:00", import: {fee_per_kwh: 0}}]`)
	set := opened(t, cfg)
	wantPriceAt(t, set.Site(), localHour(t, cfg, "2025-06-30 23"), controller.Price{Import: 0.22, Export: 0.1})
	wantPriceAt(t, set.Site(), localHour(t, cfg, "2025-07-01 00"), controller.Price{Import: 0.24, Export: 0.05})
	wantPriceAt(t, set.Site(), localHour(t, cfg, "2025-07-01 01"), controller.Price{Import: 0.12, Export: 0.05})
}

func TestASlotAcrossTheMidnightOfAChangeIsWeightedByTime(t *testing.T) {
	const text = `site: {timezone: Asia/Kathmandu, slot: 1h}
tariff: {export_price: 0, import_price: [{value: 1}, {from: 2025-07-01, value: 5}]}`
	cfg, err := config.Parse("site.yaml", []byte(text), config.ForBilling)
	testbed.Must(t, err)
	quarterToMidnight := time.Date(2025, 6, 30, 18, 0, 0, 0, time.UTC)
	wantPriceAt(t, opened(t, cfg).Site(), quarterToMidnight, controller.Price{Import: 4})
}

const datedCharges = `tariff:
  import_price: 0.3
  export_price: 0
  demand_charge_per_kw: [{value: 0}, {from: 2025-06-01, value: 10}, {from: 2025-07-01, value: 7}]
households: [{id: a}]
billing:
  standing_charge_per_day: [{value: 1}, {from: 2025-07-01, value: 2}]
  fixed_cost_per_year: [{value: 100}, {from: 2025-07-01, value: 200}]
sharing:
  local_price: [{value: none}, {from: 2025-07-01, value: {fraction_of_import: 0.8}}]
  fee: {account: a, per_kwh: [{value: 0}, {from: 2025-07-01, value: 0.02}]}
`

func TestANewSlotHasTheChargesOfItsDate(t *testing.T) {
	cfg := berlin(t, datedCharges)
	set := opened(t, cfg)
	midnight := localHour(t, cfg, "2025-07-01 00")
	june, err := set.NewSlot(cfg, midnight.Add(-time.Hour), midnight)
	testbed.Must(t, err)
	testbed.WantEqual(t, "June's standing charge", june.StandingChargePerDay, 1)
	testbed.WantEqual(t, "June's fixed cost", june.FixedCostPerYear, 100)
	testbed.WantEqual(t, "June's terms", june.Terms, ledger.Terms{FeeAccount: "a"})
	july, err := set.NewSlot(cfg, midnight, midnight.Add(time.Hour))
	testbed.Must(t, err)
	testbed.WantEqual(t, "July's standing charge", july.StandingChargePerDay, 2)
	testbed.WantEqual(t, "July's fixed cost", july.FixedCostPerYear, 200)
	testbed.WantEqual(t, "July's local price", *july.Terms.LocalPrice, ledger.LocalPrice{FractionOfImport: 0.8})
	testbed.WantEqual(t, "July's fee", july.Terms.FeePerKWh, 0.02)
}

func TestEachMonthsPeakIsBilledAtThatMonthsCharge(t *testing.T) {
	cfg := berlin(t, datedCharges)
	set := opened(t, cfg)
	book := ledger.NewBook(cfg.Rules())
	for _, month := range []struct {
		local  string
		toDate ledger.Money
	}{{"2025-05-31 23", 0}, {"2025-06-30 23", 20e6}, {"2025-07-01 00", 34e6}} {
		start := localHour(t, cfg, month.local)
		slot, err := set.NewSlot(cfg, start, start.Add(time.Hour))
		testbed.Must(t, err)
		slot.Meters[0].ImportWh = 2000
		slot.DeriveGrid(0)
		_, err = book.Settle(slot)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the demand charge after "+month.local, book.Summary().Balances[0].DemandCharge, month.toDate)
	}
}

func TestAnIncompleteTariffPricesNoSlot(t *testing.T) {
	cfg := berlin(t, "tariff: {import_price: 0.3}")
	_, err := opened(t, cfg).NewSlot(cfg, at(0), at(1))
	if err == nil {
		t.Fatal("got a slot, want an error")
	}
	wantText(t, "the error", err.Error(), "the site's tariff is not complete")
}

func TestRepricedFindsTheSettledDaysWhosePricesChange(t *testing.T) {
	const individual = `metering: individual
tariff: {import_price: 0.3, export_price: 0}
tariffs: [{id: t, import_price: 0.3, export_price: 0}, {id: u, import_price: 0.4, export_price: 0}]
households: [{id: a, tariff: t}]`
	for _, c := range []struct{ before, old, new, want string }{
		{datedBands, "Night", "Off-peak", ""},
		{datedBands, "value: 0.07", "value: 0.06", ""},
		{datedBands, "value: 0.34}", "value: 0.34}, {from: 2025-11-01, value: 0.4}", ""},
		{datedBands, "value: 0.34}", "value: 0.34}, {from: 2025-10-31, value: 0.4}", "2025-10-31 to 2025-10-31"},
		{datedBands, "{value: 0.30}", "{value: 0.2}, {from: 2025-03-01, value: 0.30}", ""},
		{datedBands, "value: 0.30", "value: 0.31", "2025-03-01 to 2025-06-30"},
		{datedBands, `"05:00"`, `"05:30"`, "2025-10-01 to 2025-10-31"},
		{datedBands, "  periods:", "  holidays: [2025-06-08]\n  periods:", "2025-06-08 to 2025-06-08"},
		{datedCharges, "value: 10}", "value: 11}", "2025-06-01 to 2025-06-30"},
		{datedCharges, "value: 2}", "value: 3}", "2025-07-01 to 2025-10-31"},
		{datedCharges, "value: 100}", "value: 99}", "2025-03-01 to 2025-06-30"},
		{datedCharges, "0.8}", "0.7}", "2025-07-01 to 2025-10-31"},
		{individual, "0.4", "0.5", ""},
		{individual, "tariff: t}", "tariff: u}", "2025-03-01 to 2025-10-31"},
	} {
		before := berlin(t, c.before)
		after := berlin(t, strings.Replace(c.before, c.old, c.new, 1))
		first, last, found := Repriced(before, after, localHour(t, before, "2025-03-01 10"), localHour(t, before, "2025-11-01 00"))
		got := ""
		if found {
			got = first.Format(time.DateOnly) + " to " + last.Format(time.DateOnly)
		}
		testbed.WantEqual(t, "the days repriced by "+c.new, got, c.want)
	}
}

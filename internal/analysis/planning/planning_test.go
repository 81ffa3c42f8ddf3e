package planning

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning/lp"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

var (
	lossless = controller.Battery{MaxSoC: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	// paperCosts are those of Yang, Hu and Spanos.
	paperCosts = Costs{PerKWh: 100, PerKW: 300, Years: 10, Interest: 0.06}
)

// daily are costs by the day.
func daily(perKWh, perKW float64) Costs {
	return Costs{PerKWh: perKWh * daysPerYear, PerKW: perKW * daysPerYear, Years: 1}
}

// dayOf has a step for each import price, and a household for each row of net loads. Export earns nothing.
func dayOf(imports []float64, netKWh ...[]float64) Day {
	d := Day{Start: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), PerYear: daysPerYear, Months: []int{0}}
	for _, price := range imports {
		d.SitePrices = append(d.SitePrices, controller.Price{Import: price})
	}
	for _, steps := range netKWh {
		var load, solar []float64
		for _, kWh := range steps {
			load, solar = append(load, max(kWh, 0)), append(solar, max(-kWh, 0))
		}
		d.LoadKWh = append(d.LoadKWh, load)
		d.SolarKWh = append(d.SolarKWh, solar)
		d.Prices = append(d.Prices, d.SitePrices)
	}
	return d
}

// plannerOf has a lossless battery, and days that stand for equal parts of a year.
func plannerOf(costs Costs, days ...Day) *Planner {
	y := &Year{Step: 24 * time.Hour / time.Duration(len(days[0].SitePrices)), Days: days, Months: []float64{12}}
	for h := range days[0].LoadKWh {
		y.Households = append(y.Households, fmt.Sprint("h", h))
	}
	for d := range days {
		days[d].PerYear = daysPerYear / float64(len(days))
	}
	return &Planner{Year: y, Costs: costs, Battery: lossless, Site: &site.Config{}}
}

func siteOf(tb testing.TB, text string) *site.Config {
	tb.Helper()
	cfg, err := config.Parse("site.yaml", []byte(text), config.ForPlanning)
	testbed.Must(tb, err)
	return cfg
}

func dataOf(cfg *site.Config, table *series.Table) (data backtest.Data, err error) {
	data = backtest.Data{Table: table, End: table.Len()}
	data.Tariffs, _, err = tariff.Recorded(cfg, table)
	return data, err
}

// sydney has the years that were read, by the name of their case.
var sydney = struct {
	sync.Mutex
	tables map[string]*series.Table
}{tables: map[string]*series.Table{}}

// realHomes plans for the first of twenty Ausgrid homes, on hourly days under the prices of a bench case.
func realHomes(tb testing.TB, prices string, homes, days int) *Planner {
	tb.Helper()
	readings, cfg := testbed.Reference(tb, "bench/cases/sydney-tou/readings.csv.gz"), siteOf(tb, "site: {slot: 1h, timezone: Australia/Sydney}")
	sydney.Lock()
	defer sydney.Unlock()
	if sydney.tables[""] == nil {
		table, err := series.Load(readings, "", cfg.Slot, cfg.Zone)
		testbed.Must(tb, err)
		sydney.tables[""] = table
	}
	if sydney.tables[prices] == nil {
		priced, err := sydney.tables[""].LoadTariff(testbed.Reference(tb, "bench/cases/"+prices+"/prices.csv.gz"))
		testbed.Must(tb, err)
		sydney.tables[prices] = new(*sydney.tables[""])
		sydney.tables[prices].Tariff = priced
	}
	table := *sydney.tables[prices]
	table.Households = table.Households[:homes]
	return plannerFor(tb, cfg, &table, days)
}

// generatedHomes plans for simulated homes, on hourly days picked from two weeks in April. Their prices
// are highest in the evening, and differ in every hour.
func generatedHomes(tb testing.TB, homes, days int) *Planner {
	tb.Helper()
	var ids []string
	for h := range homes {
		ids = append(ids, fmt.Sprint("h", h))
	}
	community := hil.Community(ids, 3, time.UTC)
	random := rand.New(rand.NewPCG(1, 2))
	readings := []byte("time,household,load_kwh,pv_kwh\n")
	prices := []byte("time,import_price,export_price\n")
	for hour := range 14 * 24 {
		at := time.Date(2025, time.April, 1, hour, 0, 0, 0, time.UTC)
		for _, h := range community {
			netKWh := h.NetW(at) / 1e3
			readings = fmt.Appendf(readings, "%s,%s,%.3f,%.3f\n", at.Format(time.RFC3339), h.ID, max(netKWh, 0), max(-netKWh, 0))
		}
		price := 0.15 + 0.1*random.Float64()
		if at.Hour() >= 17 && at.Hour() < 21 {
			price += 0.3
		}
		prices = fmt.Appendf(prices, "%s,%.4f,0.05\n", at.Format(time.RFC3339), price)
	}
	cfg := siteOf(tb, "site: {slot: 1h}")
	table, err := series.Load(testbed.File(tb, "r.csv", string(readings)), testbed.File(tb, "p.csv", string(prices)), cfg.Slot, cfg.Zone)
	testbed.Must(tb, err)
	return plannerFor(tb, cfg, table, days)
}

func plannerFor(tb testing.TB, cfg *site.Config, table *series.Table, days int) *Planner {
	tb.Helper()
	data, err := dataOf(cfg, table)
	testbed.Must(tb, err)
	year, err := NewYear(cfg, data, time.Hour, days, Households)
	testbed.Must(tb, err)
	return NewPlanner(cfg, year, paperCosts, lp.Solver{})
}

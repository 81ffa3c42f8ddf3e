package planning

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning/lp"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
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
		d.LoadKWh, d.SolarKWh, d.Prices = append(d.LoadKWh, load), append(d.SolarKWh, solar), append(d.Prices, d.SitePrices)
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
	data, err := dataOf(cfg, &table)
	testbed.Must(tb, err)
	year, err := NewYear(cfg, data, time.Hour, days, Households)
	testbed.Must(tb, err)
	return NewPlanner(cfg, year, paperCosts, lp.Solver{})
}

func near(got, want, by float64) bool { return math.Abs(got-want) <= by }

func allNear(got, want []float64, by float64) bool {
	return slices.EqualFunc(got, want, func(x, y float64) bool { return near(x, y, by) })
}

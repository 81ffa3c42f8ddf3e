package planning

import (
	"encoding/json"
	"fmt"
	"runtime"
	"testing"
	"time"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

// meterRow gives a plain meter's import and export in a half hour, counted from the first.
type meterRow func(home, slot int) (importKWh, exportKWh float64)

// meteredHomes plans in steps of two hours on plain meters' readings, at 0.30 for import and 0.10 for export.
func meteredHomes(t *testing.T, homes, days, typicalDays int, row meterRow) (*Planner, backtest.Data) {
	t.Helper()
	testbed.NeedsProgram(t, "cbc")
	cfg := siteOf(t, "site: {slot: 30m}\ntariff: {import_price: 0.3, export_price: 0.1}")
	text := []byte("time,household,load_kwh,pv_kwh,reading_kind\n")
	for slot := range days * 48 {
		at := time.Date(2025, 5, 1, 0, 30*slot, 0, 0, time.UTC)
		for home := range homes {
			importKWh, exportKWh := row(home, slot)
			text = fmt.Appendf(text, "%s,flat-%d,%g,%g,meter\n", at.Format(time.RFC3339), home, importKWh, exportKWh)
		}
	}
	table, err := series.Load(testbed.File(t, "r.csv", string(text)), "", cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	data, err := dataOf(cfg, table)
	testbed.Must(t, err)
	year, err := NewYear(cfg, data, 2*time.Hour, typicalDays, Households)
	testbed.Must(t, err)
	p := NewPlanner(cfg, year, daily(0.05, 0.05), lp.Solver{})
	p.Battery = lossless
	return p, data
}

// uneven has energy in both directions within slots and between them, and no two days or homes alike.
func uneven(home, slot int) (importKWh, exportKWh float64) {
	return float64((slot*slot+3*home)%7) / 10, float64((slot*(home+2)+slot/48)%5) / 10
}

func TestEveryPlanStartsFromTheBillOfAllRecordedDays(t *testing.T) {
	const days = 4
	p, _ := meteredHomes(t, 1, days, 1, uneven)
	var want float64
	for slot := range days * 48 {
		importKWh, exportKWh := uneven(0, slot)
		want += (0.3*importKWh - 0.1*exportKWh) * daysPerYear / days
	}

	sizing, err := p.Size(t.Context(), lp.Inf)
	testbed.Must(t, err)
	expect.Near(t, "size", sizing.Best.BillWithout, want, 1e-6)
	sharing, err := p.Share(t.Context(), ShareOptions{})
	testbed.Must(t, err)
	expect.Near(t, "share", sharing.Battery.BillWithout, want, 1e-6)
	expect.Near(t, "share's saving", sharing.Battery.Saving, sizing.Best.Saving, 1e-3)
	layouts, err := p.Layouts(t.Context(), LayoutOptions{CapacityKWh: new(0.0)})
	testbed.Must(t, err)
	expect.Near(t, "layout", layouts.NoBattery.Cost, want, 1e-6)
	expect.Near(t, "layout with a central battery of nothing", layouts.Central.Cost, want, 1e-3)
	renting, err := p.Rent(t.Context(), p.Retail(nil, nil))
	testbed.Must(t, err)
	expect.Near(t, "rent", renting.MostProfitable.Tenants[0].NoBattery, want, 1e-3)
}

func TestABatterySavesWhatGoesBothWaysWithinAStep(t *testing.T) {
	for name, row := range map[string]meterRow{
		"within each slot": func(_, _ int) (float64, float64) { return 0.25, 0.25 },
		"slot by slot":     func(_, slot int) (float64, float64) { return float64(slot%2) / 2, float64(1-slot%2) / 2 },
	} {
		p, _ := meteredHomes(t, 1, 1, 0, row)
		sizing, err := p.Size(t.Context(), lp.Inf)
		testbed.Must(t, err)
		expect.Near(t, name+": saving", sizing.Best.Saving, 12*0.2*daysPerYear, 1e-3)
		expect.Near(t, name+": kWh", sizing.Best.KWh, 1, 1e-6)
		expect.Near(t, name+": kW", sizing.Best.KW, 1, 1e-6)
		layouts, err := p.Layouts(t.Context(), LayoutOptions{CapacityKWh: new(4.0)})
		testbed.Must(t, err)
		expect.Near(t, name+": layout's saving", layouts.NoBattery.Cost-layouts.Central.Cost, 12*0.2*daysPerYear, 1e-3)
	}
}

func TestDualPricesStayAFloorWithEnergyInBothDirections(t *testing.T) {
	p, _ := meteredHomes(t, 3, 1, 0, uneven)
	coalitions := []game.Coalition{{true, false, false}, {false, true, true}, {true, false, true}, {true, true, true}}
	g := batteryGame{Planner: p}
	values, err := g.Evaluate(t.Context(), coalitions)
	testbed.Must(t, err)
	for i, coalition := range coalitions {
		solution, err := p.Solver.Solve(t.Context(), &g.modelOf(coalition).Model)
		testbed.Must(t, err)
		expect.Near(t, fmt.Sprint("the cost of ", coalition), values[i].Cost, solution.Cost, 1e-3)
		for _, other := range values {
			if floor := coalition.Sum(other.Floor); floor > solution.Cost+1e-3 {
				t.Errorf("a floor for %v: got %g, want at most %g", coalition, floor, solution.Cost)
			}
		}
	}
}

func TestTheCheckNamesWhatThePlanLeavesOut(t *testing.T) {
	p, data := meteredHomes(t, 1, 4, 1, uneven)
	p.Costs = daily(5, 0.01) // at which no battery pays
	p.Battery.MaxDischargeKW = 1
	p.Battery.NoLoadLossKW = 0.02
	sizing, err := p.Size(t.Context(), lp.Inf)
	testbed.Must(t, err)
	testbed.Must(t, p.Check(t.Context(), data, sizing, func() {}))
	expect.Equal(t, "the best battery's backtest", sizing.Backtest, nil)

	check := sizing.Check
	expect.Near(t, "the backtest's bill without a battery", check.Backtest.BillWithout, check.Planned.BillWithout, 0.01)
	causes := check.Causes
	expect.Near(t, "the causes together", causes.Detail+causes.Forecasts+causes.Losses, check.Backtest.Saving-check.Planned.Saving, 1e-9)
	if causes.Losses >= 0 {
		t.Errorf("the effect of the no-load loss: got %g, want less than 0", causes.Losses)
	}
}

func TestLayoutsAreTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	p, _ := meteredHomes(t, 21, 6, 0, uneven)
	outcomeOn := func(cores int) string {
		runtime.GOMAXPROCS(cores)
		outcome, err := p.outcome(t.Context(), layout{size: Size{KWh: 7, KW: 3}, central: true})
		testbed.Must(t, err)
		text, err := json.Marshal(outcome)
		testbed.Must(t, err)
		return string(text)
	}
	want := outcomeOn(1)
	for range 3 {
		expect.Equal(t, "the outcome on 8 cores", outcomeOn(8), want)
	}
}

package planning

import (
	"errors"
	"strings"
	"testing"

	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

func TestTheAnnuityPaysABatteryOff(t *testing.T) {
	size := Size{KWh: 4, KW: 2}
	if got := paperCosts.PerYear(size); !near(got, 135.868, 1e-3) { // 1000 at 6% over ten years
		t.Errorf("with interest it is %g", got)
	}
	if got := (Costs{PerKWh: 100, PerKW: 300, Years: 8}).PerYear(size); got != 125 {
		t.Errorf("without interest it is %g", got)
	}
}

func TestSizesThatCanBeWorkedOutByHand(t *testing.T) {
	// Two steps of 12 hours. A kWh moved from the first to the second saves 0.4, and its battery costs 0.1 + 0.12/12.
	for name, c := range map[string]struct {
		change    func(*Planner)
		mostKWh   float64
		want      Size
		dailyGain float64
	}{
		"all the dear load is moved":    {func(*Planner) {}, lp.Inf, Size{12, 1}, 12 * 0.29},
		"there is room for only a half": {func(*Planner) {}, 6, Size{6, 0.5}, 6 * 0.29},
		"a dear battery is not bought":  {func(p *Planner) { p.Costs = daily(0.4, 0.12) }, lp.Inf, Size{}, 0},
		"wear is paid on each kWh":      {func(p *Planner) { p.Battery.WearCostPerKWh = 0.2 }, lp.Inf, Size{12, 1}, 12 * 0.09},
		"half a window takes twice the capacity": {
			func(p *Planner) { p.Battery.MinSoC = 0.5 }, lp.Inf, Size{24, 1}, 12*0.4 - 2.4 - 0.12,
		},
		"losses take more energy, capacity and power": {
			func(p *Planner) { p.Battery.ChargeEfficiency, p.Battery.DischargeEfficiency = 0.75, 0.8 }, lp.Inf, Size{15, 20.0 / 12}, 6 - 2 - 1.5 - 0.2,
		},
		"without the grid there is nothing to store": {func(p *Planner) { p.Grid.NoCharging = true }, lp.Inf, Size{}, 0},
		"an import limit bounds the charge":          {func(p *Planner) { p.Grid.MaxImportKW = new(0.75) }, lp.Inf, Size{9, 0.75}, 9 * 0.29},
		"a demand charge levels the load": { // at 6 a kW and day, which is 0.5 for a kWh of a step
			func(p *Planner) { p.DemandChargePerKW = 6 * daysPerYear / 12.0 }, lp.Inf, Size{6, 0.5}, 6*0.29 + 3,
		},
	} {
		p := plannerOf(daily(0.1, 0.12), dayOf([]float64{0.1, 0.5}, []float64{0, 12}))
		c.change(p)
		got, err := p.purchases(t.Context(), venture{meters: []meter{p.everyone()}, mostKWh: c.mostKWh})
		testbed.Must(t, err)
		if best := got[0]; !allNear([]float64{best.KWh, best.KW, best.Gain / daysPerYear}, []float64{c.want.KWh, c.want.KW, c.dailyGain}, 1e-6) ||
			(best.PaybackYears == nil) != (c.want == Size{}) {
			t.Errorf("%s: got %+v", name, best)
		}
	}
}

func TestSharingSavesCapacityAndExchangeSavesEnergy(t *testing.T) {
	// The first two store 6 kWh each at different times. The last two have sun but no load, and load but no sun.
	p := plannerOf(daily(0.1, 0), dayOf([]float64{1, 1, 1, 1},
		[]float64{-6, 6, 0, 0}, []float64{0, 0, -6, 6}, []float64{-3, 0, 0, 0}, []float64{0, 3, 0, 0}))
	s, err := p.Size(t.Context(), lp.Inf)
	testbed.Must(t, err)
	var got []float64
	for _, purchase := range []Purchase{s.Separate, *s.Shared, *s.Exchanging, s.Best} {
		got = append(got, purchase.KWh, purchase.Saving/daysPerYear)
	}
	if !allNear(got, []float64{12, 12, 6, 12, 9, 15, 9, 15}, 1e-6) || !near(*s.Shared.SavingPerCost / *s.Separate.SavingPerCost, 2, 1e-6) ||
		!near(*s.Best.PaybackYears, 0.06, 1e-9) {
		t.Errorf("the capacities and savings are %v", got)
	}
	for i, other := range s.Others {
		if len(s.Others) != 8 || !near(other.KWh, 9*float64(i+1)/4, 1e-6) || (other.Gain > s.Best.Gain-1e-6) != (i == 3) {
			t.Errorf("size %d of %d is %+v", i, len(s.Others), other)
		}
	}
	if s, err = p.Size(t.Context(), 4); err != nil || len(s.Others) != 4 || s.Separate.KWh > 4 {
		t.Errorf("with room for 4 kWh it gives %+v and %v", s, err)
	}
}

func TestWhatHasNoBestBatteryIsExplained(t *testing.T) {
	trading := plannerOf(daily(0.1, 0), dayOf([]float64{0.1, 0.5}, []float64{0, 12}))
	trading.Days[0].SitePrices[1].Export = 0.5
	if _, err := trading.Size(t.Context(), lp.Inf); !errors.Is(err, lp.ErrUnbounded) || !strings.Contains(err.Error(), "--max-kwh") {
		t.Errorf("endless trade gives %v", err)
	}
	if _, err := trading.Share(t.Context(), ShareOptions{}); !errors.Is(err, lp.ErrUnbounded) || !strings.Contains(err.Error(), "allow_battery_export") {
		t.Errorf("sharing it gives %v", err)
	}
	if s, err := trading.Size(t.Context(), 100); err != nil || !near(s.Best.KWh, 100, 1e-6) {
		t.Errorf("with a cap it gives %+v and %v", s, err)
	}
	starved := plannerOf(daily(0.1, 0), dayOf([]float64{0.1, 0.5}, []float64{0, 12}))
	starved.Grid.MaxImportKW = new(0.4)
	if _, err := starved.Size(t.Context(), lp.Inf); !errors.Is(err, lp.ErrInfeasible) || !strings.Contains(err.Error(), "on 2025-01-01 the load reaches 1.0 kW") {
		t.Errorf("a weak connection gives %v", err)
	}
}

func TestLossesDoNotEarnWithoutEndAtANegativePrice(t *testing.T) {
	day := dayOf([]float64{-0.1, 0.3}, []float64{0, 9})
	day.SitePrices[0].Export = -0.1
	p := plannerOf(daily(0.15, 0), day) // a quote with no price for power
	p.Battery.DischargeEfficiency = 0.9
	s, err := p.Size(t.Context(), 100)
	testbed.Must(t, err)
	if !near(s.Best.KWh, 10, 1e-6) || !near(s.Best.Saving, (10*0.1+9*0.3)*daysPerYear, 1e-4) {
		t.Errorf("got %+v", s.Best)
	}
}

func TestABatteryThatOnlyTheConnectionBoundsIsStillCompared(t *testing.T) {
	day := dayOf([]float64{0.1, 0.5}, []float64{0, 0}, []float64{0, 0})
	day.SitePrices[1].Export = 0.5
	p := plannerOf(daily(0.1, 0), day)
	p.Grid.MaxExportKW = new(1.0)
	s, err := p.Size(t.Context(), lp.Inf)
	testbed.Must(t, err)
	if !allNear([]float64{s.Best.KWh, s.Separate.KWh, s.Shared.KWh}, []float64{12, 12, 12}, 1e-6) {
		t.Errorf("got %+v", s)
	}
}

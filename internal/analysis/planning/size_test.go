package planning

import (
	"fmt"
	"testing"

	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

func TestTheAnnuityPaysABatteryOff(t *testing.T) {
	size := Size{KWh: 4, KW: 2}
	expect.Near(t, "1000 at 6% over ten years", paperCosts.PerYear(size), 135.868, 1e-3)
	expect.Equal(t, "1000 with no interest over eight", Costs{PerKWh: 100, PerKW: 300, Years: 8}.PerYear(size), 125)
}

func TestSizesThatCanBeWorkedOutByHand(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	// Two steps of 12 hours. A kWh moved from the first to the second saves 0.4, and its battery costs 0.1 + 0.12/12.
	for name, c := range map[string]struct {
		change    func(*Planner)
		maxKWh    float64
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
		got, err := p.purchases(t.Context(), storageSpec{meters: []meter{p.sharedMeter()}, maxKWh: c.maxKWh})
		testbed.Must(t, err)
		best := got[0]
		expect.Near(t, name+": kWh", best.KWh, c.want.KWh, 1e-6)
		expect.Near(t, name+": kW", best.KW, c.want.KW, 1e-6)
		expect.Near(t, name+": daily gain", best.Gain/daysPerYear, c.dailyGain, 1e-6)
		expect.Equal(t, name+": has a payback time", best.PaybackYears != nil, c.want != Size{})
	}
}

func TestSharingSavesCapacityAndExchangeSavesEnergy(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	// The first two store 6 kWh each at different times. The last two have sun but no load, and load but no sun.
	p := plannerOf(daily(0.1, 0), dayOf([]float64{1, 1, 1, 1},
		[]float64{-6, 6, 0, 0}, []float64{0, 0, -6, 6}, []float64{-3, 0, 0, 0}, []float64{0, 3, 0, 0}))
	s, err := p.Size(t.Context(), lp.Inf)
	testbed.Must(t, err)
	var got []float64
	for _, purchase := range []Purchase{s.Separate, *s.Shared, *s.Exchanging, s.Best} {
		got = append(got, purchase.KWh, purchase.Saving/daysPerYear)
	}
	expect.AllNear(t, "capacities and daily savings", got, []float64{12, 12, 6, 12, 9, 15, 9, 15}, 1e-6)
	expect.Near(t, "saving per cost when shared", *s.Shared.SavingPerCost / *s.Separate.SavingPerCost, 2, 1e-6)
	expect.Near(t, "payback years", *s.Best.PaybackYears, 0.06, 1e-9)
	expect.Equal(t, "other sizes", len(s.Others), 8)
	for i, other := range s.Others {
		expect.Near(t, fmt.Sprint("kWh of size ", i), other.KWh, 9*float64(i+1)/4, 1e-6)
		expect.Equal(t, fmt.Sprintf("size %d is as good as the best", i), other.Gain > s.Best.Gain-1e-6, i == 3)
	}

	s, err = p.Size(t.Context(), 4)
	testbed.Must(t, err)
	expect.Equal(t, "other sizes with room for 4 kWh", len(s.Others), 4)
	expect.AtMost(t, "separate kWh with room for 4", s.Separate.KWh, 4)
}

func TestWhatHasNoBestBatteryIsExplained(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	trading := plannerOf(daily(0.1, 0), dayOf([]float64{0.1, 0.5}, []float64{0, 12}))
	trading.Days[0].SitePrices[1].Export = 0.5
	_, err := trading.Size(t.Context(), lp.Inf)
	expect.Error(t, "endless trade", err, lp.ErrUnbounded, "--max-kwh")
	_, err = trading.Share(t.Context(), ShareOptions{})
	expect.Error(t, "sharing endless trade", err, lp.ErrUnbounded, "allow_battery_export")
	capped, err := trading.Size(t.Context(), 100)
	testbed.Must(t, err)
	expect.Near(t, "kWh under a cap", capped.Best.KWh, 100, 1e-6)

	starved := plannerOf(daily(0.1, 0), dayOf([]float64{0.1, 0.5}, []float64{0, 12}))
	starved.Grid.MaxImportKW = new(0.4)
	_, err = starved.Size(t.Context(), lp.Inf)
	expect.Error(t, "a weak connection", err, lp.ErrInfeasible, "on 2025-01-01 the load reaches 1.0 kW")
}

func TestLossesDoNotEarnWithoutEndAtANegativePrice(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	day := dayOf([]float64{-0.1, 0.3}, []float64{0, 9})
	day.SitePrices[0].Export = -0.1
	p := plannerOf(daily(0.15, 0), day) // a quote with no price for power
	p.Battery.DischargeEfficiency = 0.9
	s, err := p.Size(t.Context(), 100)
	testbed.Must(t, err)
	expect.Near(t, "kWh", s.Best.KWh, 10, 1e-6)
	expect.Near(t, "saving", s.Best.Saving, (10*0.1+9*0.3)*daysPerYear, 1e-4)
}

func TestABatteryThatOnlyTheConnectionBoundsIsStillCompared(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	day := dayOf([]float64{0.1, 0.5}, []float64{0, 0}, []float64{0, 0})
	day.SitePrices[1].Export = 0.5
	p := plannerOf(daily(0.1, 0), day)
	p.Grid.MaxExportKW = new(1.0)
	s, err := p.Size(t.Context(), lp.Inf)
	testbed.Must(t, err)
	expect.Near(t, "best kWh", s.Best.KWh, 12, 1e-6)
	expect.Near(t, "separate kWh", s.Separate.KWh, 12, 1e-6)
	expect.Near(t, "shared kWh", s.Shared.KWh, 12, 1e-6)
}

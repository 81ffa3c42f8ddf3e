package planning

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

// costedDirectly takes each coalition's cost from a programme of its members alone, and from no dual.
type costedDirectly struct{ batteryGame }

func (g costedDirectly) Worths(ctx context.Context, coalitions []game.Coalition) ([]game.Worth, error) {
	worths := make([]game.Worth, len(coalitions))
	return worths, g.Solver.Each(ctx, len(coalitions), func(i int) (*lp.Model, func(lp.Solution)) {
		pooled, apart := make(meter, g.Players()), []meter{}
		for h, own := range ownMeters(g.everyone()) {
			if coalitions[i][h] {
				pooled[h], apart = 1, append(apart, own)
			}
		}
		v := venture{meters: []meter{pooled}, mostKWh: lp.Inf, asGame: true}
		if g.perHome {
			v.meters = apart
		}
		return &g.newStorage(v).Model, func(s lp.Solution) { worths[i].Cost = s.Cost }
	})
}

func TestOnRealHomesConstraintGenerationEqualsFullEnumerationAndOwenIsInTheCore(t *testing.T) {
	for name, c := range map[string]struct {
		homes   int
		perHome bool
		change  func(*Planner)
	}{
		"eight homes":           {8, false, func(*Planner) {}},
		"a demand charge":       {5, false, func(p *Planner) { p.DemandChargePerKW = 10 }},
		"no use of the grid":    {5, false, func(p *Planner) { p.Grid.NoCharging, p.Grid.NoBatteryExport = true, true }},
		"a meter for each home": {4, true, func(*Planner) {}},
	} {
		p := realHomes(t, "sydney-tou", c.homes, 2)
		c.change(p)
		got, err := p.Share(t.Context(), ShareOptions{Methods: []Method{Nucleolus, Owen}, PerHome: c.perHome})
		testbed.Must(t, err)
		table, err := game.Tabulate(t.Context(), costedDirectly{batteryGame{p, c.perHome}})
		testbed.Must(t, err)
		want, err := ShareTable(t.Context(), table, []Method{Nucleolus}, p.Solver)
		testbed.Must(t, err)
		const cent = 0.01
		if !allNear(got.Amounts, want.Amounts, cent) || !near(*got.LargestExcess, *want.LargestExcess, cent) || got.WouldLeave {
			t.Errorf("%s: generation gives %+v, and enumeration %+v", name, got.Allocation, want.Allocation)
		}
		if c.homes == 8 && got.Costed > 255/2 {
			t.Errorf("%s: it costed %d coalitions of 255", name, got.Costed)
		}
		all, err := game.NewSearch(t.Context(), table)
		testbed.Must(t, err)
		owen := got.Methods[1].Amounts
		if strongest, err := all.Strongest(t.Context(), owen); err != nil || strongest.Excess > cent || !near(sumOf(owen), want.Total, cent) {
			t.Errorf("%s: Owen's %v meets %+v and %v", name, owen, strongest, err)
		}
	}
}

func TestEachMethodSharesACaseThatCanBeWorkedOutByHand(t *testing.T) {
	// Alone, one's sun is worth nothing and the others pay 6 each. The sun can serve only one of them, for a battery of 0.6.
	p := plannerOf(daily(0.1, 0), dayOf([]float64{1, 1}, []float64{-6, 0}, []float64{0, 6}, []float64{0, 6}))
	s, err := p.Share(t.Context(), ShareOptions{})
	testbed.Must(t, err)
	for i, want := range []struct {
		method Method
		daily  []float64
		excess float64
	}{
		{Nucleolus, []float64{-5.4, 6, 6}, 0},
		{Shapley, []float64{-3.6, 5.1, 5.1}, 0.9},
	} {
		got := s.Methods[i]
		for h := range want.daily {
			want.daily[h] *= daysPerYear
		}
		if got.Method != want.method || !allNear(got.Amounts, want.daily, 1e-4) || !near(*got.LargestExcess, want.excess*daysPerYear, 1e-4) || got.WouldLeave != (want.excess > 0) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	for _, a := range s.Methods {
		if !near(sumOf(a.Amounts), 6.6*daysPerYear, 1e-4) || !near(sumOf(slices.Collect(maps.Values(a.FixedCostShares))), 1, 1e-5) {
			t.Errorf("%+v does not add up", a)
		}
	}
	if !slices.Equal(s.Overbilled, []string{"h0"}) { // the ledger pays it for its sun at the export price
		t.Errorf("the ledger overbills %v", s.Overbilled)
	}
	if len(s.Methods) != 4 || !allNear(s.Methods[3].Amounts, s.Amounts, 1e-4) {
		t.Errorf("the core is one point, so Owen's allocation should be the nucleolus: %+v", s.Methods)
	}
}

func TestTheBatterysCostFallsOnThoseWhoNeedIt(t *testing.T) {
	p := plannerOf(daily(0.1, 0), dayOf([]float64{0.1, 0.5}, []float64{-9, 9}, []float64{-3, 3}, []float64{0, 0}))
	s, err := p.Share(t.Context(), ShareOptions{})
	testbed.Must(t, err)
	for _, a := range s.Methods {
		if want := map[string]float64{"h0": 0.75, "h1": 0.25, "h2": 0}; !maps.Equal(a.FixedCostShares, want) || a.Overbilled != nil {
			t.Errorf("%s gives %v", a.Method, a.FixedCostShares)
		}
	}
}

// crowd has random households on one day of four steps.
func crowd(households int) *Planner {
	random, netKWh := rand.New(rand.NewPCG(1, 1)), make([][]float64, households)
	for h := range netKWh {
		netKWh[h] = []float64{random.Float64(), 2 - 8*random.Float64(), 4 * random.Float64(), random.Float64()}
	}
	return plannerOf(daily(0.1, 0.1), dayOf([]float64{0.1, 0.2, 0.5, 0.2}, netKWh...))
}

func TestALargeCommunityGetsOwensAllocation(t *testing.T) {
	p := crowd(game.MaxSearched + 1)
	s, err := p.Share(t.Context(), ShareOptions{})
	testbed.Must(t, err)
	if s.Method != Owen || len(s.Methods) != 2 || s.AllSearched || s.WouldLeave || !near(sumOf(s.Amounts), s.Total, 1e-6) || s.Total >= sumOf(s.Alone) {
		t.Errorf("got %+v", s)
	}
	sampled, err := p.Share(t.Context(), ShareOptions{Methods: []Method{Shapley}, Orders: 2})
	if testbed.Must(t, err); !near(sumOf(sampled.Amounts), s.Total, 1e-6) || sumOf(sampled.StandardErrors) <= 0 {
		t.Errorf("sampling gives %+v", sampled.Allocation)
	}
	if _, err := p.Share(t.Context(), ShareOptions{Methods: []Method{Nucleolus}}); !errors.Is(err, ErrUnsuited) {
		t.Errorf("the nucleolus gives %v", err)
	}
	if _, err := crowd(MaxOwnMeterSteps/4+1).Share(t.Context(), ShareOptions{PerHome: true}); !errors.Is(err, ErrUnsuited) {
		t.Errorf("a meter each gives %v", err)
	}
}

func BenchmarkNucleolusOf20RealHomes(b *testing.B) {
	p := realHomes(b, "sydney-tou", 20, 10)
	for b.Loop() {
		s, err := p.Share(b.Context(), ShareOptions{Methods: []Method{Nucleolus}})
		testbed.Must(b, err)
		b.ReportMetric(float64(s.Generated), "generated")
		b.ReportMetric(float64(s.Costed), "costed")
	}
}

// BenchmarkOwenOf500Homes gives each a real home's days, at a random size.
func BenchmarkOwenOf500Homes(b *testing.B) {
	p, random := realHomes(b, "sydney-tou", 20, 10), rand.New(rand.NewPCG(1, 1))
	scaled := func(kWh []float64, by float64) (all []float64) {
		for _, one := range kWh {
			all = append(all, by*one)
		}
		return all
	}
	for p.Households = slices.Clone(p.Households); len(p.Households) < 500; {
		like, load, solar := len(p.Households)%20, 0.5+random.Float64(), 2*random.Float64()
		p.Households = append(p.Households, fmt.Sprint(len(p.Households)))
		for i := range p.Days {
			d := &p.Days[i]
			d.LoadKWh, d.SolarKWh = append(d.LoadKWh, scaled(d.LoadKWh[like], load)), append(d.SolarKWh, scaled(d.SolarKWh[like], solar))
		}
	}
	for b.Loop() {
		if s, err := p.Share(b.Context(), ShareOptions{}); err != nil || s.WouldLeave {
			b.Fatal(s, err)
		}
	}
}

func TestADayAtTheTurnOfTheYearIsBilledLikeAnyOther(t *testing.T) {
	sharesOn := func(month time.Month) map[string]float64 {
		day := dayOf([]float64{0.1, 0.5, 0.3, 0.6}, []float64{3, -1, 0, 8}, []float64{0, 1, -4, 7})
		day.Start = time.Date(2025, month, 1, 0, 0, 0, 0, time.FixedZone("Auckland", 12*3600))
		p := plannerOf(daily(0.1, 0), day)
		p.Battery.DischargeEfficiency = 0.9
		s, err := p.Share(t.Context(), ShareOptions{Methods: []Method{Owen}})
		testbed.Must(t, err)
		return s.FixedCostShares
	}
	if got, want := sharesOn(time.January), sharesOn(time.June); !maps.Equal(got, want) {
		t.Errorf("New Year's Day gives %v, and another %v", got, want)
	}
}

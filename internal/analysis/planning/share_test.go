package planning

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

// costedDirectly takes each coalition's cost from a model of its members alone, and from no dual.
type costedDirectly struct{ batteryGame }

func (g costedDirectly) Evaluate(ctx context.Context, coalitions []game.Coalition) ([]game.Value, error) {
	values := make([]game.Value, len(coalitions))
	return values, g.Solver.Each(ctx, len(coalitions), func(i int) (*lp.Model, func(lp.Solution)) {
		pooled, apart := make(meter, g.Players()), []meter{}
		for h, own := range ownMeters(g.sharedMeter()) {
			if coalitions[i][h] {
				pooled[h], apart = 1, append(apart, own)
			}
		}
		v := storageSpec{meters: []meter{pooled}, maxKWh: lp.Inf, asGame: true}
		if g.perHome {
			v.meters = apart
		}
		return &g.newStorageModel(v).Model, func(s lp.Solution) { values[i].Cost = s.Cost + coalitions[i].Sum(g.corrections()) }
	})
}

func TestConstraintGenerationEqualsFullEnumerationAndOwenIsInTheCore(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	for name, c := range map[string]struct {
		realHomes int
		perHome   bool
		change    func(*Planner)
	}{
		"no constraint":         {8, false, func(*Planner) {}},
		"a demand charge":       {5, false, func(p *Planner) { p.DemandChargePerKW = 10 }},
		"no use of the grid":    {5, false, func(p *Planner) { p.Grid.NoCharging, p.Grid.NoBatteryExport = true, true }},
		"a meter for each home": {4, true, func(*Planner) {}},
	} {
		t.Run(name+" on generated homes", func(t *testing.T) {
			p := generatedHomes(t, 4, 1)
			c.change(p)
			checkByEnumeration(t, p, c.perHome)
		})
		t.Run(name+" on real homes", func(t *testing.T) {
			p := realHomes(t, "sydney-tou", c.realHomes, 2)
			c.change(p)
			s := checkByEnumeration(t, p, c.perHome)
			if c.realHomes == 8 {
				expect.AtMost(t, "coalitions costed of 255", s.Costed, 255/2)
			}
		})
	}
}

// checkByEnumeration shares by the nucleolus and by Owen, and checks both against the costs of all coalitions.
func checkByEnumeration(t *testing.T, p *Planner, perHome bool) *Sharing {
	t.Helper()
	const cent = 0.01
	got, err := p.Share(t.Context(), ShareOptions{Methods: []Method{Nucleolus, Owen}, PerHome: perHome})
	testbed.Must(t, err)
	table, err := game.Tabulate(t.Context(), costedDirectly{batteryGame{p, perHome}})
	testbed.Must(t, err)
	want, err := ShareTable(t.Context(), table, []Method{Nucleolus}, p.Solver)
	testbed.Must(t, err)
	expect.AllNear(t, "nucleolus", got.Amounts, want.Amounts, cent)
	expect.Near(t, "largest excess", *got.LargestExcess, *want.LargestExcess, cent)
	expect.Equal(t, "a group would leave", got.WouldLeave, false)

	all, err := game.NewSearch(t.Context(), table)
	testbed.Must(t, err)
	owen := got.Methods[1].Amounts
	strongest, err := all.Strongest(t.Context(), owen)
	testbed.Must(t, err)
	expect.AtMost(t, "largest excess under Owen", strongest.Excess, cent)
	expect.Near(t, "sum under Owen", sumOf(owen), want.Total, cent)
	return got
}

func TestEachMethodSharesACaseThatCanBeWorkedOutByHand(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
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
		name := string(want.method)
		expect.Equal(t, "method", got.Method, want.method)
		expect.AllNear(t, name+": amounts", got.Amounts, want.daily, 1e-4)
		expect.Near(t, name+": largest excess", *got.LargestExcess, want.excess*daysPerYear, 1e-4)
		expect.Equal(t, name+": a group would leave", got.WouldLeave, want.excess > 0)
	}
	for _, a := range s.Methods {
		shares := slices.Collect(maps.Values(a.FixedCostShares))
		expect.Near(t, string(a.Method)+": sum of the amounts", sumOf(a.Amounts), 6.6*daysPerYear, 1e-4)
		expect.Near(t, string(a.Method)+": sum of the fixed cost's shares", sumOf(shares), 1, 1e-5)
	}
	expect.Equal(t, "overbilled", s.Overbilled, []string{"h0"}) // the ledger pays it for its sun at the export price
	expect.Equal(t, "methods", len(s.Methods), 4)
	expect.AllNear(t, "Owen's allocation in a core of one point", s.Methods[3].Amounts, s.Amounts, 1e-4)
}

func TestTheBatterysCostFallsOnThoseWhoNeedIt(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	p := plannerOf(daily(0.1, 0), dayOf([]float64{0.1, 0.5}, []float64{-9, 9}, []float64{-3, 3}, []float64{0, 0}))
	s, err := p.Share(t.Context(), ShareOptions{})
	testbed.Must(t, err)
	for _, a := range s.Methods {
		expect.Equal(t, string(a.Method)+": shares", a.FixedCostShares, map[string]float64{"h0": 0.75, "h1": 0.25, "h2": 0})
		expect.Equal(t, string(a.Method)+": overbilled", a.Overbilled, nil)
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
	testbed.NeedsProgram(t, "cbc")
	p := crowd(game.MaxSearched + 1)
	s, err := p.Share(t.Context(), ShareOptions{})
	testbed.Must(t, err)
	expect.Equal(t, "first method", s.Method, Owen)
	expect.Equal(t, "methods", len(s.Methods), 2)
	expect.Equal(t, "all groups were searched", s.AllSearched, false)
	expect.Equal(t, "a group would leave", s.WouldLeave, false)
	expect.Near(t, "sum of the amounts", sumOf(s.Amounts), s.Total, 1e-6)
	expect.Below(t, "cost together", s.Total, sumOf(s.Alone))

	sampled, err := p.Share(t.Context(), ShareOptions{Methods: []Method{Shapley}, Orders: 2})
	testbed.Must(t, err)
	expect.Near(t, "sum of the sampled amounts", sumOf(sampled.Amounts), s.Total, 1e-6)
	expect.Above(t, "standard errors", sumOf(sampled.StandardErrors), 0)

	_, err = p.Share(t.Context(), ShareOptions{Methods: []Method{Nucleolus}})
	expect.Error(t, "the nucleolus", err, ErrUnsuited)
	_, err = crowd(MaxOwnMeterSteps/4+1).Share(t.Context(), ShareOptions{PerHome: true})
	expect.Error(t, "a meter each", err, ErrUnsuited)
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
	p.Year = p.netted() // the further homes have no recorded slots
	p.recorded = nil
	for p.Households = slices.Clone(p.Households); len(p.Households) < 500; {
		like := len(p.Households) % 20
		load := 0.5 + random.Float64()
		solar := 2 * random.Float64()
		p.Households = append(p.Households, fmt.Sprint(len(p.Households)))
		for i := range p.Days {
			d := &p.Days[i]
			d.LoadKWh, d.SolarKWh = append(d.LoadKWh, scaled(d.LoadKWh[like], load)), append(d.SolarKWh, scaled(d.SolarKWh[like], solar))
		}
	}
	for b.Loop() {
		s, err := p.Share(b.Context(), ShareOptions{})
		testbed.Must(b, err)
		expect.Equal(b, "a group would leave", s.WouldLeave, false)
	}
}

func TestADayAtTheTurnOfTheYearIsBilledLikeAnyOther(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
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

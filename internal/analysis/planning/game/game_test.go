package game

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

func nucleolusOf(t *testing.T, g Game) ([]float64, error) {
	t.Helper()
	s, err := NewSearch(t.Context(), g)
	testbed.Must(t, err)
	n, err := s.Nucleolus(t.Context(), lp.Solver{})
	return n.Allocation, err
}

func near(a, b []float64, by float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= by*max(1, math.Abs(y)) })
}

func TestPublishedNucleoli(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	text, err := os.ReadFile(testbed.Reference(t, "data/games.json"))
	testbed.Must(t, err)
	var file struct{ Games []json.RawMessage }
	testbed.Must(t, json.Unmarshal(text, &file))
	for _, raw := range file.Games {
		var want struct {
			Name      string
			Nucleolus []float64
		}
		table, err := ParseTable(raw)
		testbed.Must(t, errors.Join(err, json.Unmarshal(raw, &want)))
		got, err := nucleolusOf(t, table)
		testbed.Must(t, err)
		if table.Gains {
			for i := range got {
				got[i] = -got[i]
			}
		}
		if !near(got, want.Nucleolus, 1e-9) {
			t.Errorf("%s gives %v, want %v", want.Name, got, want.Nucleolus)
		}
	}
}

// kohlberg says whether, at every level, the coalitions with at least that excess can be weighted, each
// positively, so that all players are covered equally. Those who pay what they would alone may help.
func kohlberg(t *testing.T, table *Table, allocation []float64) bool {
	t.Helper()
	n := table.Players()
	excess := func(m int) float64 { return mask(m).coalition(n).Sum(allocation) - table.costs[m] }
	var levels []float64
	for m := 1; m < len(table.costs)-1; m++ {
		levels = append(levels, math.Round(excess(m)*1e6)/1e6)
	}
	levels = slices.Compact(slices.Sorted(slices.Values(levels)))
	err := lp.Solver{}.Each(t.Context(), len(levels), func(i int) (*lp.Model, func(lp.Solution)) {
		model := new(lp.Model)
		cover := slices.Repeat([][]lp.Term{{model.Var(0, lp.Inf, 0).Times(-1)}}, n)
		for m := 1; m < len(table.costs)-1; m++ {
			least := 1.0
			if excess(m) < levels[i]-1e-6 {
				least = 0
				if bits.OnesCount(uint(m)) > 1 || excess(m) < -1e-6 {
					continue
				}
			}
			weight := model.Var(least, lp.Inf, 0)
			for player := range n {
				if m>>player&1 == 1 {
					cover[player] = append(slices.Clip(cover[player]), weight.Times(1))
				}
			}
		}
		for _, terms := range cover {
			model.Equal(0, terms...)
		}
		return model, func(lp.Solution) {}
	})
	if !errors.Is(err, lp.ErrInfeasible) {
		testbed.Must(t, err)
	}
	return err == nil
}

// randomGame has small whole costs, so that ties abound, and often an empty core.
func randomGame(seed uint64) *Table {
	random := rand.New(rand.NewPCG(seed, 5))
	costs := make([]float64, 1<<(3+seed%4))
	for m := 1; m < len(costs); m++ {
		members := bits.OnesCount(uint(m))
		costs[m] = float64(5*members - random.IntN(3*members-2))
	}
	return newTable(costs)
}

func TestOnRandomGamesTheNucleolusMeetsKohlbergsCriterionAndItsNeighboursDoNot(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	t.Parallel()
	for seed := range uint64(24) {
		table := randomGame(seed)
		x, err := nucleolusOf(t, table)
		testbed.Must(t, err)
		name := fmt.Sprint("game ", seed)
		expect.AtMost(t, name+": largest amount", slices.Max(x), 5+1e-9)
		expect.Near(t, name+": sum", Everyone(len(x)).Sum(x), table.costs[len(table.costs)-1], 1e-9)
		expect.Equal(t, name+": meets the criterion", kohlberg(t, table, x), true)
		if lowest := slices.Index(x, slices.Min(x)); x[lowest] < 4.9 {
			x[lowest] += 0.01
			x[(lowest+1)%len(x)] -= 0.01
			expect.Equal(t, name+": a neighbour meets the criterion", kohlberg(t, table, x), false)
		}
	}
}

func TestGamesAtTheEdges(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	for _, c := range []struct{ costs, want []float64 }{
		{[]float64{0, 7}, []float64{7}},
		{[]float64{0, 0, 0, 0}, []float64{0, 0}},
		{[]float64{0, 2, 3, 5}, []float64{2, 3}},
		{[]float64{0, 2e-9, 4e-9, 4e-9}, []float64{1e-9, 3e-9}},
		{[]float64{0, 2e12, 4e12, 4e12}, []float64{1e12, 3e12}},
		{[]float64{0, 1, 1, 3}, nil},
	} {
		got, err := nucleolusOf(t, newTable(c.costs))
		if !slices.EqualFunc(got, c.want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*y }) {
			t.Errorf("%v gives %v and %v, want %v", c.costs, got, err, c.want)
		}
		expect.Equal(t, fmt.Sprint(c.costs, " has no imputation"), errors.Is(err, errNoImputation), c.want == nil)
	}
}

func TestShapleysValueIsExactOrWithinItsErrorBars(t *testing.T) {
	// A runway: each stretch is shared equally by those who need it.
	runway := make([]float64, 1<<4)
	for m := 1; m < len(runway); m++ {
		runway[m] = []float64{12, 18, 26, 30}[bits.Len(uint(m))-1]
	}
	want := []float64{3, 5, 9, 13}
	if got := newTable(runway).Shapley(); !near(got, want, 1e-12) {
		t.Errorf("got %v", got)
	}
	got, errs, err := SampleShapley(t.Context(), newTable(runway), 200, 1)
	testbed.Must(t, err)
	for i := range want {
		expect.Near(t, "sampled amount", got[i], want[i], 3*errs[i])
		expect.AtMost(t, "standard error", errs[i], 0.4)
	}
	expect.Near(t, "sum of the sampled amounts", Everyone(4).Sum(got), 30, 1e-9)
}

var faulty = map[string]string{
	`{"kind": "cost", "players": 3, "values": {"1": 1, "2": 1, "3": 1, "2,1": 1, "2, 3": 1, "1,2,3": 1}}`: `the coalition "1,3" has no value`,
	`{"kind": "value", "players": 2, "values": {"1": null}}`:                                              `3 coalitions have no value, such as "1", "2", "1,2"`,
	`{"kind": "cost", "players": 2, "values": {"1,2": 1, "2,1": 2}}`:                                      `"2,1" has another value`,
	`{"kind": "cost", "players": 2, "values": {"0,1": 1}}`:                                                "by a number from 1 to 2",
	`{"kind": "profit", "players": 1, "values": {"1": 1}}`:                                                `must be "cost" or "value"`,
	`{"kind": "cost", "players": 40}`:                                                                     "takes 1 to 22",
	`{"kind": "cost", "players": 2.5}`:                                                                    "there are 2.5 players",
	`{"kind": "cost", "players": 1.0}`:                                                                    `the coalition "1" has no value`,
	"{\"values\":\n{\"1\": \"5\"}}":                                                                       "line 2: the string does not fit",
	"{\"players\": 1,\n\n}":                                                                               "line 3: invalid character",
	`[1, 2]`:                                                                                              "this is no game",
}

func TestAFaultyGameIsNamed(t *testing.T) {
	for text, want := range faulty {
		_, err := ParseTable([]byte(text))
		expect.Error(t, text, err, nil, want)
	}
}

func FuzzAGameThatIsAcceptedHasEveryCost(f *testing.F) {
	for text := range faulty {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if table, err := ParseTable([]byte(text)); err == nil && slices.ContainsFunc(table.costs, math.IsNaN) {
			t.Error(table.costs)
		}
	})
}

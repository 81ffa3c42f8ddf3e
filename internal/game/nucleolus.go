package game

import (
	"context"
	"errors"
	"slices"

	"essd/internal/lp"
)

// ErrNoImputation means that any way to share leaves someone worse off than alone.
var ErrNoImputation = errors.New("all together do worse than each alone, so there is no nucleolus: someone would always rather leave")

// Nucleolus is the allocation whose largest excess is least, and then its second largest, and so on.
type Nucleolus struct {
	Allocation []float64
	// Generated counts the coalitions that became constraints, with each player alone and all together.
	Generated int
}

// fixed is a coalition whose excess is settled.
type fixed struct {
	mask
	excess float64
}

// minDual tells a constraint that holds the level up from one that only touches it.
const minDual = 1e-7

// Nucleolus finds it by constraint generation, after Yang, Hu and Spanos, "Optimal sharing and fair
// cost allocation of community energy storage". Unlike them it fixes only the coalitions that have a
// positive dual, drops those in the span of the fixed ones, and charges nobody more than alone.
func (s *Search) Nucleolus(ctx context.Context, solver lp.Solver) (Nucleolus, error) {
	if Everyone(s.n).Sum(s.alone) < s.floor[s.everyone()]-tolerance*s.scale {
		return Nucleolus{}, ErrNoImputation
	}
	result := Nucleolus{Allocation: []float64{s.floor[s.everyone()]}, Generated: s.n + 1}
	settled, fixeds, open := newSpan(s.n).with(s.everyone()), []fixed{{mask: s.everyone()}}, []mask{}
	for player := range s.n {
		open = append(open, 1<<player)
	}
	for len(settled) > 0 {
		st, err := s.leastLevel(ctx, solver, fixeds, open)
		if err != nil {
			return result, err
		}
		objector, _, err := s.strongest(ctx, st.allocation, settled, st.level)
		if result.Allocation = st.allocation; err != nil {
			return result, err
		}
		if objector != 0 && !slices.Contains(open, objector) {
			open, result.Generated = append(open, objector), result.Generated+1
			continue
		}
		for _, m := range st.binding {
			if !settled.contains(m) {
				settled, fixeds = settled.with(m), append(fixeds, fixed{m, m.coalition(s.n).Sum(st.allocation) - s.floor[m]})
			}
		}
		open = slices.DeleteFunc(open, settled.contains)
	}
	return result, nil
}

// stage is the least level to which the open coalitions' excesses can be brought.
type stage struct {
	allocation []float64
	level      float64
	binding    []mask
}

// leastLevel works in what each player saves against being alone, in units of the scale.
func (s *Search) leastLevel(ctx context.Context, solver lp.Solver, fixeds []fixed, open []mask) (st stage, err error) {
	var model lp.Model
	level, savings := model.Var(-lp.Inf, lp.Inf, 1), make([]lp.Var, s.n)
	for player := range savings {
		savings[player] = model.Var(0, lp.Inf, 0)
	}
	// A coalition's excess is what it could save by itself, less what its members save.
	lacks := func(m mask) (couldSave float64, terms []lp.Term) {
		c := m.coalition(s.n)
		for player, member := range c {
			if member {
				terms = append(terms, savings[player].Times(-1))
			}
		}
		return (c.Sum(s.alone) - s.floor[m]) / s.scale, terms
	}
	for _, f := range fixeds {
		couldSave, terms := lacks(f.mask)
		model.Equal(min(f.excess/s.scale-couldSave, 0), terms...)
	}
	rows := make([]lp.Row, len(open))
	for i, m := range open {
		couldSave, terms := lacks(m)
		rows[i] = model.AtMost(-couldSave, append(terms, level.Times(-1))...)
	}
	solution, err := solver.Solve(ctx, &model)
	if err != nil {
		return st, err
	}
	for player, saving := range savings {
		st.allocation = append(st.allocation, s.alone[player]-s.scale*solution.Of(saving))
	}
	for i, m := range open {
		if solution.Dual(rows[i]) < -minDual { // the duals add up to -1, so there is always one
			st.binding = append(st.binding, m)
		}
	}
	st.level = s.scale * solution.Of(level)
	return st, nil
}

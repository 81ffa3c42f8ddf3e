package game

import (
	"context"
	"errors"
	"slices"

	"essd/internal/analysis/planning/lp"
)

// errNoImputation means that any way to share leaves someone worse off than alone.
var errNoImputation = errors.New("all together do worse than each alone, so there is no nucleolus: someone would always rather leave")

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
		return Nucleolus{}, errNoImputation
	}
	result := Nucleolus{Allocation: []float64{s.floor[s.everyone()]}, Generated: s.n + 1}
	settled, fixeds, open := newSpan(s.n).with(s.everyone()), []fixed{{mask: s.everyone()}}, []mask{}
	for player := range s.n {
		open = append(open, 1<<player)
	}
	safe := stage{allocation: s.stable}
	for len(settled) > 0 {
		st, err := s.leastLevel(ctx, solver, fixeds, open)
		if err != nil {
			return result, err
		}
		objector, err := s.approach(ctx, &safe, st, settled, open)
		if result.Allocation = st.allocation; err != nil {
			return result, err
		}
		if objector != 0 {
			open, result.Generated = append(open, objector), result.Generated+1
			continue
		}
		safe = st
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

// strides are parts of the way that is left. On real homes they spare about a third of the coalitions.
var strides = []float64{0.1, 0.3}

// approach gives a coalition, not yet open, that is above the level of a hoped-for stage, if any is.
//
// That stage is a vertex of the few constraints so far, and may lie far out, where the objectors say
// little about the optimum. So it first moves a safe stage, in which no coalition is above the level,
// some of the way there, which is known as in-out separation.
func (s *Search) approach(ctx context.Context, safe *stage, hoped stage, settled span, open []mask) (mask, error) {
	objectorTo := func(st stage) (mask, error) {
		objector, _, err := s.strongest(ctx, st.allocation, settled, st.level)
		if slices.Contains(open, objector) { // by the solver's rounding
			return 0, err
		}
		return objector, err
	}
	for i := 0; i < len(strides) && safe.allocation != nil; i++ {
		next := safe.towards(hoped, strides[i])
		if objector, err := objectorTo(next); objector != 0 || err != nil {
			return objector, err
		}
		*safe = next
	}
	return objectorTo(hoped)
}

func (st stage) towards(other stage, part float64) stage {
	between := stage{level: st.level + part*(other.level-st.level)}
	for player, amount := range st.allocation {
		between.allocation = append(between.allocation, amount+part*(other.allocation[player]-amount))
	}
	return between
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

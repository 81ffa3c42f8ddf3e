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

// Nucleolus finds the game's nucleolus by constraint generation, after Yang, Hu and Spanos, "Optimal
// sharing and fair cost allocation of community energy storage". Unlike them it fixes only the coalitions
// that have a positive dual, drops those in the span of the fixed ones, and charges nobody more than alone.
// It fails if the players do worse together than apart, or if the game or the solver fails.
func (s *Search) Nucleolus(ctx context.Context, solver lp.Solver) (Nucleolus, error) {
	if s.costApart() < s.costTogether()-tolerance*s.scale {
		return Nucleolus{}, errNoImputation
	}
	// A lone player's allocation is determined at once.
	result := Nucleolus{Allocation: []float64{s.costTogether()}, Generated: s.players + 1}
	known := constraints{
		fixed:   []fixedExcess{{members: s.everyone()}},
		settled: newSpan(s.players).with(s.everyone()),
		open:    s.eachAlone(),
	}
	safe := stage{allocation: s.stable}
	for len(known.settled) > 0 {
		hoped, err := s.leastLevel(ctx, solver, known)
		if err != nil {
			return Nucleolus{}, err
		}
		result.Allocation = hoped.allocation
		objector, err := s.approach(ctx, &safe, hoped, known)
		if err != nil {
			return Nucleolus{}, err
		}
		if objector != 0 {
			known.open = append(known.open, objector)
			result.Generated++
			continue
		}
		safe = hoped
		s.fixBinding(&known, hoped)
	}
	return result, nil
}

// constraints are the coalitions that the search for the nucleolus has taken into account so far.
type constraints struct {
	// fixed have their final excess, and settled is their span.
	fixed   []fixedExcess
	settled span
	// open have an excess that may still be lowered.
	open []mask
}

type fixedExcess struct {
	members mask
	excess  float64
}

// stage is an allocation, and a level that the open coalitions' excesses do not exceed under it.
type stage struct {
	allocation []float64
	level      float64
	// binding are the coalitions that keep the level from being lower.
	binding []mask
}

// fixBinding gives the binding coalitions of a stage their final excess.
func (s *Search) fixBinding(known *constraints, reached stage) {
	for _, m := range reached.binding {
		if known.settled.contains(m) {
			continue
		}
		excess := m.coalition(s.players).Sum(reached.allocation) - s.floor[m]
		known.fixed = append(known.fixed, fixedExcess{m, excess})
		known.settled = known.settled.with(m)
	}
	known.open = slices.DeleteFunc(known.open, known.settled.contains)
}

// strides are parts of the way that is left. On real homes they spare about a third of the coalitions.
var strides = []float64{0.1, 0.3}

// approach gives a coalition, not yet open, that is above the level of a hoped-for stage, or else the zero mask.
//
// That stage is a vertex of the few constraints so far, and may lie far out, where the objectors say
// little about the optimum. So approach first moves a safe stage, in which no coalition is above the
// level, some of the way there, which is known as in-out separation.
func (s *Search) approach(ctx context.Context, safe *stage, hoped stage, known constraints) (mask, error) {
	if safe.allocation == nil {
		return s.newObjector(ctx, hoped, known)
	}
	for _, stride := range strides {
		next := safe.towards(hoped, stride)
		objector, err := s.newObjector(ctx, next, known)
		if err != nil {
			return 0, err
		}
		if objector != 0 {
			return objector, nil
		}
		*safe = next
	}
	return s.newObjector(ctx, hoped, known)
}

// newObjector gives the coalition that is furthest above a stage's level, or the zero mask if none is.
func (s *Search) newObjector(ctx context.Context, st stage, known constraints) (mask, error) {
	objector, _, err := s.strongestOutside(ctx, known.settled, st.allocation, st.level)
	if err != nil {
		return 0, err
	}
	if slices.Contains(known.open, objector) { // it is above the level only by the solver's rounding
		return 0, nil
	}
	return objector, nil
}

// towards gives the stage that lies a part of the way to another.
func (st stage) towards(other stage, part float64) stage {
	between := stage{level: st.level + part*(other.level-st.level)}
	for player, amount := range st.allocation {
		between.allocation = append(between.allocation, amount+part*(other.allocation[player]-amount))
	}
	return between
}

// minDual tells a constraint that holds the level up from one that only touches it.
const minDual = 1e-7

// leastLevel gives the stage with the least level that the known constraints allow. Its variables are
// what each player saves against being alone, in units of the search's scale.
func (s *Search) leastLevel(ctx context.Context, solver lp.Solver, known constraints) (stage, error) {
	var model lp.Model
	level := model.Var(-lp.Inf, lp.Inf, 1)
	savings := make([]lp.Var, s.players)
	for player := range savings {
		savings[player] = model.Var(0, lp.Inf, 0)
	}
	for _, f := range known.fixed {
		couldSave, lessSavings := s.excessOf(f.members, savings)
		model.Equal(min(f.excess/s.scale-couldSave, 0), lessSavings...)
	}
	rows := make([]lp.Row, len(known.open))
	for i, m := range known.open {
		couldSave, lessSavings := s.excessOf(m, savings)
		rows[i] = model.AtMost(-couldSave, append(lessSavings, level.Times(-1))...)
	}

	solution, err := solver.Solve(ctx, &model)
	if err != nil {
		return stage{}, err
	}
	least := stage{level: s.scale * solution.Of(level)}
	for player, saving := range savings {
		least.allocation = append(least.allocation, s.alone[player]-s.scale*solution.Of(saving))
	}
	for i, m := range known.open {
		if solution.Dual(rows[i]) < -minDual { // the duals add up to -1, so there is always one
			least.binding = append(least.binding, m)
		}
	}
	return least, nil
}

// excessOf gives a coalition's excess in two parts: what it could save by itself, and the terms that
// take off what its members save.
func (s *Search) excessOf(m mask, savings []lp.Var) (couldSave float64, lessSavings []lp.Term) {
	for player, saving := range savings {
		if m.has(player) {
			lessSavings = append(lessSavings, saving.Times(-1))
		}
	}
	apart := m.coalition(s.players).Sum(s.alone)
	return (apart - s.floor[m]) / s.scale, lessSavings
}

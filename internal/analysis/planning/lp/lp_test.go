package lp

import (
	"context"
	"errors"
	"math"
	"os"
	"testing"

	"essd/internal/sim/testbed"
)

// diet is least x + y/3 with x + y ≥ need and y ≤ 1, and a variable that is free and one that is in no row.
func diet(need float64) (m *Model, x Var, enough Row) {
	m = new(Model)
	x, y, free := m.Var(0, Inf, 1), m.Var(0, 1, 1.0/3), m.Var(-Inf, Inf, 0)
	m.Var(-2, 5, 1)
	m.Equal(-7, free.Times(0.5), free.Times(0.5))
	return m, x, m.AtMost(-need, x.Times(-1), y.Times(-1))
}

func TestManyProgrammesGiveValuesAndDualsAtFullPrecision(t *testing.T) {
	testbed.Must(t, Solver{}.Each(t.Context(), 60, func(i int) (*Model, func(Solution)) {
		need := 2 + float64(i)/7
		m, x, enough := diet(need)
		return m, func(s Solution) {
			if math.Abs(s.Of(x)-need+1) > 1e-13 || math.Abs(s.Cost-(need-1+1.0/3-2)) > 1e-13 || s.Dual(enough) != -1 {
				t.Errorf("for %g it gives %+v", need, s)
			}
		}
	}))
}

func TestTiesGoToTheLeastSquares(t *testing.T) {
	m := new(Model)
	a, b, dear := m.Var(0, Inf, 1), m.Var(0, Inf, 1), m.Var(0, Inf, 2)
	m.Equal(6, a.Times(1), b.Times(1), dear.Times(1))
	m.BreakTies(1e-3, []Var{a, b, dear})
	s, err := Solver{}.Solve(t.Context(), m)
	if testbed.Must(t, err); math.Abs(s.Of(a)-3) > 1e-4 || s.Of(dear) > 1e-4 {
		t.Errorf("got %+v", s)
	}
}

func TestWhatCannotBeSolvedIsToldApartAndLeavesNoFiles(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	impossible, x, _ := diet(5)
	impossible.AtMost(1, x.Times(1))
	endless, _, _ := diet(5)
	endless.AtMost(0, endless.Var(0, Inf, -1).Times(-1))
	for m, want := range map[*Model]error{impossible: ErrInfeasible, endless: ErrUnbounded} {
		if _, err := (Solver{}).Solve(t.Context(), m); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	broken, _, _ := diet(math.NaN())
	if _, err := (Solver{}).Solve(t.Context(), broken); err == nil {
		t.Error("it solved for NaN")
	}
	ctx, cancel := context.WithCancel(t.Context())
	if err := (Solver{Solved: func(int) { cancel() }}).Each(ctx, 1e6, func(int) (*Model, func(Solution)) {
		m, _, _ := diet(2)
		return m, func(Solution) {}
	}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interruption gives %v", err)
	}
	t.Setenv("PATH", scratch)
	if _, err := (Solver{}).Solve(t.Context(), endless); !errors.Is(err, errNoSolver) {
		t.Errorf("without CBC it gives %v", err)
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

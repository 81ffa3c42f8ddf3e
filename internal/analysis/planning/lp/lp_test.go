package lp

import (
	"context"
	"math"
	"os"
	"testing"

	"essd/internal/analysis/expect"
	"essd/internal/sim/testbed"
)

// diet is least x + y/3 with x + y ≥ need and y ≤ 1, and a variable that is free and one that is in no row.
func diet(need float64) (m *Model, x Var, enough Row) {
	m = new(Model)
	x = m.Var(0, Inf, 1)
	y := m.Var(0, 1, 1.0/3)
	free := m.Var(-Inf, Inf, 0)
	m.Var(-2, 5, 1)
	m.Equal(-7, free.Times(0.5), free.Times(0.5))
	return m, x, m.AtMost(-need, x.Times(-1), y.Times(-1))
}

func TestManyModelsGiveValuesAndDualsAtFullPrecision(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	testbed.Must(t, Solver{}.Each(t.Context(), 60, func(i int) (*Model, func(Solution)) {
		need := 2 + float64(i)/7
		m, x, enough := diet(need)
		return m, func(s Solution) {
			expect.Near(t, "x", s.Of(x), need-1, 1e-13)
			expect.Near(t, "cost", s.Cost, need-1+1.0/3-2, 1e-13)
			expect.Equal(t, "dual", s.Dual(enough), -1)
		}
	}))
}

func TestTiesGoToTheLeastSquares(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	m := new(Model)
	a := m.Var(0, Inf, 1)
	b := m.Var(0, Inf, 1)
	expensive := m.Var(0, Inf, 2)
	m.Equal(6, a.Times(1), b.Times(1), expensive.Times(1))
	m.BreakTies(1e-3, []Var{a, b, expensive})
	s, err := Solver{}.Solve(t.Context(), m)
	testbed.Must(t, err)
	expect.Near(t, "one of two equals", s.Of(a), 3, 1e-4)
	expect.AtMost(t, "the expensive one", s.Of(expensive), 1e-4)
}

func TestWhatCannotBeSolvedIsToldApartAndLeavesNoFiles(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	impossible, x, _ := diet(5)
	impossible.AtMost(1, x.Times(1))
	endless, _, _ := diet(5)
	endless.AtMost(0, endless.Var(0, Inf, -1).Times(-1))
	for m, want := range map[*Model]error{impossible: ErrInfeasible, endless: ErrUnbounded} {
		_, err := Solver{}.Solve(t.Context(), m)
		expect.Error(t, "no optimum", err, want)
	}
	broken, _, _ := diet(math.NaN())
	_, err := Solver{}.Solve(t.Context(), broken)
	expect.Error(t, "NaN", err, nil, "is no number")

	ctx, cancel := context.WithCancel(t.Context())
	interrupting := Solver{Solved: func(int) { cancel() }}
	err = interrupting.Each(ctx, 1e6, func(int) (*Model, func(Solution)) {
		m, _, _ := diet(2)
		return m, func(Solution) {}
	})
	expect.Error(t, "an interruption", err, context.Canceled)

	t.Setenv("PATH", scratch)
	_, err = Solver{}.Solve(t.Context(), endless)
	expect.Error(t, "without CBC", err, errNoSolver)
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestAModelIsWrittenInFreeMPS(t *testing.T) {
	m, x, _ := diet(2)
	m.BreakTies(1, []Var{x})
	text, err := m.mps()
	testbed.Must(t, err)
	expect.Equal(t, "MPS", string(text), `NAME essd FREE
ROWS
 N c
 E r0
 L r1
COLUMNS
 x0 c 1
 x0 r1 -1
 x1 c 0.3333333333333333
 x1 r1 -1
 x2 c 0
 x2 r0 1
 x3 c 1
RHS
 b r0 -7
 b r1 -2
BOUNDS
 UP b x1 1
 MI b x2 0
 LO b x3 -2
 UP b x3 5
QUADOBJ
 x0 x0 2
ENDATA
`)
}

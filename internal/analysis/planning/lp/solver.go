package lp

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"golang.org/x/sync/errgroup"
)

var (
	// ErrInfeasible means that a model's constraints contradict each other.
	ErrInfeasible = errors.New("the problem has no solution")
	// ErrUnbounded means that a model's cost can be made as low as one likes.
	ErrUnbounded = errors.New("the problem has no best solution")
)

// Solver solves models with CBC. The zero value is ready for use.
type Solver struct {
	// Solved, if set, is called from any goroutine with the number of further models that are solved.
	Solved func(models int)
}

// Solve gives a model's optimum. It fails with [ErrInfeasible] or [ErrUnbounded] if there is none.
// It also fails if CBC cannot be run, or the context ends.
func (s Solver) Solve(ctx context.Context, m *Model) (Solution, error) {
	var solution Solution
	keep := func(found Solution) { solution = found }
	err := s.Each(ctx, 1, func(int) (*Model, func(Solution)) { return m, keep })
	return solution, err
}

// maxBatch is how many models may share one process, whose start takes longer than a small model does.
const maxBatch = 50

// Each solves n models on all cores. For each i below n, build gives the model and the function that
// takes its solution; both may be called from any goroutine. Each stops at the first model for which
// [Solver.Solve] would fail.
func (s Solver) Each(ctx context.Context, n int, build func(i int) (*Model, func(Solution))) error {
	if err := CheckInstalled(); err != nil {
		return err
	}
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))

	// The batches do not depend on the cores, so that each process of CBC is given the same work on any machine.
	const leastBatches = 16
	batchSize := max(n/leastBatches, 1)
	batchSize = min(batchSize, maxBatch)
	for first := 0; first < n && groupCtx.Err() == nil; first += batchSize {
		group.Go(func() error {
			batch := make([]job, min(batchSize, n-first))
			for i := range batch {
				batch[i].model, batch[i].take = build(first + i)
			}
			if err := runCBC(groupCtx, batch); err != nil {
				return err
			}
			if s.Solved != nil {
				s.Solved(len(batch))
			}
			return nil
		})
	}
	err := group.Wait()
	return cmp.Or(ctx.Err(), err)
}

// job is a model, and the function that takes its solution.
type job struct {
	model *Model
	take  func(Solution)
}

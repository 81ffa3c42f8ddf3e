package lp

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"

	"golang.org/x/sync/errgroup"
)

var (
	// ErrInfeasible means that the constraints contradict each other.
	ErrInfeasible = errors.New("the problem has no solution")
	// ErrUnbounded means that the cost can be made as low as one likes.
	ErrUnbounded = errors.New("the problem has no best solution")
	// errNoSolver means that CBC is not installed.
	errNoSolver = errors.New("planning needs the solver CBC, and there is no `cbc` on the PATH; " +
		"install it with `sudo apt install coinor-cbc`, or from https://github.com/coin-or/Cbc")
)

// Solver runs CBC. The zero value is ready.
type Solver struct {
	// Solved, if set, is called from any goroutine with the number of further programmes that are done.
	Solved func(programmes int)
}

const program = "cbc"

// CheckInstalled gives [errNoSolver] where there is no CBC.
func CheckInstalled() error {
	if _, err := exec.LookPath(program); err != nil {
		return errNoSolver
	}
	return nil
}

// Solve gives a model's optimum.
func (s Solver) Solve(ctx context.Context, m *Model) (solution Solution, err error) {
	err = s.Each(ctx, 1, func(int) (*Model, func(Solution)) { return m, func(found Solution) { solution = found } })
	return solution, err
}

// maxBatch programmes share one process, whose start takes longer than a small programme does.
const maxBatch = 50

// Each solves n models on all cores. build makes one, and says what to do with its solution; both
// may be called from any goroutine.
func (s Solver) Each(ctx context.Context, n int, build func(i int) (*Model, func(Solution))) error {
	if err := CheckInstalled(); err != nil {
		return err
	}
	cores := runtime.GOMAXPROCS(0)
	group, batchCtx := errgroup.WithContext(ctx)
	group.SetLimit(cores)
	size := min(max(n/(4*cores), 1), maxBatch)
	for first := 0; first < n && batchCtx.Err() == nil; first += size {
		group.Go(func() error {
			count := min(size, n-first)
			err := runBatch(batchCtx, count, func(i int) (*Model, func(Solution)) { return build(first + i) })
			if err == nil && s.Solved != nil {
				s.Solved(count)
			}
			return err
		})
	}
	err := group.Wait()
	return cmp.Or(ctx.Err(), err)
}

func runBatch(ctx context.Context, n int, build func(i int) (*Model, func(Solution))) error {
	dir, err := os.MkdirTemp("", "essd-lp-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it is temporary anyway
	models, takers, args := make([]*Model, n), make([]func(Solution), n), []string{"-log", "0", "-directory", "./"}
	for i := range n {
		models[i], takers[i] = build(i)
		text, err := models[i].mps()
		name := strconv.Itoa(i)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name+".mps"), text, 0o600)
		}
		if err != nil {
			return err
		}
		// The text has the status, and the binary file full precision.
		args = append(args, "-import", name+".mps", models[i].method(), "-solution", name+".txt", "-saveSolution", name+".bin")
	}
	cbc := exec.CommandContext(ctx, program, args...)
	cbc.Dir = dir
	if out, err := cbc.CombinedOutput(); err != nil {
		return fmt.Errorf("run %s: %w: %s", program, err, out[max(len(out)-300, 0):])
	}
	for i, m := range models {
		solution, err := m.read(filepath.Join(dir, strconv.Itoa(i)))
		if err != nil {
			return err
		}
		takers[i](solution)
	}
	return nil
}

func (m *Model) method() string {
	if m.quadratic() {
		return "-barrier"
	}
	return "-dualSimplex"
}

// read takes CBC's files. The binary one has the two sizes, the cost, the rows' values and duals, and the columns' values and duals.
func (m *Model) read(stem string) (Solution, error) {
	text, textErr := os.ReadFile(stem + ".txt")
	saved, savedErr := os.ReadFile(stem + ".bin")
	status, _, _ := bytes.Cut(bytes.ToLower(text), []byte(" - "))
	rows, columns := len(m.rows), len(m.columns)
	switch {
	case bytes.Contains(status, []byte("unbounded")), bytes.Contains(status, []byte("dual infeasible")):
		return Solution{}, ErrUnbounded
	case bytes.Contains(status, []byte("infeasible")):
		return Solution{}, ErrInfeasible
	case string(status) != "optimal" || len(saved) != 16*(1+rows+columns):
		return Solution{}, errors.Join(fmt.Errorf("CBC gave no solution: %.80q", status), textErr, savedErr)
	}
	numbers := make([]float64, len(saved)/8-1)
	for i := range numbers {
		numbers[i] = math.Float64frombits(binary.NativeEndian.Uint64(saved[8+8*i:]))
	}
	return Solution{Cost: numbers[0], duals: numbers[1+rows:][:rows], values: numbers[1+2*rows:][:columns]}, nil
}

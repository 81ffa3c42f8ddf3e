package lp

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

const cbcCommand = "cbc"

var errNoSolver = errors.New("planning needs the solver CBC, and there is no `cbc` on the PATH; " +
	"install it with `sudo apt install coinor-cbc`, or from https://github.com/coin-or/Cbc")

// CheckInstalled fails, and says how to install CBC, if there is none on the PATH.
func CheckInstalled() error {
	if _, err := exec.LookPath(cbcCommand); err != nil {
		return errNoSolver
	}
	return nil
}

// runCBC solves a batch of models in one process, through files in a temporary directory.
func runCBC(ctx context.Context, batch []job) error {
	dir, err := os.MkdirTemp("", "essd-lp-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it is temporary anyway

	args := []string{"-log", "0", "-directory", "./"}
	for i, j := range batch {
		name := strconv.Itoa(i)
		text, err := j.model.mps()
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name+".mps"), text, 0o600); err != nil {
			return err
		}
		// The text has the status, and the binary file full precision.
		args = append(args, "-import", name+".mps", algorithmFor(j.model), "-solution", name+".txt", "-saveSolution", name+".bin")
	}

	cbc := exec.CommandContext(ctx, cbcCommand, args...)
	cbc.Dir = dir
	output, err := cbc.CombinedOutput()
	if err != nil {
		const shownBytes = 300
		tail := output[max(len(output)-shownBytes, 0):]
		return fmt.Errorf("run %s: %w: %s", cbcCommand, err, tail)
	}

	for i, j := range batch {
		solution, err := readSolution(j.model, filepath.Join(dir, strconv.Itoa(i)))
		if err != nil {
			return err
		}
		j.take(solution)
	}
	return nil
}

func algorithmFor(m *Model) string {
	if m.isQuadratic() {
		return "-barrier"
	}
	return "-dualSimplex"
}

// CBC's binary file begins with the numbers of rows and columns. Then come floats: the cost, the rows'
// values, the rows' duals, the columns' values and the columns' duals.
const (
	headerBytes = 8
	floatBytes  = 8
)

// readSolution reads the two files that CBC has written for a model. Their path lacks its extension.
func readSolution(m *Model, path string) (Solution, error) {
	text, textErr := os.ReadFile(path + ".txt")
	saved, savedErr := os.ReadFile(path + ".bin")
	status, _, _ := bytes.Cut(bytes.ToLower(text), []byte(" - "))
	rows, columns := len(m.rows), len(m.columns)
	floats := 1 + 2*rows + 2*columns
	switch {
	case bytes.Contains(status, []byte("unbounded")), bytes.Contains(status, []byte("dual infeasible")):
		return Solution{}, ErrUnbounded
	case bytes.Contains(status, []byte("infeasible")):
		return Solution{}, ErrInfeasible
	case string(status) != "optimal" || len(saved) != headerBytes+floats*floatBytes:
		return Solution{}, errors.Join(fmt.Errorf("CBC gave no solution: %.80q", status), textErr, savedErr)
	}

	numbers := make([]float64, floats)
	for i := range numbers {
		bits := binary.NativeEndian.Uint64(saved[headerBytes+i*floatBytes:])
		numbers[i] = math.Float64frombits(bits)
	}
	firstDual := 1 + rows
	firstValue := firstDual + rows
	return Solution{
		Cost:   numbers[0],
		duals:  numbers[firstDual:firstValue],
		values: numbers[firstValue : firstValue+columns],
	}, nil
}

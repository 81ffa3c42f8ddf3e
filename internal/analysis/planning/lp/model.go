// Package lp states linear programmes, and has CBC solve them as a subprocess.
package lp

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// Var is a variable's place in a model, and in its solution.
type Var int

// Row is that of a constraint.
type Row int

// Term is a variable times a factor.
type Term struct {
	Var    Var
	Factor float64
}

// Times makes a term.
func (v Var) Times(factor float64) Term { return Term{v, factor} }

// Inf is no bound.
var Inf = math.Inf(1)

// Model is a programme whose cost is to be least. The zero value is empty.
type Model struct {
	columns []column
	rows    []row
}

type column struct {
	low, high, cost, squareCost float64
	entries                     []entry
}

type entry struct {
	row    Row
	factor float64
}

type row struct {
	sense byte
	bound float64
}

// Var adds a variable with its bounds and its cost.
func (m *Model) Var(low, high, cost float64) Var {
	m.columns = append(m.columns, column{low: low, high: high, cost: cost})
	return Var(len(m.columns) - 1)
}

// AtMost adds the constraint that a sum is no more than a bound.
func (m *Model) AtMost(bound float64, terms ...Term) Row { return m.add('L', bound, terms) }

// Equal adds the constraint that a sum is a value.
func (m *Model) Equal(value float64, terms ...Term) Row { return m.add('E', value, terms) }

func (m *Model) add(sense byte, bound float64, terms []Term) Row {
	r := Row(len(m.rows))
	m.rows = append(m.rows, row{sense, bound})
	for _, t := range terms {
		c := &m.columns[t.Var]
		if last := len(c.entries) - 1; last >= 0 && c.entries[last].row == r {
			c.entries[last].factor += t.Factor
		} else {
			c.entries = append(c.entries, entry{r, t.Factor})
		}
	}
	return r
}

// BreakTies prefers, of solutions that cost about the same, that with the least sum of some variables'
// squares. It gives up at most tolerance in cost for each unit of that sum, and the solution's Cost then
// means nothing. A bound on the cost would be exact, but leaves the solver so little room that it often finds none.
func (m *Model) BreakTies(tolerance float64, squared []Var) {
	for v := range m.columns {
		m.columns[v].cost /= tolerance
	}
	for _, v := range squared {
		m.columns[v].squareCost = 1
	}
}

func (m *Model) quadratic() bool {
	for _, c := range m.columns {
		if c.squareCost != 0 {
			return true
		}
	}
	return false
}

// Solution is an optimum.
type Solution struct {
	Cost          float64
	values, duals []float64
}

// Of is a variable's value.
func (s Solution) Of(v Var) float64 { return s.values[v] }

// Dual is by how much the cost rises with a row's bound.
func (s Solution) Dual(r Row) float64 { return s.duals[r] }

// maxNumber is where the solver starts taking numbers for infinite, less a margin.
const maxNumber = 1e18

// mps is the model in free MPS format, at full precision.
func (m *Model) mps() ([]byte, error) {
	text, sound := []byte("NAME essd FREE\nROWS\n N c\n"), true
	line := func(kind, name string, index int, other string, otherIndex int, number float64) {
		text = append(append(text, kind...), name...)
		if index >= 0 {
			text = strconv.AppendInt(text, int64(index), 10)
		}
		if text = append(append(text, ' '), other...); otherIndex >= 0 {
			text = strconv.AppendInt(text, int64(otherIndex), 10)
		}
		text, sound = append(strconv.AppendFloat(append(text, ' '), number, 'g', -1, 64), '\n'), sound && math.Abs(number) < maxNumber
	}
	for i, r := range m.rows {
		text = fmt.Appendf(text, " %c r%d\n", r.sense, i)
	}
	text = append(text, "COLUMNS\n"...)
	for i, c := range m.columns {
		line(" ", "x", i, "c", -1, c.cost)
		for _, e := range c.entries {
			line(" ", "x", i, "r", int(e.row), e.factor)
		}
	}
	text = append(text, "RHS\n"...)
	for i, r := range m.rows {
		if r.bound != 0 {
			line(" ", "b", -1, "r", i, r.bound)
		}
	}
	text = append(text, "BOUNDS\n"...)
	for i, c := range m.columns {
		if math.IsInf(c.low, -1) {
			line(" MI ", "b", -1, "x", i, 0)
		} else if c.low != 0 {
			line(" LO ", "b", -1, "x", i, c.low)
		}
		if !math.IsInf(c.high, 1) {
			line(" UP ", "b", -1, "x", i, c.high)
		}
	}
	if m.quadratic() {
		text = append(text, "QUADOBJ\n"...)
		for i, c := range m.columns {
			if c.squareCost != 0 {
				line(" ", "x", i, "x", i, 2*c.squareCost)
			}
		}
	}
	if !sound {
		return nil, errors.New("a price or an energy is no number, or is too large to plan with")
	}
	return append(text, "ENDATA\n"...), nil
}

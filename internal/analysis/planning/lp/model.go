// Package lp states linear programs, and has the solver CBC solve them as a subprocess.
//
// Start with [Model]: add its variables with [Model.Var] and its constraints with [Model.AtMost] and
// [Model.Equal]. [Solver.Solve] then gives its [Solution], and [Solver.Each] solves many models at once.
package lp

import (
	"math"
	"slices"
)

// Var is a variable's place in a model, and in its solution.
type Var int

// Row is a constraint's place in a model, and in its solution.
type Row int

// Term is a variable times a factor.
type Term struct {
	Var    Var
	Factor float64
}

// Times gives the term of the variable times a factor.
func (v Var) Times(factor float64) Term { return Term{v, factor} }

// Inf stands for no upper bound, and its negative for no lower bound.
var Inf = math.Inf(1)

// Model is a linear program whose cost is to be minimised. The zero value is an empty model.
type Model struct {
	columns []column
	rows    []row
}

// column is a variable, with its factors in the constraints.
type column struct {
	low, high float64
	// The variable x costs cost·x + squareCost·x².
	cost, squareCost float64
	entries          []entry
}

type entry struct {
	row    Row
	factor float64
}

// sense is the kind of a constraint, as the MPS format writes it.
type sense byte

const (
	atMost sense = 'L'
	equal  sense = 'E'
)

type row struct {
	sense sense
	bound float64
}

// Var adds a variable with its bounds and its cost per unit.
func (m *Model) Var(low, high, cost float64) Var {
	m.columns = append(m.columns, column{low: low, high: high, cost: cost})
	return Var(len(m.columns) - 1)
}

// AtMost adds the constraint that the sum of the terms is no more than a bound.
func (m *Model) AtMost(bound float64, terms ...Term) Row { return m.addRow(atMost, bound, terms) }

// Equal adds the constraint that the sum of the terms equals a value.
func (m *Model) Equal(value float64, terms ...Term) Row { return m.addRow(equal, value, terms) }

func (m *Model) addRow(kind sense, bound float64, terms []Term) Row {
	r := Row(len(m.rows))
	m.rows = append(m.rows, row{kind, bound})
	for _, t := range terms {
		c := &m.columns[t.Var]
		last := len(c.entries) - 1
		alreadyInRow := last >= 0 && c.entries[last].row == r
		if alreadyInRow {
			c.entries[last].factor += t.Factor
		} else {
			c.entries = append(c.entries, entry{r, t.Factor})
		}
	}
	return r
}

// BreakTies makes the model prefer, among solutions that cost about the same, the one with the least sum
// of some variables' squares. The solution gives up at most tolerance in cost for each unit of that sum,
// and its Cost then means nothing. A bound on the cost would be exact, but leaves the solver so little
// room that it often finds no solution.
func (m *Model) BreakTies(tolerance float64, squared []Var) {
	for v := range m.columns {
		m.columns[v].cost /= tolerance
	}
	for _, v := range squared {
		m.columns[v].squareCost = 1
	}
}

func (m *Model) isQuadratic() bool {
	return slices.ContainsFunc(m.columns, func(c column) bool { return c.squareCost != 0 })
}

// Solution is the optimum of a model.
type Solution struct {
	Cost          float64
	values, duals []float64
}

// Of gives a variable's value in the solution.
func (s Solution) Of(v Var) float64 { return s.values[v] }

// Dual gives by how much the cost rises for each unit that is added to a row's bound.
func (s Solution) Dual(r Row) float64 { return s.duals[r] }

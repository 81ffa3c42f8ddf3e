package lp

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// maxNumber is where the solver starts taking numbers for infinite, less a margin.
const maxNumber = 1e18

// mpsName is a name in an MPS file: a prefix and, unless it is noIndex, a number.
type mpsName struct {
	prefix string
	index  int
}

const noIndex = -1

var (
	costRow = mpsName{"c", noIndex}
	// boundSet names the one set of right-hand sides, and the one set of bounds.
	boundSet = mpsName{"b", noIndex}
)

func columnName(i int) mpsName { return mpsName{"x", i} }

func rowName(i int) mpsName { return mpsName{"r", i} }

// mps gives the model in free MPS format, at full precision. It fails if a number is NaN or too large.
func (m *Model) mps() ([]byte, error) {
	var w mpsWriter
	w.line("NAME essd FREE")
	w.writeRows(m.rows)
	w.writeColumns(m.columns)
	w.writeRightHandSides(m.rows)
	w.writeBounds(m.columns)
	if m.isQuadratic() {
		w.writeSquareCosts(m.columns)
	}
	w.line("ENDATA")
	if w.err != nil {
		return nil, w.err
	}
	return w.text, nil
}

// mpsWriter builds the text of an MPS file. It avoids fmt for the records, of which a plan writes millions.
type mpsWriter struct {
	text []byte
	err  error
}

func (w *mpsWriter) writeRows(rows []row) {
	w.line("ROWS")
	w.line(" N " + costRow.prefix)
	for i, r := range rows {
		w.text = fmt.Appendf(w.text, " %c r%d\n", r.sense, i)
	}
}

func (w *mpsWriter) writeColumns(columns []column) {
	w.line("COLUMNS")
	for i, c := range columns {
		w.record("", columnName(i), costRow, c.cost)
		for _, e := range c.entries {
			w.record("", columnName(i), rowName(int(e.row)), e.factor)
		}
	}
}

func (w *mpsWriter) writeRightHandSides(rows []row) {
	w.line("RHS")
	for i, r := range rows {
		if r.bound != 0 {
			w.record("", boundSet, rowName(i), r.bound)
		}
	}
}

// writeBounds leaves out the format's defaults, which are zero below and none above.
func (w *mpsWriter) writeBounds(columns []column) {
	w.line("BOUNDS")
	for i, c := range columns {
		if math.IsInf(c.low, -1) {
			w.record(" MI", boundSet, columnName(i), 0)
		} else if c.low != 0 {
			w.record(" LO", boundSet, columnName(i), c.low)
		}
		if !math.IsInf(c.high, 1) {
			w.record(" UP", boundSet, columnName(i), c.high)
		}
	}
}

// writeSquareCosts doubles each cost, since the format halves it.
func (w *mpsWriter) writeSquareCosts(columns []column) {
	w.line("QUADOBJ")
	for i, c := range columns {
		if c.squareCost != 0 {
			w.record("", columnName(i), columnName(i), 2*c.squareCost)
		}
	}
}

func (w *mpsWriter) line(text string) {
	w.text = append(w.text, text...)
	w.text = append(w.text, '\n')
}

// record writes a line of two names and a number. Only a bound has a kind.
func (w *mpsWriter) record(kind string, first, second mpsName, number float64) {
	if math.IsNaN(number) || math.Abs(number) >= maxNumber {
		w.err = errors.New("a price or an energy is no number, or is too large to plan with")
	}
	w.text = append(w.text, kind...)
	w.name(first)
	w.name(second)
	w.text = append(w.text, ' ')
	w.text = strconv.AppendFloat(w.text, number, 'g', -1, 64)
	w.text = append(w.text, '\n')
}

func (w *mpsWriter) name(n mpsName) {
	w.text = append(w.text, ' ')
	w.text = append(w.text, n.prefix...)
	if n.index != noIndex {
		w.text = strconv.AppendInt(w.text, int64(n.index), 10)
	}
}

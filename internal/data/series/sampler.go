package series

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// scale is the range and the unit of a file's values.
type scale struct {
	low, high float64
	// accepts says whether a unit that is written beside a value, or under its heading, is the file's.
	accepts func(parse.Unit) bool
}

// Values beyond these are mistakes, and would overflow the ledger's integers.
var (
	energyScale = scale{0, 1e6, func(u parse.Unit) bool { return u == parse.KWh }}
	priceScale  = scale{-1e4, 1e4, func(u parse.Unit) bool { return u.Factor == 1 && u.Quantity != parse.Power }}
)

// sampler turns a sheet's rows into samples.
type sampler struct {
	*headed
	scale
	timeColumn   int
	valueColumns []int

	numbers parse.NumberReader
	order   parse.Order
	clock   parse.Resolver

	// Households mostly share a stamp with the row above, so the last one is kept parsed.
	stampText      string
	earlier, later int64
}

func newSampler(s *headed, zone *time.Location, values scale, valueNames ...string) *sampler {
	r := &sampler{headed: s, scale: values, timeColumn: s.column("time")}
	r.numbers.Separator, r.clock.Zone = s.Separator, zone
	for _, name := range valueNames {
		r.valueColumns = append(r.valueColumns, s.column(name))
	}
	return r
}

// survey reads as far as it takes to settle the decimal mark and the order of the dates.
func (r *sampler) survey(ctx context.Context) (err error) {
	const fewestRows = 100
	var dates parse.OrderDetector
	var firstOpen sheet.Row
	rows := 0
	for row, err := range r.Rows() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		stamp, ok := parse.AnyDate(row.Cell(r.timeColumn))
		if row.Line <= r.headerLine || !ok {
			continue
		}
		if dates.Observe(stamp); dates.SawAmbiguous() && firstOpen.Line == 0 {
			firstOpen = row.Clone()
		}
		for _, column := range r.valueColumns {
			if column != absent {
				r.numbers.Observe(row.Cell(column), parse.Position{Line: row.Line, Column: r.header[column]})
			}
		}
		if rows++; rows >= fewestRows && dates.Certain() && r.numbers.Certain() {
			break
		}
	}
	if r.order, err = dates.Order(); err != nil {
		return r.ErrorAt(firstOpen.Line, fmt.Errorf("time: in %q %w; write the year first, or convert the file with `essd import` and --date-order",
			firstOpen.Cell(r.timeColumn), err))
	}
	return nil
}

// each visits the rows of data, and names the line of any error.
func (r *sampler) each(ctx context.Context, visit func(sheet.Row) error) error {
	if err := r.survey(ctx); err != nil {
		return err
	}
	rows := 0
	for row, err := range r.Rows() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if row.Line <= r.headerLine {
			continue
		}
		if text := row.Cell(r.timeColumn); text != r.stampText || text == "" {
			if r.earlier, r.later, err = instants(text, r.order, &r.clock); err != nil {
				if r.stampText = ""; r.isAside(row) {
					continue
				}
				return r.ErrorAt(row.Line, fmt.Errorf("time: %w", err))
			}
			r.stampText = text
		}
		if used := row.Width(); used > len(r.header) || r.header[used-1] == "" && used == len(r.header) {
			return r.ErrorAt(row.Line, errors.New("the row has more cells than the header; a decimal comma needs quotes or another separator"))
		}
		if err := visit(row); err != nil {
			return r.ErrorAt(row.Line, err)
		}
		rows++
	}
	if rows == 0 {
		return fmt.Errorf("%s: there are no rows under the header", r.Name)
	}
	if line, err := r.numbers.Check(); err != nil {
		return r.ErrorAt(line, fmt.Errorf("%w; write a decimal point and no thousands separator, or convert the file with `essd import` and --decimal", err))
	}
	return nil
}

// isAside says whether a row without a time is one of totals, of the right units, or of words.
func (r *sampler) isAside(row sheet.Row) bool {
	if _, timed := parse.AnyDate(row.Cell(r.timeColumn)); timed {
		return false
	}
	return row.IsSummary() || !row.HasDigits() && !slices.ContainsFunc(r.valueColumns, func(column int) bool {
		return !r.fits(parse.FindUnit(row.Cell(column)))
	})
}

func (s scale) fits(u parse.Unit) bool { return u.Quantity == parse.Unstated || s.accepts(u) }

// appendTo adds a row to a track. An empty cell gives NaN.
func (r *sampler) appendTo(t *track, row sheet.Row) error {
	s := sample{start: r.earlier, line: row.Line}
	for i, column := range r.valueColumns {
		if column == absent {
			continue
		}
		text := row.Cell(column)
		value, unit, ok := r.numbers.Parse(text, parse.Position{Line: row.Line, Column: r.header[column]})
		if !ok || math.IsNaN(value) && text != "" || value < r.low || value > r.high || !r.fits(unit) {
			return fmt.Errorf("%s: %q is not a number from %.0f to %.0f in this column's unit; write one such as 0.25, or leave the cell empty",
				r.header[column], text, r.low, r.high)
		}
		s.values[i] = value
	}
	if r.earlier != r.later {
		t.repeats = append(t.repeats, repeat{row: len(t.rows), later: r.later})
	}
	t.rows = append(t.rows, s)
	return nil
}

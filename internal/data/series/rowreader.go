package series

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/internal/data/memory"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// valueLimits is the range and the unit of a file's values.
type valueLimits struct {
	low, high float64
	// isFileUnit reports whether a unit that is written beside a value, or under its heading, is the file's.
	isFileUnit func(parse.Unit) bool
}

// Values beyond these are mistakes, and would overflow the ledger's integers.
var (
	energyLimits = valueLimits{0, 1e6, func(u parse.Unit) bool { return u == parse.KWh }}
	priceLimits  = valueLimits{-1e4, 1e4, func(u parse.Unit) bool { return u.Factor == 1 && u.Quantity != parse.Power }}
)

func (l valueLimits) allowsUnit(u parse.Unit) bool { return !u.IsStated() || l.isFileUnit(u) }

// rowReader turns a table's rows into samples.
type rowReader struct {
	*csvTable
	limits       valueLimits
	timeColumn   int
	valueColumns []int
	// secondTimeColumn, unless it is absent, has dates in the same order as the time's.
	secondTimeColumn int

	numbers  parse.NumberReader
	order    parse.Order
	resolver parse.Resolver

	// The current row's time, and the instants that it can mean. Households mostly share a time with
	// the row above, which then need not be parsed again.
	timeText       string
	earlier, later int64
}

func newRowReader(table *csvTable, zone *time.Location, limits valueLimits, valueNames ...string) *rowReader {
	r := &rowReader{
		csvTable:         table,
		limits:           limits,
		timeColumn:       table.column("time"),
		secondTimeColumn: absent,
		numbers:          parse.NumberReader{Separator: table.Separator},
		resolver:         parse.Resolver{Zone: zone},
	}
	for _, name := range valueNames {
		r.valueColumns = append(r.valueColumns, table.column(name))
	}
	return r
}

// detectFormats reads as far as it takes to decide the decimal mark and the order of the dates.
func (r *rowReader) detectFormats(ctx context.Context) error {
	const fewestRows = 100
	var dates parse.OrderDetector
	var firstAmbiguous sheet.Row
	repeats := repeatCounter{firstRows: map[rowIdentity]bool{}}
	householdColumn := r.column("household")
	rows := 0
	for row, err := range r.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		stamp, ok := parse.AnyDate(row.Cell(r.timeColumn))
		if row.Line <= r.headerLine || !ok {
			continue
		}
		dates.Observe(stamp)
		if r.secondTimeColumn != absent {
			second, _ := parse.AnyDate(row.Cell(r.secondTimeColumn))
			dates.Observe(second)
		}
		if dates.SawAmbiguous() && firstAmbiguous.Line == 0 {
			firstAmbiguous = row.Clone()
		}
		for _, column := range r.valueColumns {
			if column != absent {
				r.numbers.Observe(row.Cell(column), parse.Position{Line: row.Line, Column: r.header[column]})
			}
		}
		rows++
		repeats.observe(rowIdentity{time: row.Cell(r.timeColumn), household: row.Cell(householdColumn)})
		isDecided := rows >= fewestRows && dates.Certain() && r.numbers.Certain()
		if isDecided || repeats.areEndless() {
			break
		}
	}
	order, err := dates.Order()
	if err != nil {
		const remedy = "write the year first, or convert the file with `essd import` and --date-order"
		return r.ErrorAt(firstAmbiguous.Line, fmt.Errorf("time: in %q %w; %s", firstAmbiguous.Cell(r.timeColumn), err, remedy))
	}
	r.order = order
	return nil
}

// each visits the rows of data, and names the line of any error.
func (r *rowReader) each(ctx context.Context, visit func(sheet.Row) error) error {
	if err := r.detectFormats(ctx); err != nil {
		return err
	}
	rows := 0
	for row, err := range r.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if row.Line <= r.headerLine {
			continue
		}
		if err := r.readTime(row); err != nil {
			if r.isRemark(row) {
				continue
			}
			return r.ErrorAt(row.Line, fmt.Errorf("time: %w", err))
		}
		if r.overrunsHeader(row) {
			return r.ErrorAt(row.Line, errors.New("the row has more cells than the header; a decimal comma needs quotes or another separator"))
		}
		if err := visit(row); err != nil {
			return r.ErrorAt(row.Line, err)
		}
		rows++
		if err := checkRowCount(int64(rows), memory.Available()); err != nil {
			return r.ErrorAt(row.Line, err)
		}
	}
	if rows == 0 {
		return fmt.Errorf("%s: there are no rows under the header", r.Name)
	}
	if line, err := r.numbers.Check(); err != nil {
		const remedy = "write a decimal point and no thousands separator, or convert the file with `essd import` and --decimal"
		return r.ErrorAt(line, fmt.Errorf("%w; %s", err, remedy))
	}
	return nil
}

// readTime makes a row's time the current one.
func (r *rowReader) readTime(row sheet.Row) error {
	text := row.Cell(r.timeColumn)
	if text == r.timeText && text != "" {
		return nil
	}
	earlier, later, err := instants(text, r.order, &r.resolver)
	if err != nil {
		return err
	}
	r.timeText = text
	r.earlier, r.later = earlier, later
	return nil
}

// overrunsHeader reports whether a row goes on past the header, or into an unnamed last column.
func (r *rowReader) overrunsHeader(row sheet.Row) bool {
	width := row.Width()
	if width == len(r.header) {
		return r.header[width-1] == ""
	}
	return width > len(r.header)
}

// isRemark reports whether a row without a time is one of totals, of the right units, or of words.
func (r *rowReader) isRemark(row sheet.Row) bool {
	if _, hasDate := parse.AnyDate(row.Cell(r.timeColumn)); hasDate {
		return false
	}
	if row.IsSummary() {
		return true
	}
	if row.HasDigits() {
		return false
	}
	for _, column := range r.valueColumns {
		unit := parse.FindUnit(row.Cell(column))
		if !r.limits.allowsUnit(unit) {
			return false
		}
	}
	return true
}

// sample reads the current row. An empty cell gives NaN, and an absent column zero.
func (r *rowReader) sample(row sheet.Row) (sample, error) {
	s := sample{start: r.earlier, line: int32(row.Line)}
	for i, column := range r.valueColumns {
		if column == absent {
			continue
		}
		text := row.Cell(column)
		value, unit, isNumber := r.numbers.Parse(text, parse.Position{Line: row.Line, Column: r.header[column]})
		isPlaceholder := math.IsNaN(value) && text != ""
		outOfRange := value < r.limits.low || value > r.limits.high
		if !isNumber || isPlaceholder || outOfRange || !r.limits.allowsUnit(unit) {
			return s, fmt.Errorf("%s: %q is not a number from %.0f to %.0f in this column's unit; write one such as 0.25, or leave the cell empty",
				r.header[column], text, r.limits.low, r.limits.high)
		}
		s.values[i] = value
	}
	return s, nil
}

// appendTo adds the current row to a track.
func (r *rowReader) appendTo(t *track, row sheet.Row) error {
	s, err := r.sample(row)
	if err != nil {
		return err
	}
	if r.earlier != r.later {
		t.repeats = append(t.repeats, repeat{row: len(t.rows), later: r.later})
	}
	t.rows = append(t.rows, s)
	return t.checkEarlyForRepeats()
}

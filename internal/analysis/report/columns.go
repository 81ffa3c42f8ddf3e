package report

import (
	"strings"

	"essd/internal/format"
	"essd/ledger"
)

// column is one column of a table whose rows are made from values of type T.
type column[T any] struct {
	heading string
	cell    func(T) string
	// isOptional leaves the column out if it is all zero.
	isOptional bool
}

func textColumn[T any](heading string, cell func(T) string) column[T] {
	return column[T]{heading: heading, cell: cell}
}

func numberColumn[T any](heading string, decimals int, of func(T) float64) column[T] {
	return textColumn(heading, func(row T) string { return format.Number(of(row), decimals) })
}

func moneyColumn[T any](heading string, of func(T) ledger.Money) column[T] {
	return textColumn(heading, func(row T) string { return money(of(row)) })
}

func kWhColumn[T any](heading string, decimals int, of func(T) ledger.Wh) column[T] {
	return numberColumn(heading, decimals, func(row T) float64 { return float64(of(row)) / 1e3 })
}

// optional gives the column such that it is left out if it is all zero.
func (c column[T]) optional() column[T] { return c.optionalIf(true) }

func (c column[T]) optionalIf(isOptional bool) column[T] {
	c.isOptional = isOptional
	return c
}

// tableOf gives a table with a row for each value.
func tableOf[T any](rows []T, columns ...column[T]) format.Table {
	t := format.Table{Rows: make([][]string, len(rows))}
	for _, c := range columns {
		cells := each(rows, c.cell)
		if c.isOptional && allZero(cells) {
			continue
		}
		t.Header = append(t.Header, strings.TrimSpace(c.heading))
		for i, cell := range cells {
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}

func allZero(cells []string) bool { return strings.Trim(strings.Join(cells, ""), "0.") == "" }

// named is a row for a value that has no name of its own.
type named[T any] struct {
	name  string
	value T
}

func nameOf[T any](row named[T]) string { return row.name }

// each gives one figure of each of some values.
func each[T, Figure any](values []T, figure func(T) Figure) []Figure {
	figures := make([]Figure, len(values))
	for i, value := range values {
		figures[i] = figure(value)
	}
	return figures
}

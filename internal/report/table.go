// Package report sets out accounts, backtests and plans, as text for a terminal and as one HTML page.
package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
)

// Table is figures that are ready to be shown. The first column names each row.
type Table struct {
	Header []string
	Rows   [][]string
	// Note says how to read it, if that needs saying.
	Note string
}

// WriteText writes the table in aligned columns.
func (t Table) WriteText(w io.Writer) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range append([][]string{t.Header}, t.Rows...) {
		for _, cell := range row {
			fmt.Fprint(columns, Plain(cell), "\t")
		}
		fmt.Fprintln(columns)
	}
	if err := columns.Flush(); err != nil || t.Note == "" {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%s\n", t.Note)
	return err
}

// Plain spells out the characters of a text that could control a terminal.
func Plain(text string) string {
	quoted := strconv.Quote(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

// column is one figure of each of some things. An optional one is left out if it is all zero.
type column[T any] struct {
	heading  string
	cell     func(T) string
	optional bool
}

func tableOf[T any](things []T, columns ...column[T]) Table {
	t := Table{Rows: make([][]string, len(things))}
	for _, c := range columns {
		cells := make([]string, len(things))
		for i, thing := range things {
			cells[i] = c.cell(thing)
		}
		if c.optional && strings.Trim(strings.Join(cells, ""), "0.") == "" {
			continue
		}
		t.Header = append(t.Header, strings.TrimSpace(c.heading))
		for i, cell := range cells {
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}

// Number rounds for display, and never to "-0.0".
func Number(x float64, decimals int) string {
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Count gives a number with its noun, whose plural ends in s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func percent(fraction *float64) string {
	if fraction == nil {
		return "–"
	}
	return Number(100**fraction, 1) + "%"
}

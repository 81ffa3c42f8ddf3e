// Package format sets out numbers and text tables for people, for every part of essd that shows some.
package format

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

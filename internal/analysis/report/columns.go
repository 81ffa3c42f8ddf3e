package report

import (
	"strings"

	"essd/internal/format"
)

// column is one figure of each of some things. An optional one is left out if it is all zero.
type column[T any] struct {
	heading  string
	cell     func(T) string
	optional bool
}

func tableOf[T any](things []T, columns ...column[T]) format.Table {
	t := format.Table{Rows: make([][]string, len(things))}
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

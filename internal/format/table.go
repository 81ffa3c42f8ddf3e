package format

import (
	"fmt"
	"io"
	"text/tabwriter"
)

// Table is figures that are ready to be shown. The first column names each row.
type Table struct {
	Header []string
	Rows   [][]string
	// Note says how to read the table. It may be empty.
	Note string
}

// WriteText writes the table in right-aligned columns, with the note below. Each cell goes through
// [Plain]; the note is written as it is. WriteText fails only if w does.
func (t Table) WriteText(w io.Writer) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	writeRow(columns, t.Header)
	for _, row := range t.Rows {
		writeRow(columns, row)
	}
	if err := columns.Flush(); err != nil {
		return err
	}
	if t.Note == "" {
		return nil
	}
	_, err := fmt.Fprintf(w, "\n%s\n", t.Note)
	return err
}

func writeRow(columns *tabwriter.Writer, cells []string) {
	for _, cell := range cells {
		fmt.Fprint(columns, Plain(cell), "\t")
	}
	fmt.Fprintln(columns)
}

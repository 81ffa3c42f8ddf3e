package statement

import (
	"bufio"
	"fmt"
	"io"

	"essd/internal/format"
)

// labelWidth leaves room for an amount in a line of 80 characters.
const labelWidth = 64

// WriteText writes the statements for a terminal or a letter: a page for each account, and then an
// overview of each period that has several. It fails only if w does.
func (s Set) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, p := range s.pages() {
		p.writeText(out)
	}
	for _, statement := range s.Statements {
		switch {
		case len(statement.Accounts) == 0:
			fmt.Fprintf(out, "Period %d has nothing to show. For another, pass --period last, or a month such as 2025-03.\n", statement.Period)
		case len(statement.Accounts) > 1:
			if err := s.overview(statement).WriteText(out); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

func (p page) writeText(out *bufio.Writer) {
	fmt.Fprintf(out, "Statement for %s\n%s\n", format.Plain(p.Title), format.Plain(p.Period))
	if p.Preview {
		fmt.Fprintln(out, previewWarning)
	}
	for _, t := range p.Tables {
		fmt.Fprintf(out, "\n%-*s%14s\n", labelWidth, t.Heading, format.Plain(t.Unit))
		for _, r := range t.Rows {
			fmt.Fprintf(out, "%-*s%14s\n", labelWidth, r.indent()+r.Label, r.Amount)
		}
	}
	for _, remark := range p.Remarks {
		fmt.Fprintf(out, "\n%s", format.Plain(remark))
	}
	fmt.Fprint(out, "\n\n")
}

func (r Row) indent() string {
	switch {
	case r.Part:
		return "    "
	case r.Sum:
		return "= "
	}
	return "  "
}

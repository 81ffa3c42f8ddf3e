package statement

import (
	"bufio"
	"fmt"
	"io"

	"essd/internal/format"
)

const previewWarning = "Preview: the period is still open, and this is as if it closed now."

// labelWidth leaves room for an amount in a line of 80 characters.
const labelWidth = 64

// WriteText writes them for a terminal or a letter.
func (s Set) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, p := range s.pages() {
		fmt.Fprintf(out, "Statement for %s\n%s\n", format.Plain(p.Title), format.Plain(p.Period))
		if p.Preview {
			fmt.Fprintln(out, previewWarning)
		}
		for _, t := range p.Tables {
			fmt.Fprintf(out, "\n%-*s%14s\n", labelWidth, t.Heading, format.Plain(t.Unit))
			for _, r := range t.Rows {
				lead := "  "
				if r.Sum {
					lead = "= "
				}
				if r.Part {
					lead = "    "
				}
				fmt.Fprintf(out, "%-*s%14s\n", labelWidth, lead+r.Label, r.Amount)
			}
		}
		for _, remark := range p.Remarks {
			fmt.Fprintf(out, "\n%s", format.Plain(remark))
		}
		fmt.Fprint(out, "\n\n")
	}
	for _, statement := range s.Statements {
		if len(statement.Accounts) == 0 {
			fmt.Fprintf(out, "Period %d has nothing to show. For another, pass --period last, or a month such as 2025-03.\n", statement.Period)
		} else if len(statement.Accounts) > 1 {
			if err := s.overview(statement).WriteText(out); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

package statement

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"essd/internal/format"
	"essd/internal/format/locale"
	"essd/ledger"
)

// The widths of a page of text, in characters.
const (
	pageWidth     = 80
	numberWidth   = 13
	quantityWidth = 16
	priceWidth    = 9
	amountWidth   = 9
	// minLabelWidth is kept for a label even if its figures are very long.
	minLabelWidth = 20
)

// WriteText writes the statements for a terminal or a letter: a page for each account, and then an overview
// of each period that has several. It fails if w does, or for a language that essd does not have.
func (s Set) WriteText(w io.Writer) error {
	pages, err := s.pages()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	for _, p := range pages {
		p.writeText(out)
	}
	if err := s.writeOverviews(out); err != nil {
		return err
	}
	return out.Flush()
}

// writeOverviews writes an overview of each period, and one of all of them together.
func (s Set) writeOverviews(out *bufio.Writer) error {
	words, err := s.wordingFor(noAccount)
	if err != nil {
		return err
	}
	var subjects [][]ledger.Statement
	for i, statement := range s.Statements {
		switch {
		case len(statement.Accounts) == 0:
			fmt.Fprintln(out, words.Text("page.empty", locale.Data{"Period": strconv.Itoa(statement.Period)}))
		case len(statement.Accounts) > 1:
			subjects = append(subjects, s.Statements[i:i+1])
		}
	}
	if len(subjects) > 1 {
		subjects = append(subjects, s.Statements)
	}
	for i, statements := range subjects {
		if i > 0 {
			fmt.Fprintln(out)
		}
		if err := words.overview(statements).WriteText(out); err != nil {
			return err
		}
	}
	return nil
}

func (p page) writeText(out *bufio.Writer) {
	writeParagraph(out, p.Title)
	writeParagraph(out, p.Period)
	if p.Warning != "" {
		writeParagraph(out, p.Warning)
	}
	fmt.Fprintln(out)
	writeParagraph(out, p.Result+": "+p.ResultAmount)
	for _, t := range p.LineTables {
		fmt.Fprintln(out)
		p.writeLines(out, t)
	}
	for _, t := range p.Tables {
		fmt.Fprintln(out)
		t.writeText(out)
	}
	for _, remark := range p.Remarks {
		fmt.Fprintln(out)
		writeParagraph(out, remark)
	}
	if p.Hash != "" {
		fmt.Fprintln(out)
		writeParagraph(out, p.HashPurpose)
		writeParagraph(out, p.Hash)
	}
	fmt.Fprint(out, "\n\n")
}

func (p page) writeLines(out *bufio.Writer, t LineTable) {
	const figures = "%*s %s %*s %s %*s"
	header := fmt.Sprintf(figures, quantityWidth, p.QuantityHeading, " ", priceWidth, p.PriceHeading, " ", amountWidth, p.AmountHeading)
	writeRow(out, "", t.Heading, header)
	for _, r := range t.Rows {
		switch {
		case r.Heading:
			writeParagraph(out, r.Label+":")
		case r.Sum:
			writeRow(out, "= ", r.Label, r.Amount)
		case r.Quantity == "":
			writeRow(out, "  ", r.Label, r.Amount)
		default:
			quantity := r.Quantity + " " + r.Unit
			writeRow(out, "  ", r.Label, fmt.Sprintf(figures, quantityWidth, quantity, "×", priceWidth, r.UnitPrice, "=", amountWidth, r.Amount))
		}
	}
}

func (t Table) writeText(out *bufio.Writer) {
	writeCells(out, "", t.Header)
	for _, r := range t.Rows {
		switch {
		case r.Part:
			writeCells(out, "    ", r.Cells)
		case r.Sum:
			writeCells(out, "= ", r.Cells)
		default:
			writeCells(out, "  ", r.Cells)
		}
	}
}

func writeCells(out *bufio.Writer, indent string, cells []string) {
	var figures strings.Builder
	for _, cell := range cells[1:] {
		fmt.Fprintf(&figures, "  %*s", numberWidth, cell)
	}
	writeRow(out, indent, cells[0], figures.String())
}

// writeRow writes a label with its figures at the right margin. A long label wraps, with the figures on its last line.
func writeRow(out *bufio.Writer, indent, label, figures string) {
	const gap = "  "
	figures = gap + forTerminal(strings.TrimLeft(figures, " "))
	labelWidth := max(pageWidth-len(indent)-utf8.RuneCountInString(figures), minLabelWidth)
	lines := format.Wrap(forTerminal(label), labelWidth)
	last := len(lines) - 1
	for _, line := range lines[:last] {
		fmt.Fprintln(out, indent+line)
		indent = strings.Repeat(" ", len(indent))
	}
	fmt.Fprintf(out, "%s%-*s%s\n", indent, labelWidth, lines[last], figures)
}

func writeParagraph(out *bufio.Writer, text string) {
	for _, line := range format.Wrap(forTerminal(text), pageWidth) {
		fmt.Fprintln(out, line)
	}
}

func forTerminal(text string) string { return format.Plain(withPlainSpaces(text)) }

// withPlainSpaces replaces the no-break spaces that group some locales' digits, which [format.Plain] would escape.
var withPlainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ").Replace

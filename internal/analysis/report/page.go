package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"io"
	"strings"

	"essd/internal/format"
	drawing "essd/internal/format/chart"
)

// maxMatrixHouseholds is how many columns a page has room for. Above it, transfers are a list.
const maxMatrixHouseholds = 30

//go:embed page.html
var pageTemplate string

// Page is a result, ready to be written as text or as HTML.
type Page struct {
	Title string
	// Basis says what the result rests on, and Verdict what came of it.
	Basis, Verdict string
	Notes          []string
	Sections       []section
}

type section struct {
	Title  string
	Tables []format.Table
	Charts []chart
	// Points are sentences to be shown as a list.
	Points []string
	// Listing is text to be copied as it is.
	Listing string
	// htmlOnly marks a section that is too long for a terminal.
	htmlOnly bool
}

// WriteHTML writes the page as a file that needs no other file and no network. It fails if a chart
// cannot be drawn, or w fails.
func (p Page) WriteHTML(w io.Writer) error {
	return format.HTMLPage(pageTemplate, format.Theme, drawing.Style).Execute(w, p)
}

// Folds reports whether a phone shows each row of a table as a list. A table with fewer columns
// fits as it is, and one with more is a matrix, which scrolls.
func (Page) Folds(t format.Table) bool { return len(t.Header) > 4 && len(t.Header) <= 20 }

// WriteText writes the page for a terminal, without its charts and long sections. The verdict comes
// last, where the reader will see it. WriteText fails only if w does.
func (p Page) WriteText(w io.Writer) error {
	var text bytes.Buffer
	for _, paragraph := range append([]string{p.Basis}, p.Notes...) {
		fmt.Fprintf(&text, "%s\n\n", wrap(paragraph))
	}
	for _, s := range p.Sections {
		if s.htmlOnly {
			continue
		}
		fmt.Fprintf(&text, "%s\n\n", s.Title)
		for _, t := range s.Tables {
			t.Note = wrap(t.Note)
			if err := t.WriteText(&text); err != nil {
				return err
			}
			fmt.Fprintln(&text)
		}
		fmt.Fprint(&text, bulleted(s.Points))
		if s.Listing != "" {
			fmt.Fprintln(&text, s.Listing)
		}
	}
	fmt.Fprintln(&text, wrap(p.Verdict))
	_, err := text.WriteTo(w)
	return err
}

// bulleted gives some points as a list for a terminal.
func bulleted(points []string) string {
	var list strings.Builder
	for _, point := range points {
		list.WriteString("- " + strings.ReplaceAll(wrap(point), "\n", "\n  ") + "\n")
	}
	return list.String()
}

const textWidth = 100

// wrap breaks a paragraph into lines that cannot control a terminal.
func wrap(paragraph string) string {
	return strings.Join(format.Wrap(format.Plain(paragraph), textWidth), "\n")
}

package statement

import (
	_ "embed"
	"fmt"
	"io"
	"strings"
	"unicode"

	"essd/internal/format"
	"essd/internal/format/locale"
)

//go:embed statement.html
var pageTemplate string

// htmlContent is what the template shows.
type htmlContent struct {
	// Language is that of the Title, and of Nothing, which stands in for missing Pages.
	Language, Title, Nothing string
	Pages                    []page
}

// Text is how the template writes any text that may hold a user's name or reason.
func (htmlContent) Text(text string) string { return withoutControls(text) }

// writeHTML writes a self-contained file, in which each account and period begins a new sheet.
func (s Set) writeHTML(w io.Writer) error {
	pages, err := s.pages()
	if err != nil {
		return err
	}
	reader := noAccount
	if len(s.Totals) == 1 {
		reader = s.Totals[0].Household
	}
	words, err := s.wordingFor(reader)
	if err != nil {
		return err
	}
	return format.HTMLPage(pageTemplate, format.Theme).Execute(w, htmlContent{
		Language: words.Tag(),
		Title:    words.Text("page.file_title", locale.Data{"Site": s.Site}),
		Nothing:  words.Text("page.nothing", nil),
		Pages:    pages,
	})
}

// withoutControls spells out the characters that could control a terminal, or reverse the figures beside a name.
func withoutControls(text string) string {
	var shown strings.Builder
	for _, r := range text {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			fmt.Fprintf(&shown, `\u%04x`, r)
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

package statement

import (
	_ "embed"
	"html/template"
	"io"
)

//go:embed statement.html
var pageTemplate string

// writeHTML writes one file that needs no other, and prints as a sheet for each account.
func (s Set) writeHTML(w io.Writer) error {
	return template.Must(template.New("statement").Parse(pageTemplate)).Execute(w, struct {
		Site, PreviewWarning string
		Pages                []page
	}{s.Site, previewWarning, s.pages()})
}

package format

import (
	_ "embed"
	"html/template"
)

//go:embed frame.html
var frame string

// HTMLPage gives the template of an HTML file that stands alone: the browser is told to run no script
// and to fetch nothing. The content is template text that defines "title", "style" and "body",
// and "language" unless that is "en".
// It must be essd's own text, since HTMLPage panics if it does not parse.
func HTMLPage(content string) *template.Template {
	page := template.Must(template.New("frame").Parse(frame))
	return template.Must(page.Parse(content))
}

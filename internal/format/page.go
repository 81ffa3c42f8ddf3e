package format

import (
	_ "embed"
	"html/template"
	"strings"
)

// Theme is the style sheet with the colours and type that the web page and the reports share, light and dark.
//
//go:embed theme.css
var Theme string

//go:embed frame.html
var frame string

// HTMLPage gives the template of an HTML file that stands alone: the browser is told to run no script
// and to fetch nothing. The content is template text that defines "title", "style" and "body",
// and "language" unless that is "en". The style sheets come before its own style.
// All must be essd's own text: none is escaped, and HTMLPage panics if the content does not parse.
func HTMLPage(content string, styleSheets ...string) *template.Template {
	shared := func() template.CSS { return template.CSS(strings.Join(styleSheets, "\n")) }
	page := template.Must(template.New("frame").Funcs(template.FuncMap{"styleSheets": shared}).Parse(frame))
	return template.Must(page.Parse(content))
}

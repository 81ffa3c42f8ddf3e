package statement

import (
	_ "embed"
	"io"

	"essd/internal/format"
)

//go:embed statement.html
var pageTemplate string

// htmlContent is what the template shows.
type htmlContent struct {
	Site, PreviewWarning string
	Pages                []page
}

// writeHTML writes a self-contained file, which prints as a sheet for each account.
func (s Set) writeHTML(w io.Writer) error {
	content := htmlContent{Site: s.Site, PreviewWarning: previewWarning, Pages: s.pages()}
	return format.HTMLPage(pageTemplate).Execute(w, content)
}

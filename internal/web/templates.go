package web

import (
	"bytes"
	_ "embed"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"essd/internal/format"
	"essd/internal/format/chart"
	"essd/ledger"
)

// templateFuncs are the same in every language. Texts and figures come from the page's [wording].
var templateFuncs = template.FuncMap{
	"capital": capital,
	"segment": url.PathEscape,
	"isLoss":  func(m ledger.Money) bool { return m.InCents() < 0 },
	"plus":    func(a, b int) int { return a + b },
	// "parts" splits a text at its backquotes, so the odd parts are commands.
	"parts": func(text string) []string { return strings.Split(text, "`") },
	"odd":   func(i int) bool { return i%2 == 1 },
}

var templates = template.Must(template.New("").Funcs(templateFuncs).ParseFS(files, "templates/*.html"))

// framedPage is the data of a page: any struct that embeds a [frame].
type framedPage interface{ Language() string }

// render answers with a page, by the template of a name. If the template fails, nothing is sent.
func render(w http.ResponseWriter, status int, name string, page framedPage) error {
	var body bytes.Buffer
	if err := templates.ExecuteTemplate(&body, name, page); err != nil {
		return err
	}
	setLanguage(w, page.Language())
	send(w, status, "text/html; charset=utf-8", &body)
	return nil
}

//go:embed assets/style.css
var pageStyle string

//go:embed assets/history.css
var historyStyle string

// styleSheet answers with the pages' own style, after what they share with the reports.
func styleSheet(w http.ResponseWriter, _ *http.Request) {
	send(w, http.StatusOK, "text/css; charset=utf-8", bytes.NewBufferString(format.Theme+chart.Style+pageStyle+historyStyle))
}

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

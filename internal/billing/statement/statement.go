// Package statement sets out the ledger for people: statements as text, CSV, JSON and HTML, and the
// journal as CSV. The ledger works the amounts out; this package labels and rounds them.
//
// Start with [NewSet], which takes the result of [ledger.Journal.Statements], and write the set in a
// [Format]. [ParseQuery] reads a user's choice of periods, and [Export] writes the journal.
//
// Text and HTML show the same pages, one for each account and period (page.go). A page is built on a [Bill],
// which invoices print too, so that a line is rounded (bill_price.go) and worded in one place. A new kind of
// line needs only a message "line.KIND" in each language of package locale, unless it is paid on top of the
// bill and counts against the saving (saving.go).
package statement

import (
	"encoding/json"
	"fmt"
	"io"

	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// Set is some statements of a site. It is also their JSON form.
type Set struct {
	Site     string `json:"site"`
	Currency string `json:"currency"`
	// Names has the name of each account in the statements that has one, by its id.
	Names      map[string]string  `json:"names"`
	Statements []ledger.Statement `json:"statements"`
	// Totals has each account's sums over all the statements.
	Totals []Total `json:"totals"`

	cfg *site.Config
	// language is nil unless one is chosen for all accounts.
	language *locale.Locale
}

// NewSet returns the statements with the site's names, currency and time zone.
func NewSet(cfg *site.Config, statements []ledger.Statement) Set {
	allNames := accountNames(cfg)
	names := map[string]string{}
	for _, statement := range statements {
		for _, a := range statement.Accounts {
			if name := allNames[a.Household]; name != "" {
				names[a.Household] = name
			}
		}
	}
	return Set{Site: cfg.SiteID, Currency: cfg.Currency, Names: names, Statements: statements, Totals: totalsOf(statements), cfg: cfg}
}

// In returns the set with all its pages in one locale. With nil, each account has its own.
func (s Set) In(l *locale.Locale) Set {
	s.language = l
	return s
}

// ParseLanguage returns the locale of a BCP 47 tag for [Set.In], which is nil for the empty tag.
func ParseLanguage(tag string) (*locale.Locale, error) {
	if tag == "" {
		return nil, nil
	}
	return locale.For(tag)
}

// noAccount stands for the reader of what concerns the whole site.
const noAccount = ""

func (s Set) wordingFor(account string) (wording, error) {
	if s.language != nil {
		return wording{s.language, s.cfg}, nil
	}
	l, err := LocaleOf(s.cfg, account)
	return wording{l, s.cfg}, err
}

func accountNames(cfg *site.Config) map[string]string {
	names := map[string]string{
		ledger.CommonAccount:   "Common areas and empty homes",
		ledger.OperatorAccount: "The battery's operator",
	}
	for _, h := range cfg.Households {
		names[h.ID] = h.Name
	}
	for _, o := range cfg.Owners {
		names[o.ID] = o.Name
	}
	return names
}

// Format is a way to write statements.
type Format struct {
	Name, MediaType string
	Write           func(Set, io.Writer) error
}

var formats = []Format{
	{"text", "text/plain; charset=utf-8", Set.WriteText},
	{"csv", "text/csv; charset=utf-8", Set.writeCSV},
	{"csv-lines", "text/csv; charset=utf-8", Set.writeLinesCSV},
	{"html", "text/html; charset=utf-8", Set.writeHTML},
	{"json", "application/json", Set.writeJSON},
}

// FormatOf returns the format called "text", "csv", "csv-lines", "html" or "json". Any other name is an error.
func FormatOf(name string) (Format, error) {
	for _, f := range formats {
		if f.Name == name {
			return f, nil
		}
	}
	return Format{}, fmt.Errorf("the format %q is not known; choose text, csv, csv-lines, json or html", name)
}

func (s Set) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}

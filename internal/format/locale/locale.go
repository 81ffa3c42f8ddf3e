// Package locale words messages, numbers and dates in a reader's language.
//
// Start with [For]. Each language is one file in languages/, named by its BCP 47 tag, which has its messages,
// its months and its forms of dates. A file's "regions" replace single messages for one region, such as the
// order of a date in the US. The separators of numbers come from the Unicode CLDR, by language and region.
//
// To add a language, copy en.yaml and translate it. The tests name each message or placeholder that a language
// lacks, and each message that no code uses.
package locale

import (
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"
	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/nicksnyder/go-i18n/v2/i18n/template"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

//go:embed languages/*.yaml
var languageFiles embed.FS

// catalog is the messages of one language.
type catalog struct {
	localizer *i18n.Localizer
	messages  map[string]*i18n.Message
}

// catalogs has each embedded language, by its tag.
var catalogs = sync.OnceValue(func() map[string]catalog {
	all, err := readCatalogs(languageFiles)
	if err != nil {
		panic(err) // the files are part of the program, and the tests read them
	}
	return all
})

func readCatalogs(files fs.FS) (map[string]catalog, error) {
	paths, err := fs.Glob(files, "languages/*.yaml")
	if err != nil {
		return nil, err
	}
	bundle := i18n.NewBundle(language.English)
	bundle.RegisterUnmarshalFunc("yaml", yaml.Unmarshal)
	all := map[string]catalog{}
	for _, path := range paths {
		file, err := bundle.LoadMessageFileFS(files, path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		messages := map[string]*i18n.Message{}
		for _, m := range file.Messages {
			messages[m.ID] = m
		}
		tag := file.Tag.String()
		all[tag] = catalog{localizer: i18n.NewLocalizer(bundle, tag), messages: messages}
	}
	return all, nil
}

// Languages lists the tags of the languages that essd has, in alphabetical order.
func Languages() []string { return slices.Sorted(maps.Keys(catalogs())) }

// Locale is a language, with a region's way to write numbers and dates. It is safe for concurrent use.
type Locale struct {
	tag     language.Tag
	catalog catalog
	// regionPrefix begins the ids of the messages that the region words differently.
	regionPrefix string
	numbers      *message.Printer
	decimalMark  string
}

// For returns the locale of a BCP 47 tag, such as "de" or "de-CH". The empty tag is English.
// It fails for a malformed tag, and for a language that essd does not have.
func For(tag string) (*Locale, error) {
	parsed, err := language.Parse(cmp.Or(tag, "en"))
	base, _, region := parsed.Raw()
	found, known := catalogs()[base.String()]
	if err != nil || !known {
		return nil, fmt.Errorf("the language %q is not known; choose %s, with a region if you like, as in de-CH",
			tag, strings.Join(Languages(), " or "))
	}
	plain, err := language.Compose(base, region) // without extensions, which could ask for other digits
	if err != nil {
		return nil, fmt.Errorf("the language %q: %w", tag, err)
	}
	numbers := message.NewPrinter(plain)
	return &Locale{
		tag:          plain,
		catalog:      found,
		regionPrefix: "regions." + region.String() + ".",
		numbers:      numbers,
		decimalMark:  decimalMarkOf(numbers),
	}, nil
}

// English returns the locale that is used where none is chosen.
func English() *Locale {
	l, err := For("en")
	if err != nil {
		panic(err) // en.yaml is part of the program
	}
	return l
}

// Tag returns the locale's BCP 47 tag, as HTML's lang attribute wants it.
func (l *Locale) Tag() string { return l.tag.String() }

// Data has the text for each of a message's placeholders: the key Name fills {{.Name}}.
// The text is put in as it is, and is never read as a template.
type Data map[string]string

// Has reports whether there is a message with an id.
func (l *Locale) Has(id string) bool { return l.catalog.messages[id] != nil }

// Text returns the message with an id. data may be nil for a message without placeholders.
// If there is no such message, or data lacks a placeholder, Text returns the id in brackets.
func (l *Locale) Text(id string, data Data) string {
	return l.localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: data})
}

// Plural is [Locale.Text] for a message that has forms such as "one" and "other". count picks the form,
// and fills the placeholder {{.Count}}.
func (l *Locale) Plural(id string, count Decimal, data Data) string {
	withCount := Data{"Count": l.Number(count)}
	maps.Copy(withCount, data)
	return l.localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: withCount, PluralCount: count.String()})
}

// strictParser makes a placeholder without data an error.
var strictParser = &template.TextParser{Option: "missingkey=error"}

func (l *Locale) localize(request *i18n.LocalizeConfig) string {
	if regional := l.regionPrefix + request.MessageID; l.Has(regional) {
		request.MessageID = regional
	}
	request.TemplateParser = strictParser
	text, err := l.catalog.localizer.Localize(request)
	if err != nil {
		return "[" + request.MessageID + "]"
	}
	return text
}

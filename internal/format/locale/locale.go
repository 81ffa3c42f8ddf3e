// Package locale words messages, numbers and dates in a reader's language.
//
// Start with [For], or with [Negotiate] for a browser. Each language is a folder in languages/, named by its BCP 47 tag,
// with a file of messages for each part of essd. formats.yaml has the months and the forms of dates.
// A file's "regions" replace single messages for one region, such as the
// order of a date in the US. The separators of numbers come from the Unicode CLDR, by language and region.
//
// To add a language, copy the folder en and translate it. The tests name each message or placeholder that a language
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

//go:embed languages
var languageFiles embed.FS

// catalog is the messages of one language.
type catalog struct {
	localizer *i18n.Localizer
	messages  map[string]*i18n.Message
}

// catalogs has each embedded language, by its tag. A language takes memory only once it is used.
var catalogs = sync.OnceValue(func() map[string]func() catalog {
	folders, err := fs.ReadDir(languageFiles, "languages")
	if err != nil {
		panic(err) // the files are part of the program, and the tests read them
	}
	all := map[string]func() catalog{}
	for _, folder := range folders {
		all[folder.Name()] = sync.OnceValue(func() catalog {
			read, err := readCatalog(languageFiles, folder.Name())
			if err != nil {
				panic(err)
			}
			return read
		})
	}
	return all
})

func readCatalog(files fs.FS, tag string) (catalog, error) {
	messages, err := readMessages(files, tag)
	if err != nil {
		return catalog{}, err
	}
	bundle := i18n.NewBundle(language.Make(tag))
	err = bundle.AddMessages(language.Make(tag), slices.Collect(maps.Values(messages))...)
	return catalog{localizer: i18n.NewLocalizer(bundle, tag), messages: messages}, err
}

// readMessages returns the messages of all files of a language, by id. It fails if two files have the same id.
func readMessages(files fs.FS, tag string) (map[string]*i18n.Message, error) {
	paths, err := fs.Glob(files, "languages/"+tag+"/*.yaml")
	if err != nil {
		return nil, err
	}
	decoders := map[string]i18n.UnmarshalFunc{"yaml": yaml.Unmarshal}
	messages := map[string]*i18n.Message{}
	for _, path := range paths {
		content, err := fs.ReadFile(files, path)
		if err != nil {
			return nil, err
		}
		file, err := i18n.ParseMessageFileBytes(content, path, decoders)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, m := range file.Messages {
			if messages[m.ID] != nil {
				return nil, fmt.Errorf("%s: another file has the message %s too", path, m.ID)
			}
			messages[m.ID] = m
		}
	}
	return messages, nil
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
	loadCatalog, known := catalogs()[base.String()]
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
		catalog:      loadCatalog(),
		regionPrefix: "regions." + region.String() + ".",
		numbers:      numbers,
		decimalMark:  decimalMarkOf(numbers),
	}, nil
}

// English returns the locale that is used where none is chosen.
func English() *Locale {
	l, err := For("en")
	if err != nil {
		panic(err) // English is part of the program
	}
	return l
}

// Negotiate returns the locale that suits an HTTP Accept-Language header best: the most wanted language
// that essd has, with the region that the header gives it. It returns English if there is none.
func Negotiate(acceptLanguage string) *Locale {
	const maxBytes = 256 // browsers send far less, and the most wanted languages come first
	if len(acceptLanguage) > maxBytes {
		lastComma := strings.LastIndex(acceptLanguage[:maxBytes], ",")
		acceptLanguage = acceptLanguage[:max(lastComma, 0)]
	}
	var best *Locale
	var bestWeight float32
	// Each entry is parsed by itself, so that one unknown language does not hide the others.
	for entry := range strings.SplitSeq(acceptLanguage, ",") {
		tags, weights, err := language.ParseAcceptLanguage(entry)
		if err != nil || len(tags) == 0 || weights[0] <= bestWeight {
			continue
		}
		l, err := For(tags[0].String())
		if err == nil {
			best = l
			bestWeight = weights[0]
		}
	}
	if best == nil {
		return English()
	}
	return best
}

// IsEnglish reports whether the locale's language is English, in any region.
func (l *Locale) IsEnglish() bool {
	base, _ := l.tag.Base()
	return base.String() == "en"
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

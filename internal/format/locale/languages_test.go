package locale

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nicksnyder/go-i18n/v2/i18n"

	"essd/internal/sim/testbed"
)

var (
	placeholder  = regexp.MustCompile(`{{\s*\.(\w+)\s*}}`)
	regionPrefix = regexp.MustCompile(`^regions\.[A-Z0-9]+\.`)
	// dateForms may each pick their own parts of a date.
	dateForms = []string{"date.long", "date.short", "date.day", "date.month", "date.clock"}
)

func formsOf(m *i18n.Message) []string {
	forms := []string{m.Zero, m.One, m.Two, m.Few, m.Many, m.Other}
	return slices.DeleteFunc(forms, func(form string) bool { return form == "" })
}

func placeholdersOf(form string) []string {
	var names []string
	for _, match := range placeholder.FindAllStringSubmatch(form, -1) {
		names = append(names, match[1])
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestEveryLanguageHasEveryMessageWithItsPlaceholders(t *testing.T) {
	english := English().catalog.messages
	for _, tag := range Languages() {
		l := localeOf(t, tag)
		for id := range english {
			if !l.Has(id) && !regionPrefix.MatchString(id) {
				t.Errorf("%s lacks the message %s", tag, id)
			}
		}
		for id, m := range l.catalog.messages {
			original := english[regionPrefix.ReplaceAllString(id, "")]
			if original == nil {
				t.Errorf("%s has the message %s, which English has not", tag, id)
				continue
			}
			checkMessage(t, l, m, original)
		}
	}
}

func checkMessage(t *testing.T, l *Locale, m, original *i18n.Message) {
	t.Helper()
	data := l.dateParts(time.Time{})
	if !slices.Contains(dateForms, original.ID) {
		want := placeholdersOf(original.Other)
		for _, form := range formsOf(m) {
			if got := placeholdersOf(form); !slices.Equal(got, want) {
				t.Errorf("%s: %s has the placeholders %v, want %v", l.Tag(), m.ID, got, want)
			}
		}
		for _, name := range want {
			data[name] = "x"
		}
	}
	texts := []string{l.Text(m.ID, data)}
	if original.One != "" {
		for _, count := range []Decimal{Whole(0), Whole(1), Whole(2), Whole(5), Whole(11), Whole(1e6), {15, 1}} {
			texts = append(texts, l.Plural(m.ID, count, data))
		}
	}
	if slices.Contains(texts, "["+m.ID+"]") {
		t.Errorf("%s: %s is malformed, or lacks a plural form: got %q", l.Tag(), m.ID, texts)
	}
}

// stringsInCode returns the string literals of all code, tests aside, in the packages that use locales.
func stringsInCode(t *testing.T) map[string]bool {
	t.Helper()
	sources := map[string][][]byte{}
	users := map[string]bool{}
	testbed.Must(t, filepath.WalkDir("../../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		dir := filepath.Dir(path)
		sources[dir] = append(sources[dir], source)
		if strings.Contains(string(source), `"essd/internal/format/locale"`) || filepath.Base(dir) == "locale" {
			users[dir] = true
		}
		return err
	}))
	literals := map[string]bool{}
	for dir := range users {
		for _, source := range sources[dir] {
			var s scanner.Scanner
			s.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, 0)
			for _, kind, text := s.Scan(); kind != token.EOF; _, kind, text = s.Scan() {
				if kind == token.STRING {
					literals[text[1:len(text)-1]] = true
				}
			}
		}
	}
	return literals
}

// stringsInTemplates returns the quoted words in the actions of the web page's templates.
func stringsInTemplates(t *testing.T) map[string]bool {
	t.Helper()
	paths, err := filepath.Glob("../../web/templates/*.html")
	testbed.Must(t, err)
	action := regexp.MustCompile(`(?s){{.*?}}`)
	quoted := regexp.MustCompile(`"([\w.]+)"`)
	literals := map[string]bool{}
	for _, path := range paths {
		source, err := os.ReadFile(path)
		testbed.Must(t, err)
		actions := strings.Join(action.FindAllString(string(source), -1), "")
		for _, match := range quoted.FindAllStringSubmatch(actions, -1) {
			literals[match[1]] = true
		}
	}
	return literals
}

// An id is used if the code has it as a string, or has its beginning up to a dot, to which it adds a name.
func TestEveryMessageIsUsedAndEveryUsedOneExists(t *testing.T) {
	literals := stringsInCode(t)
	maps.Copy(literals, stringsInTemplates(t))
	groups := map[string]bool{}
	for id := range English().catalog.messages {
		group, _, _ := strings.Cut(id, ".")
		groups[group] = true
		prefix := id[:strings.LastIndex(id, ".")+1]
		if !literals[id] && !literals[prefix] && !regionPrefix.MatchString(id) {
			t.Errorf("no code uses the message %s", id)
		}
	}
	looksLikeID := regexp.MustCompile(`^([a-z]+)\.[a-z_.]+[a-z]$`)
	fileName := regexp.MustCompile(`\.(html|csv|pdf|json|yaml|db)$`)
	for literal := range maps.Keys(literals) {
		match := looksLikeID.FindStringSubmatch(literal)
		if match != nil && groups[match[1]] && !fileName.MatchString(literal) && !English().Has(literal) {
			t.Errorf("the code uses the message %s, which English has not", literal)
		}
	}
}

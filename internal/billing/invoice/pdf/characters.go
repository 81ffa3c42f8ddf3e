package pdf

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

const noBreakSpace = '\u00a0'

// Check gives an error that names the first character of a text that cannot be printed, and its script.
// The font has the Latin letters of Europe, Greek and Cyrillic.
func Check(text string) error {
	if !utf8.ValidString(text) {
		return fmt.Errorf("%q cannot be printed: it is not UTF-8", text)
	}
	for _, r := range normalize(text) {
		if fault := faultOf(r); fault != "" {
			return fmt.Errorf("%q cannot be printed: %s", text, fault)
		}
	}
	return nil
}

// Spell gives a text that passes [Check]: white space becomes a space, and any other character that
// cannot be printed becomes its code, such as [U+4E00]. It is for a text that nobody can correct any
// more, such as a note in the ledger.
func Spell(text string) string {
	var spelled strings.Builder
	for _, r := range normalize(text) {
		switch {
		case faultOf(r) == "":
			spelled.WriteRune(r)
		case unicode.IsSpace(r):
			spelled.WriteByte(' ')
		default:
			fmt.Fprintf(&spelled, "[%U]", r)
		}
	}
	return spelled.String()
}

// faultOf says why a character cannot be printed, or gives nothing if it can.
func faultOf(r rune) string {
	switch {
	case unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp):
		return fmt.Sprintf("%U is a control character; remove it", r)
	case fontHas(r) && !unicode.Is(unicode.Co, r) && r != unicode.ReplacementChar:
		return ""
	case isRightToLeft(r):
		return fmt.Sprintf("%#U (%s) is written from right to left; use Latin, Greek or Cyrillic letters", r, scriptOf(r))
	default:
		return fmt.Sprintf("the font lacks %#U (%s); write it with other Latin, Greek or Cyrillic letters", r, scriptOf(r))
	}
}

func isRightToLeft(r rune) bool {
	properties, _ := bidi.LookupRune(r)
	return properties.Class() == bidi.R || properties.Class() == bidi.AL
}

// scriptOf names a character's script, or its kind if it belongs to no one script.
func scriptOf(r rune) string {
	switch {
	case unicode.Is(unicode.Inherited, r):
		return "a combining mark"
	case unicode.Is(unicode.Common, r):
		return "a symbol"
	}
	for name, script := range unicode.Scripts { // a character is in at most one
		if unicode.Is(script, r) {
			return strings.ReplaceAll(name, "_", " ") + " script"
		}
	}
	return "no script"
}

// normalize joins letters with their accents, and replaces the spaces, hyphens and apostrophes that the
// font lacks with those that look the same.
func normalize(text string) string {
	return norm.NFC.String(strings.Map(lookalike, text))
}

func lookalike(r rune) rune {
	const omitted = -1
	switch r {
	case noBreakSpace, '\u2007', '\u202f': // the figure space and the narrow one do not break either
		return noBreakSpace
	case '\u2010', '\u2011': // hyphens
		return '-'
	case '\u02bb':
		return '‘'
	case '\u02bc':
		return '’'
	case '\u00ad': // a soft hyphen is invisible within a line
		return omitted
	}
	if unicode.Is(unicode.Zs, r) {
		return ' '
	}
	return r
}

package parse

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// undecomposed are the letters whose accents Unicode does not split off, and the dashes.
var undecomposed = strings.NewReplacer("ß", "ss", "ø", "o", "æ", "ae", "ł", "l", "đ", "d", "ı", "i", "−", "-", "–", "-", "—", "-")

// Fold returns text in lower case, without accents, and with plain digits, dashes and spaces.
func Fold(text string) string {
	if !strings.ContainsFunc(text, isBeyondASCII) {
		return strings.ToLower(text)
	}
	decomposed := norm.NFKD.String(text)
	return undecomposed.Replace(strings.Map(lowerWithoutAccent, decomposed))
}

func isBeyondASCII(r rune) bool { return r > unicode.MaxASCII }

// lowerWithoutAccent is a mapping for [strings.Map] that drops accents and invisible characters.
func lowerWithoutAccent(r rune) rune {
	if unicode.In(r, unicode.Mn, unicode.Cf) {
		return -1
	}
	return unicode.ToLower(r)
}

// Pattern returns a function that compiles a regular expression on first use, so that the
// expression costs the daemon no memory. That function panics if the expression is invalid.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	lowerThenUpper  = Pattern(`(\p{Ll}{2})(\p{Lu})`)
	acronymThenWord = Pattern(`(\p{Lu})(\p{Lu}\p{Ll}{3})`)
	// In ImportkWh the k belongs to the unit, and in PeakWh to the word.
	splitAfterK = Pattern(`(?i:peak|verbruik|forbruk) W|k [WV]`)
)

// SplitCamelCase puts spaces between words that only their capitals set apart, as in gridImportWh.
func SplitCamelCase(text string) string {
	spaced := acronymThenWord().ReplaceAllString(text, "$1 $2")
	spaced = lowerThenUpper().ReplaceAllString(spaced, "$1 $2")
	if spaced == text {
		return text
	}
	return splitAfterK().ReplaceAllStringFunc(spaced, func(found string) string {
		endsAWord := len(found) > len("k W")
		wasWrittenSo := strings.Contains(text, found)
		if endsAWord || wasWrittenSo {
			return found
		}
		return " k" + found[len("k "):]
	})
}

// Words returns the runs of letters and digits in a text, after [Fold].
func Words(text string) []string {
	return strings.FieldsFunc(Fold(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isLetter(b byte) bool { return 'a' <= b && b <= 'z' }

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// Package parse reads numbers, units and times as people and their programs write them. What one
// cell cannot tell, such as the decimal mark or the order of a date, it settles from a whole file.
package parse

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// undecomposed are the letters whose accents Unicode does not split off.
var undecomposed = strings.NewReplacer("ß", "ss", "ø", "o", "æ", "ae", "ł", "l", "đ", "d", "ı", "i", "−", "-", "–", "-", "—", "-")

// Fold gives text in lower case, without accents, and with plain digits, dashes and spaces.
func Fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return strings.ToLower(text)
	}
	return undecomposed.Replace(strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Mn, unicode.Cf) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text)))
}

// Pattern is a regular expression that is compiled on first use, so that it costs the daemon no memory.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	hump         = Pattern(`(\p{Ll}{2})(\p{Lu})`)
	afterAcronym = Pattern(`(\p{Lu})(\p{Lu}\p{Ll}{3})`)
	// In ImportkWh the k belongs to the unit, and in PeakWh to the word.
	strayKilo = Pattern(`(?i:peak|verbruik|forbruk) W|k [WV]`)
)

// Unjoin puts spaces between words that only their capitals set apart, as in gridImportWh.
func Unjoin(text string) string {
	spaced := hump().ReplaceAllString(afterAcronym().ReplaceAllString(text, "$1 $2"), "$1 $2")
	if spaced == text {
		return text
	}
	return strayKilo().ReplaceAllStringFunc(spaced, func(found string) string {
		if len(found) > len("k W") || strings.Contains(text, found) {
			return found
		}
		return " k" + found[2:]
	})
}

// Words gives the folded runs of letters and digits in a text.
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

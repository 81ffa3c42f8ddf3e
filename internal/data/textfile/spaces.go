package textfile

import (
	"strings"
	"unicode"
)

// PlainSpaces returns text with ordinary spaces for the no-break ones, and without the zero-width
// ones, that come with settings copied from a web page or a mail. Those within quotes or within a
// word may be meant, and stay.
func PlainSpaces(text string) string {
	const zeroWidthSpace = '\u200b'
	letters := []rune(text)
	isWordAt := func(i int) bool {
		if i < 0 || i >= len(letters) {
			return false
		}
		return unicode.IsLetter(letters[i]) || unicode.IsDigit(letters[i])
	}
	var plain strings.Builder
	var quote rune // the one that is open, or 0
	for i, letter := range letters {
		switch {
		case letter == quote, letter == '\n':
			quote = 0
		case quote != 0, isWordAt(i-1) && isWordAt(i+1): // kept as it is
		case letter == '"' || letter == '\'':
			quote = letter
		case letter == zeroWidthSpace:
			continue
		case unicode.Is(unicode.Zs, letter):
			letter = ' '
		}
		plain.WriteRune(letter)
	}
	return plain.String()
}

package textfile

import (
	"strings"
	"unicode"
)

// PlainSpaces undoes the no-break and zero-width spaces that come with settings copied from a web
// page or a mail. Those within quotes or within a word may be meant, and stay.
func PlainSpaces(text string) string {
	const zeroWidthSpace = '\u200b'
	letters := []rune(text)
	inWord := func(i int) bool {
		return 0 <= i && i < len(letters) && (unicode.IsLetter(letters[i]) || unicode.IsDigit(letters[i]))
	}
	var plain strings.Builder
	var quote rune
	for i, letter := range letters {
		switch {
		case letter == quote, letter == '\n':
			quote = 0
		case quote != 0, inWord(i-1) && inWord(i+1):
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

package parse

import "strings"

// token is a number or a word of a timestamp.
type token struct {
	sign   byte // the last punctuation before it
	number int
	digits int    // how many the number has
	word   string // empty for a number
}

func (t token) isNumber() bool { return t.word == "" }

func (t token) isAMOrPM() bool { return t.word == "am" || t.word == "pm" }

// isNumberAfter reports whether the token is a number that follows one of some signs.
func (t token) isNumberAfter(signs string) bool {
	return t.isNumber() && strings.IndexByte(signs, t.sign) >= 0
}

const (
	maxTokens   = 16
	punctuation = " -/.:,+()'_*"
)

var dottedAMAndPM = strings.NewReplacer("a.m.", "am", "p.m.", "pm", "a. m.", "am", "p. m.", "pm")

// tokenize appends the numbers and words of a folded text to tokens. It reports false for a text
// that cannot be a timestamp.
func tokenize(text string, tokens []token) (_ []token, ok bool) {
	text = withPlainAMOrPM(text)
	var sign byte
	for i := 0; i < len(text); {
		c := text[i]
		t := token{sign: sign}
		switch {
		case isDigit(c):
			t.number, t.digits = leadingNumber(text[i:])
			i += t.digits
		case isLetter(c):
			t.word = leadingWord(text[i:])
			i += len(t.word)
		case i > 0 && isZoneSuffix(text[:i], text[i:]):
			return tokens, true
		case strings.IndexByte(punctuation, c) >= 0:
			sign = combineSigns(sign, c)
			i++
			continue
		default:
			return nil, false
		}
		switch {
		case t.word == "h": // 18h30
			sign = ':'
		case fillers[t.word]:
			sign = ' '
		case len(tokens) == maxTokens:
			return nil, false
		default:
			sign = 0
			tokens = append(tokens, t)
		}
	}
	return tokens, true
}

// withPlainAMOrPM rewrites 6:30 p.m. and 6:30p with "pm".
func withPlainAMOrPM(text string) string {
	if strings.Contains(text, "m.") {
		return dottedAMAndPM.Replace(text)
	}
	last := len(text) - 1
	endsInLetter := last > 0 && isDigit(text[last-1]) && (text[last] == 'a' || text[last] == 'p')
	if endsInLetter && strings.Contains(text, ":") {
		return text + "m"
	}
	return text
}

func leadingNumber(text string) (number, digits int) {
	for digits < len(text) && isDigit(text[digits]) {
		number = number*10 + int(text[digits]-'0')
		digits++
	}
	return number, digits
}

func leadingWord(text string) string {
	length := 0
	for length < len(text) && isLetter(text[length]) {
		length++
	}
	return text[:length]
}

// isZoneSuffix recognises the name of a zone at the end of a time: the [Europe/Vienna] of RFC 9557,
// or the words in brackets after JavaScript's GMT+0100.
func isZoneSuffix(before, text string) bool {
	if text[0] == '(' {
		return strings.HasSuffix(text, ")") && (strings.Contains(before, "gmt+") || strings.Contains(before, "gmt-"))
	}
	return text[0] == '[' && strings.HasSuffix(text, "]") && strings.Contains(text, "/")
}

// combineSigns returns the sign that counts when one follows another.
func combineSigns(previous, next byte) byte {
	if next != ' ' || previous == 0 {
		return next
	}
	if previous == '-' || previous == '.' { // with a space after it, it begins no offset and no fraction
		return ' '
	}
	return previous
}

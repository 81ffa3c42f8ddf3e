package format

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Plain escapes, as Go source would, the characters of a text that could control a terminal.
func Plain(text string) string {
	quoted := strconv.Quote(text)
	escaped := quoted[1 : len(quoted)-1]
	return strings.ReplaceAll(escaped, `\"`, `"`)
}

// Number rounds x to a fixed number of decimals. A result of zero has no minus sign.
func Number(x float64, decimals int) string {
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	isZero := strings.Trim(text, "-0.") == ""
	if isZero {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Count gives a number with its noun, such as "1 slot" or "2 slots". The noun's plural must end in s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Wrap breaks a text at its spaces into at least one line. Only a line of a single word can exceed the width.
func Wrap(text string, width int) []string {
	lines := []string{""}
	for word := range strings.FieldsSeq(text) {
		line := &lines[len(lines)-1]
		switch {
		case *line == "":
			*line = word
		case utf8.RuneCountInString(*line+" "+word) <= width:
			*line += " " + word
		default:
			lines = append(lines, word)
		}
	}
	return lines
}

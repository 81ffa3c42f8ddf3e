package pdf

import (
	"cmp"
	"strings"
	"unicode/utf8"
)

// slack, in mm, lets a text fit a column that was made exactly as wide, whatever the rounding.
const slack = 1e-6

// wrap breaks a text into lines that are no wider than width, and gives none for a blank text.
func wrap(text string, s style, width float64) []string {
	var lines []string
	rest := strings.Trim(normalize(text), " ")
	for rest != "" {
		end := lineEnd(rest, s, width)
		lines = append(lines, strings.TrimRight(rest[:end], " "))
		rest = strings.TrimLeft(rest[end:], " ")
	}
	return lines
}

// lineEnd gives the length in bytes of a text's first line, which has at least one character. The line
// ends at its last space, or failing that after its last hyphen, slash or no-break space, or else where it is full.
func lineEnd(text string, s style, width float64) int {
	var used float64
	var atSpace, afterMark int
	for i, r := range text {
		if r == ' ' {
			atSpace = i
		}
		used += s.width(string(r))
		if i > 0 && used > width+slack {
			return cmp.Or(atSpace, afterMark, i)
		}
		if i > 0 && (r == '-' || r == '/' || r == noBreakSpace) {
			afterMark = i + utf8.RuneLen(r)
		}
	}
	return len(text)
}

// naturalWidth gives the width of a text on one line.
func naturalWidth(text string, s style) float64 {
	return s.width(strings.Trim(normalize(text), " "))
}

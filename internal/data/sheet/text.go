package sheet

import (
	"strings"
	"unicode"
)

// Text is a cell that a spreadsheet shows as it is, and does not run as a formula.
func Text(text string) string {
	if strings.IndexAny(text, "\t\r\n") == 0 || strings.IndexAny(strings.TrimLeftFunc(text, unicode.IsSpace), "=+-@＝＋－＠") == 0 {
		text = "'" + text
	}
	return laterFormulas.Replace(text)
}

// laterFormulas would begin a cell of their own in a spreadsheet that splits at semicolons.
var laterFormulas = strings.NewReplacer(";=", ";'=", ";+", ";'+", ";-", ";'-", ";@", ";'@", "\n=", "\n'=", "\n+", "\n'+", "\n-", "\n'-", "\n@", "\n'@")

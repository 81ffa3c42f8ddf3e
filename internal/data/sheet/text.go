package sheet

import (
	"strings"
	"unicode"
)

// formulaStarts are the characters with which a spreadsheet begins a formula.
const formulaStarts = "=+-@＝＋－＠"

// Text escapes text for a CSV cell, so that a spreadsheet shows it and does not run it as a formula.
func Text(text string) string {
	startsWithControl := strings.IndexAny(text, "\t\r\n") == 0
	visible := strings.TrimLeftFunc(text, unicode.IsSpace)
	startsFormula := strings.IndexAny(visible, formulaStarts) == 0
	if startsWithControl || startsFormula {
		text = "'" + text
	}
	return laterFormulas.Replace(text)
}

// laterFormulas would begin a cell of their own in a spreadsheet that splits at semicolons.
var laterFormulas = strings.NewReplacer(
	";=", ";'=", ";+", ";'+", ";-", ";'-", ";@", ";'@",
	"\n=", "\n'=", "\n+", "\n'+", "\n-", "\n'-", "\n@", "\n'@",
)

package chart

import (
	"cmp"

	"essd/internal/format"
	"essd/internal/format/locale"
)

// orEnglish returns a chart's locale, which is English if it has none.
func orEnglish(l *locale.Locale) *locale.Locale { return cmp.Or(l, locale.English()) }

// numberWriter returns how a chart writes its numbers. Without a locale, the digits are not grouped.
func numberWriter(l *locale.Locale) func(x float64, decimals int) string {
	if l == nil {
		return format.Number
	}
	return l.Float
}

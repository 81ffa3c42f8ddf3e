package web

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"essd/internal/daemon"
	"essd/internal/format/locale"
	"essd/ledger"
)

// wording writes texts and figures in a visitor's language, and times in the site's zone.
// Every page embeds one in its [frame], so a template calls its methods as in {{$.KW .PowerW}}.
type wording struct {
	Locale *locale.Locale
	zone   *time.Location
	// ungrouped leaves the thousands separator out of English decimals, since programs may read them.
	ungrouped bool
}

// localeOf returns the locale that a browser asks for, or English.
func localeOf(r *http.Request) *locale.Locale {
	return locale.Negotiate(strings.Join(r.Header.Values("Accept-Language"), ","))
}

// wording returns the wording for the visitor's browser.
func (r request) wording() wording {
	return wording{Locale: localeOf(r.Request), zone: r.live.Config.Zone}
}

// apiWording returns the wording of the JSON API, which is always English.
func apiWording(l *daemon.Live) wording {
	return wording{Locale: locale.English(), zone: l.Config.Zone, ungrouped: true}
}

// setLanguage says which language an answer is in, and that this depends on the request.
func setLanguage(w http.ResponseWriter, tag string) {
	w.Header().Set("Content-Language", tag)
	w.Header().Add("Vary", "Accept-Language")
}

// Language returns the BCP 47 tag of the wording's locale.
func (w wording) Language() string { return w.Locale.Tag() }

// T returns the message with an id. Each placeholder's name is followed by its text,
// as in {{$.T "now.export_earns" "Price" ($.PerKWh .Export)}}.
func (w wording) T(id string, placeholders ...string) string {
	return w.Locale.Text(id, dataOf(placeholders))
}

// Plural is [wording.T] for a message with the forms "one" and "other". count fills {{.Count}}.
func (w wording) Plural(id string, count int, placeholders ...string) string {
	return w.Locale.Plural(id, locale.Whole(count), dataOf(placeholders))
}

// dataOf pairs names with texts. A name without a text is left out, so its message shows as faulty.
func dataOf(placeholders []string) locale.Data {
	data := locale.Data{}
	for pair := range slices.Chunk(placeholders, 2) {
		if len(pair) == 2 {
			data[pair[0]] = pair[1]
		}
	}
	return data
}

// Decimal writes a number with a fixed count of places.
func (w wording) Decimal(x float64, places int) string {
	text := w.Locale.Float(x, places)
	if w.ungrouped {
		return strings.ReplaceAll(text, ",", "")
	}
	return text
}

// Whole writes a count.
func (w wording) Whole(n int) string { return w.Locale.Number(locale.Whole(n)) }

// KW writes a power in kW with one place, without the unit.
func (w wording) KW(powerW float64) string { return w.Decimal(powerW/1e3, 1) }

// KWh writes an energy in kWh with one place, without the unit.
func (w wording) KWh(energy ledger.Wh) string { return w.Decimal(float64(energy)/1e3, 1) }

// Percent writes a fraction as a whole percentage, without the sign.
func (w wording) Percent(fraction float64) string { return w.Decimal(100*fraction, 0) }

// Money writes an amount in cents, without a currency.
func (w wording) Money(amount ledger.Money) string { return w.Locale.Money(amount) }

// MoneyIn writes an amount in cents, with a currency.
func (w wording) MoneyIn(amount ledger.Money, currency string) string {
	return w.Locale.MoneyIn(amount, currency)
}

// PerKWh writes a price without its unit, with a third place only where that is not zero.
func (w wording) PerKWh(price float64) string { return strings.TrimSuffix(w.Decimal(price, 3), "0") }

// Clock writes a moment, such as "Fri 14 March, 15:04 CET".
func (w wording) Clock(t time.Time) string {
	t = t.In(w.zone)
	moment := w.T("nav.moment", "Weekday", w.Locale.Weekday(t), "Day", w.Locale.Day(t), "Clock", w.Locale.Clock(t))
	return moment + " " + t.Format("MST")
}

// TimeOfDay writes an hour and a minute, such as "15:04".
func (w wording) TimeOfDay(t time.Time) string { return w.Locale.Clock(t.In(w.zone)) }

// Date writes a day without its year, such as "14 March".
func (w wording) Date(t time.Time) string { return w.Locale.Day(t.In(w.zone)) }

// FullDate writes a day with its year, such as "14 March 2025".
func (w wording) FullDate(t time.Time) string { return w.Locale.Date(t.In(w.zone)) }

// phrase is a text that may have no translation, such as a device's error. The template "phrase" shows it.
type phrase struct {
	Text string
	// Foreign is true if the text is English, and the page is not.
	Foreign bool
}

// inEnglish returns the phrase of an English text, for a page in a locale.
func inEnglish(text string, l *locale.Locale) phrase {
	return phrase{Text: text, Foreign: !l.IsEnglish()}
}

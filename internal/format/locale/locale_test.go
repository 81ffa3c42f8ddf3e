package locale

import (
	"math"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func localeOf(t *testing.T, tag string) *Locale {
	t.Helper()
	l, err := For(tag)
	testbed.Must(t, err)
	return l
}

func TestNumbersAndDatesGoByLanguageAndRegion(t *testing.T) {
	at := time.Date(2025, time.January, 4, 15, 5, 0, 0, time.UTC)
	for _, c := range []struct{ tag, money, date, dateTime string }{
		{"", "-1,234,567.01 EUR", "4 January 2025", "04/01/2025 15:05"},
		{"en-AU", "-1,234,567.01 EUR", "4 January 2025", "04/01/2025 15:05"},
		{"en-US", "-1,234,567.01 EUR", "January 4, 2025", "01/04/2025 3:05 PM"},
		{"de", "-1.234.567,01 EUR", "4. Januar 2025", "04.01.2025 15:05"},
		{"DE_de", "-1.234.567,01 EUR", "4. Januar 2025", "04.01.2025 15:05"},
		{"de-u-nu-arab", "-1.234.567,01 EUR", "4. Januar 2025", "04.01.2025 15:05"},
		{"de-AT", "-1\u00a0234\u00a0567,01 EUR", "4. Jänner 2025", "04.01.2025 15:05"},
		{"de-CH", "EUR -1’234’567.01", "4. Januar 2025", "04.01.2025 15:05"},
	} {
		l := localeOf(t, c.tag)
		testbed.WantEqual(t, c.tag+" money", l.MoneyIn(-1_234_567_005_000, "EUR"), c.money)
		testbed.WantEqual(t, c.tag+" date", l.Date(at), c.date)
		testbed.WantEqual(t, c.tag+" date and time", l.DateTime(at), c.dateTime)
	}
}

func TestNumbersAreExact(t *testing.T) {
	l := English()
	testbed.WantEqual(t, "the largest", l.Number(Decimal{math.MaxInt64, 1}), "922,337,203,685,477,580.7")
	testbed.WantEqual(t, "the smallest", l.Number(Decimal{math.MinInt64, 0}), "-9,223,372,036,854,775,808")
	testbed.WantEqual(t, "less than one", l.KWh(-5), "-0.005")
	testbed.WantEqual(t, "less than half a cent", l.Money(-4_999), "0.00")
	testbed.WantEqual(t, "a half that a float would round down", l.Money(1_005_000), "1.01")
}

func TestDaysEndOnTheLastDayTouched(t *testing.T) {
	first := time.Date(2025, time.March, 1, 0, 0, 0, 0, time.UTC)
	l := localeOf(t, "de")
	testbed.WantEqual(t, "a month", l.Days(first, first.AddDate(0, 1, 0)), "1. März 2025 bis 31. März 2025")
	testbed.WantEqual(t, "a day", l.ShortDays(first, first.AddDate(0, 0, 1)), "01.03.2025")
	testbed.WantEqual(t, "no time", l.ShortDays(first, first), "01.03.2025")
}

func TestUnknownLanguagesAreRefusedByName(t *testing.T) {
	for _, tag := range []string{"tlh", "german", "und", "und-DE", "de-", "de CH", "../en"} {
		_, err := For(tag)
		if err == nil || !strings.Contains(err.Error(), tag) {
			t.Errorf("For(%q): got %v, want an error that names it", tag, err)
		}
	}
}

func TestDataIsNeverATemplateAndNeverMissingInSilence(t *testing.T) {
	l := English()
	testbed.WantEqual(t, "a template as data", l.Text("date.span", Data{"From": "{{.To}}", "To": "<b>"}), "{{.To}} to <b>")
	testbed.WantEqual(t, "missing data", l.Text("date.span", nil), "[date.span]")
	testbed.WantEqual(t, "a missing message", l.Text("nothing", nil), "[nothing]")
}

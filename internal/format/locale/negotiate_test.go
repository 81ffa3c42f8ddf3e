package locale

import (
	"math"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"essd/internal/sim/testbed"
)

func TestNegotiatePicksTheMostWantedLanguageThatThereIs(t *testing.T) {
	for header, want := range map[string]string{
		"":                                   "en",
		"*":                                  "en",
		"de-DE,de;q=0.9,en;q=0.8":            "de-DE",
		"en-GB, de":                          "en-GB",
		"en;q=0.3, DE-ch;q=0.7":              "de-CH",
		"fr-CH, fr;q=0.9, de;q=0.7":          "de",
		"de;q=0, fr":                         "en",
		"not a tag, de;q=0.5":                "de",
		"de," + strings.Repeat("fr,", 10000): "de",
		strings.Repeat("x", 10000):           "en",
	} {
		testbed.WantEqual(t, "the locale for "+header[:min(len(header), 40)], Negotiate(header).Tag(), want)
	}
}

func FuzzNegotiate(f *testing.F) {
	for _, header := range []string{"de-CH;q=0.8, en", "de;q=NaN", "de-u-nu-arab", "en-x-a,,;q="} {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		_, err := For(Negotiate(header).Tag())
		testbed.Must(t, err)
	})
}

func TestMeasuredValuesAreRoundedAndGrouped(t *testing.T) {
	l := localeOf(t, "de")
	testbed.WantEqual(t, "a large value", l.Float(-1234.56, 1), "-1.234,6")
	testbed.WantEqual(t, "a value that rounds to zero", l.Float(-0.04, 1), "0,0")
	testbed.WantEqual(t, "no number", l.Float(math.NaN(), 1), "–")
	testbed.WantEqual(t, "a value with too many digits", l.Float(1e30, 0), "–")
}

func TestShortFormsOfDates(t *testing.T) {
	l := localeOf(t, "de")
	sunday := time.Date(2025, time.March, 2, 0, 0, 0, 0, time.UTC)
	testbed.WantEqual(t, "the weekday", l.Weekday(sunday), "So")
	testbed.WantEqual(t, "the month", l.ShortMonth(sunday), "Mär")
	testbed.WantEqual(t, "the day", l.Day(sunday), "2. März")
}

func TestTwoFilesMayNotHaveTheSameMessage(t *testing.T) {
	file := &fstest.MapFile{Data: []byte("a.b: text")}
	_, err := readCatalog(fstest.MapFS{"languages/en/first.yaml": file, "languages/en/second.yaml": file}, "en")
	if err == nil || !strings.Contains(err.Error(), "a.b") {
		t.Errorf("got %v, want an error that names the message", err)
	}
}

package locale

import (
	"errors"
	"testing"
)

func TestTypedNumbersAreReadExactlyOrRefused(t *testing.T) {
	for _, c := range []struct {
		tag, text string
		places    int
		want      int64
		wantErr   error
	}{
		{"en", "12,50", 2, 1250, nil},
		{"de", "12.5", 2, 1250, nil},
		{"de", " −0,07 ", 2, -7, nil},
		{"en", "1.005", 3, 1005, nil},
		{"de", "1,005", 3, 1005, nil},
		{"de", "0.125", 3, 125, nil},
		{"de", "12345.678", 3, 12345678, nil},
		{"de", "1.500", 3, 0, ErrAmbiguous},
		{"en", "1,500", 3, 0, ErrAmbiguous},
		{"de", "1.500", 2, 0, ErrTooManyPlaces},
		{"de", "1.500,00", 2, 0, ErrNoNumber},
		{"en", "1e3", 2, 0, ErrNoNumber},
		{"en", "", 2, 0, ErrNoNumber},
		{"en", "99999999999", 2, 0, ErrNoNumber},
	} {
		got, err := localeOf(t, c.tag).ParseNumber(c.text, c.places)
		if !errors.Is(err, c.wantErr) {
			t.Errorf("%s: %q gives the error %v, want %v", c.tag, c.text, err, c.wantErr)
		}
		if got.Digits != c.want {
			t.Errorf("%s: %q gives %d, want %d", c.tag, c.text, got.Digits, c.want)
		}
	}
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range []string{"12,50", "-0.001", "9999999999.999", "1,500", "+7", "−"} {
		f.Add(seed)
	}
	english := English()
	f.Fuzz(func(t *testing.T, text string) {
		number, err := english.ParseNumber(text, 3)
		if err != nil {
			return
		}
		again, _ := english.ParseNumber(number.String(), 3)
		if again != number {
			t.Errorf("%q gives %v, which reads back as %v", text, number, again)
		}
	})
}

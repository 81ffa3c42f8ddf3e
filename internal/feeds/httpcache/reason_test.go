package httpcache

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func FuzzAReasonIsOneShortLineWithoutTheToken(f *testing.F) {
	const secret = "hush-0123456789"
	f.Add([]byte(`{"errors":[{"message":"a\u202e\n` + secret + `"}]}`))
	f.Add([]byte("<title>hush&#45;0123456789</title>"))
	f.Add([]byte(strings.Repeat("é", 195) + secret))
	f.Fuzz(func(t *testing.T, body []byte) {
		reason := reasonIn(body, secret)
		if strings.Contains(reason, secret[:minRedactedPart]) {
			t.Errorf("got %q, want no token in it", reason)
		}
		if got := utf8.RuneCountInString(reason); got > maxReasonRunes+1 {
			t.Errorf("got %d characters, want at most %d and an ellipsis", got, maxReasonRunes)
		}
		if strings.ContainsFunc(reason, func(r rune) bool { return !unicode.IsPrint(r) }) {
			t.Errorf("got %q, want only printable characters", reason)
		}
	})
}

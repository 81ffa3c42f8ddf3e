package config

import (
	"strings"
	"testing"
)

func TestNoMistakeQuotesAToken(t *testing.T) {
	for lines, want := range map[string]string{
		"forecast: {token hush}":                         "f:14: the token on this line cannot be read",
		"forecast: {token=hush}":                         "f:14: the token on this line cannot be read",
		"forecast: {token: abc,hush}":                    "f:14: forecast.token: a comma seems to have split this",
		"forecast:\n  token: >hush":                      "f:15: the token on this line cannot be read",
		"forecast: {url: 'https://a.example/?key=hush'}": "forecast.url: this is no address of a service",
		"forecast: {token_fil: x}":                       "did you mean token_file?",
		"forecast: {tokens: hush}":                       "did you mean token?",
	} {
		_, err := Parse("f", []byte(sound+lines), ForRun)
		wantMistake(t, lines, err, want)
		if err != nil && strings.Contains(err.Error(), "hush") {
			t.Errorf("%q: got %v, want no token in it", lines, err)
		}
	}
}

func TestAnUnreadableTokenDoesNotStopARelease(t *testing.T) {
	_, err := Parse("f", []byte(sound+"forecast: {token hush}"), ForRelease)
	if err != nil {
		t.Errorf("got %v, want no mistake", err)
	}
}

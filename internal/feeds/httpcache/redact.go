package httpcache

import (
	"net/url"
	"strconv"
	"strings"

	"essd/telemetry"
)

// minRedactedPart is the shortest part of a token that is taken out. A shorter one could be ordinary text.
const minRedactedPart = 8

// rewordedError has another text than its cause, and keeps the cause's identity.
type rewordedError struct {
	text  string
	cause error
}

func (e rewordedError) Error() string { return e.text }
func (e rewordedError) Unwrap() error { return e.cause }

// Redact takes a token out of an error's text, should a service have repeated it. It finds the token as it
// is and as a URL or a quoted string writes it, in either case, whole or in part. It gives the error itself
// if there is nothing to take out.
func Redact(err error, token telemetry.Secret) error {
	if err == nil {
		return nil
	}
	text := withoutToken(err.Error(), token)
	if text == err.Error() {
		return err
	}
	return rewordedError{text: text, cause: err}
}

// withoutToken puts stars in place of each stretch of a text that is a part of the token.
func withoutToken(text string, token telemetry.Secret) string {
	if token == "" {
		return text
	}
	plain := string(token)
	quoted := strconv.Quote(plain)
	lowerText := lowerASCII(text)
	secret := make([]bool, len(text))
	for _, form := range []string{plain, url.QueryEscape(plain), url.PathEscape(plain), quoted[1 : len(quoted)-1]} {
		lowerForm := lowerASCII(form)
		length := min(len(form), minRedactedPart)
		for start := 0; start+length <= len(text); start++ {
			if strings.Contains(lowerForm, lowerText[start:start+length]) {
				for i := range length {
					secret[start+i] = true
				}
			}
		}
	}
	var redacted strings.Builder
	for i := range len(text) {
		switch {
		case !secret[i]:
			redacted.WriteByte(text[i])
		case i == 0 || !secret[i-1]:
			redacted.WriteString("***")
		}
	}
	return redacted.String()
}

// lowerASCII leaves every byte in its place, which [strings.ToLower] does not.
func lowerASCII(text string) string {
	lower := []byte(text)
	for i, b := range lower {
		if 'A' <= b && b <= 'Z' {
			lower[i] = b - 'A' + 'a'
		}
	}
	return string(lower)
}

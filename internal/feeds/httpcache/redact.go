package httpcache

import (
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"essd/telemetry"
)

// minRedactedPrefix is the shortest start of a token that is taken out. A shorter one could be ordinary text.
const minRedactedPrefix = 8

// Redact takes a token out of an error's text, should a service have repeated it. It finds the token as it
// is, as a URL or a quoted string writes it, and cut short. It gives the error itself if there is nothing
// to take out.
func Redact(err error, token telemetry.Secret) error {
	if err == nil || token == "" {
		return err
	}
	plain := string(token)
	quoted := strconv.Quote(plain)
	forms := []string{plain, url.QueryEscape(plain), url.PathEscape(plain), quoted[1 : len(quoted)-1]}
	var parts []string
	for _, form := range forms {
		for length := min(len(form), minRedactedPrefix); length <= len(form); length++ {
			parts = append(parts, form[:length])
		}
	}
	// The longest go first, since a part of the token would leave its end behind.
	slices.SortFunc(parts, func(a, b string) int { return len(b) - len(a) })
	text := err.Error()
	for _, part := range parts {
		text = strings.ReplaceAll(text, part, "***")
	}
	if text == err.Error() {
		return err
	}
	return errors.New(text)
}

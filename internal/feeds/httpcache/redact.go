package httpcache

import (
	"errors"
	"net/url"
	"strings"

	"essd/telemetry"
)

// Redact takes a token out of an error's text, should a service have repeated it. It gives the error
// itself if there is nothing to take out.
func Redact(err error, token telemetry.Secret) error {
	if err == nil || token == "" {
		return err
	}
	plain := string(token)
	text := strings.NewReplacer(plain, "***", url.QueryEscape(plain), "***").Replace(err.Error())
	if text == err.Error() {
		return err
	}
	return errors.New(text)
}

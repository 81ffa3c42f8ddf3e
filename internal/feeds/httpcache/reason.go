package httpcache

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"essd/telemetry"
)

const (
	maxReasonRunes = 200
	// maxSearchedBytes bounds the text in which a reason is looked for.
	maxSearchedBytes = 16 << 10
)

// reasonPaths are the places in a JSON answer at which services say why they refuse, the most telling first.
var reasonPaths = []string{
	"@this", "reason", "errors.0.message", "error.message", "message.text", "response_status.message", "detail.0.msg",
	"detail", "error_description", "message", "Message", "error", "errors.0", "title",
}

// markupReason finds the title of a web page, or the text of ENTSO-E's acknowledgement.
var markupReason = regexp.MustCompile(`(?i)<(?:title|text)>([^<]*)<`)

// WithReason adds to an error the reason that a service has given in the body of its answer, if there is one.
func WithReason(err error, body []byte, token telemetry.Secret) error {
	reason := reasonIn(body, token)
	if err == nil || reason == "" {
		return err
	}
	return fmt.Errorf("%w; it says: %s", err, reason)
}

// reasonIn gives a service's own words as one short line without the token. It is empty if the body has none.
func reasonIn(body []byte, token telemetry.Secret) string {
	text := findReason(bytes.TrimSpace(body))
	text = text[:min(len(text), maxSearchedBytes)]
	// The token goes first, since what is left of it after a cut could be too short to be found.
	return plainLine(withoutToken(text, token), maxReasonRunes)
}

func findReason(body []byte) string {
	if json.Valid(body) {
		for _, path := range reasonPaths {
			if value := gjson.GetBytes(body, path); value.Str != "" {
				return value.Str
			}
		}
		return ""
	}
	if bytes.HasPrefix(body, []byte("<")) {
		match := markupReason.FindSubmatch(body[:min(len(body), maxSearchedBytes)])
		if match == nil {
			return ""
		}
		return html.UnescapeString(string(match[1]))
	}
	isBrokenJSON := bytes.IndexAny(body, "{[") == 0
	if isBrokenJSON || !utf8.Valid(body) {
		return ""
	}
	return string(body)
}

// plainLine makes one line of a text, with nothing in it that could control a terminal, and cuts it short.
func plainLine(text string, maxRunes int) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) > maxRunes {
		return string(runes[:maxRunes]) + "…"
	}
	return string(runes)
}

// afterColon gives a reason as the end of a sentence, or nothing if it is empty.
func afterColon(reason string) string {
	if reason == "" {
		return ""
	}
	return ": " + reason
}

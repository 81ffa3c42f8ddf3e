// Package jsonservice asks a service that the configuration describes, for prices or for solar power.
// Start at [Ask]. Packages tariff and solar decide when to ask, and cache the answers.
package jsonservice

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"essd/internal/data/jsonseries"
	"essd/internal/feeds/httpcache"
	"essd/internal/site"
	"essd/telemetry"
)

// Ask makes one request for a span of time, and reads its answer. It fails as [httpcache.Send] and [Read] do.
func Ask(ctx context.Context, s *site.JSONService, token telemetry.Secret, from, until time.Time) (jsonseries.Series, error) {
	filling := jsonseries.Filling{From: from.In(s.Zone), Until: until.In(s.Zone), Token: string(token)}
	body, err := httpcache.Send(ctx, newRequest(s, filling), token)
	if err != nil || len(body) == 0 {
		return jsonseries.Series{}, err
	}
	return Read(s, token, body)
}

// Read decodes an answer. An error has the service's own reason if it gives one, and never the token.
func Read(s *site.JSONService, token telemetry.Secret, body []byte) (jsonseries.Series, error) {
	series, err := s.Mapping.Decode(body)
	return series, httpcache.Redact(httpcache.WithReason(err, body, token), token)
}

// Identity tells a service's cache from that of one which is asked or read in another way. It holds no secret.
func Identity(s *site.JSONService) string {
	mapping := s.Mapping
	mapping.Zone = nil // which would print as an address in memory
	return fmt.Sprintf("%q %q %q %q %q %q %v", s.Method, s.URL, s.Body, s.Headers, s.Zone, s.Currency, mapping)
}

func newRequest(s *site.JSONService, filling jsonseries.Filling) httpcache.Request {
	header := http.Header{"Accept": {"application/json"}}
	if s.Body != "" {
		header.Set("Content-Type", "application/json")
	}
	for name, value := range s.Headers {
		header.Set(name, jsonseries.Fill(value, filling, asItIs))
	}
	escapeInBody := escapeInJSON
	if strings.Contains(header.Get("Content-Type"), "x-www-form-urlencoded") {
		escapeInBody = escapeInURL
	}
	return httpcache.Request{
		Method: s.Method,
		URL:    jsonseries.Fill(s.URL, filling, escapeInURL),
		Header: header,
		Body:   jsonseries.Fill(s.Body, filling, escapeInBody),
	}
}

func asItIs(text string) string { return text }

// escapeInURL suits both the path and the query.
func escapeInURL(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

func escapeInJSON(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted[1 : len(quoted)-1])
}

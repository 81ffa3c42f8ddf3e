package httpcache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"essd/telemetry"
)

const (
	requestTimeout = time.Minute
	maxBodyBytes   = 8 << 20
	maxRedirects   = 3
)

var client = &http.Client{Timeout: requestTimeout, CheckRedirect: checkRedirect}

// StatusError is an answer with a status other than 200 or 204.
type StatusError struct {
	// Status is the code with its standard text, such as "404 Not Found".
	Status string
	// Reason is the service's own words, as one short line without the token. It may be empty.
	Reason string
	Body   []byte
}

// Error gives the status and the reason.
func (e *StatusError) Error() string { return "it answers " + e.Status + afterColon(e.Reason) }

// IsNotFound says whether the status is 404.
func (e *StatusError) IsNotFound() bool { return strings.HasPrefix(e.Status, "404") }

// RateLimitError means that a service asks for a pause. [Cache.Poll] keeps that pause.
type RateLimitError struct {
	// After is the length of the pause, or zero if the service does not say.
	After time.Duration
	// Until is the end of the pause, or zero if the service does not say. It goes before After.
	Until time.Time
	// Reason is as that of a [StatusError].
	Reason string
	Body   []byte
}

// Error gives a fixed text and the reason.
func (e *RateLimitError) Error() string {
	return "it says that it has been asked too often" + afterColon(e.Reason)
}

func (e *RateLimitError) wait(now time.Time) time.Duration {
	if e.Until.After(now) {
		return e.Until.Sub(now)
	}
	return cmp.Or(e.After, maxBackoff)
}

// Get gives the body at a URL, which is empty if the service has nothing yet. It follows redirects only
// within the URL's origin. An answer that is no success gives a [*RateLimitError] or a [*StatusError].
// No error's text holds the token, which may be part of the URL.
func Get(ctx context.Context, address string, token telemetry.Secret) ([]byte, error) {
	return Send(ctx, Request{Method: http.MethodGet, URL: address}, token)
}

// Request is a request to a service. Any part of it may hold the token.
type Request struct {
	Method, URL, Body string
	Header            http.Header
}

// Send is like [Get] for any request.
func Send(ctx context.Context, r Request, token telemetry.Secret) ([]byte, error) {
	body, err := send(ctx, r, token)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err // without the URL
	}
	return body, Redact(err, token)
}

func send(ctx context.Context, r Request, token telemetry.Secret) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, r.Method, r.URL, strings.NewReader(r.Body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "essd")
	maps.Copy(request.Header, r.Header)
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	body, readErr := io.ReadAll(io.LimitReader(response.Body, maxBodyBytes+1))
	closeErr := response.Body.Close()
	if err := errors.Join(readErr, closeErr); err != nil {
		return nil, err
	}
	if len(body) > maxBodyBytes {
		return nil, fmt.Errorf("its answer has more than %d bytes", maxBodyBytes)
	}
	if err := checkStatus(response, body, token); err != nil {
		return nil, err
	}
	return body, nil
}

func checkStatus(response *http.Response, body []byte, token telemetry.Secret) error {
	status := response.StatusCode
	if status == http.StatusOK || status == http.StatusNoContent {
		return nil
	}
	retryAfter := response.Header.Get("Retry-After")
	overloaded := status >= http.StatusInternalServerError && retryAfter != ""
	if status == http.StatusTooManyRequests || overloaded {
		// The header has seconds or a date, or is absent. What it does not have parses as zero.
		seconds, _ := strconv.ParseUint(retryAfter, 10, 31)
		until, _ := http.ParseTime(retryAfter)
		return &RateLimitError{After: time.Duration(seconds) * time.Second, Until: until, Reason: reasonIn(body, token), Body: body}
	}
	return &StatusError{Status: fmt.Sprint(status, " ", http.StatusText(status)), Reason: reasonIn(body, token), Body: body}
}

// checkRedirect keeps a request, and the token in it, at the host that was configured.
func checkRedirect(next *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects || !SameOrigin(next.URL.String(), via[0].URL.String()) {
		return errors.New("it redirects to another host, or without end")
	}
	return nil
}

// SameOrigin says whether two URLs have the same scheme, host and port. Follow a service's links only where they do.
func SameOrigin(address, other string) bool {
	a, aErr := url.Parse(address)
	b, bErr := url.Parse(other)
	if aErr != nil || bErr != nil {
		return false
	}
	return a.Scheme == b.Scheme && a.Host == b.Host
}

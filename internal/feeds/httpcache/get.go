package httpcache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	requestTimeout = time.Minute
	maxBodyBytes   = 8 << 20
	maxRedirects   = 3
)

// RateLimitError means that a service wants to be left alone.
type RateLimitError struct {
	// After or Until say for how long, if the service does.
	After time.Duration
	Until time.Time
	Body  []byte
}

func (*RateLimitError) Error() string { return "it says that it has been asked too often" }

func (e *RateLimitError) wait(now time.Time) time.Duration {
	if e.Until.After(now) {
		return e.Until.Sub(now)
	}
	return cmp.Or(e.After, longestPause)
}

// SameOrigin says whether an address has the scheme and host of another, which a service's own links must.
func SameOrigin(address, other string) bool {
	a, aErr := url.Parse(address)
	b, bErr := url.Parse(other)
	return aErr == nil && bErr == nil && a.Scheme == b.Scheme && a.Host == b.Host
}

var client = &http.Client{Timeout: requestTimeout, CheckRedirect: func(next *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects || !SameOrigin(next.URL.String(), via[0].URL.String()) {
		return errors.New("it redirects to another host, or without end")
	}
	return nil
}}

// Get gives the body at an address, which is empty if the service has nothing yet. No error holds
// the secret, which may be part of the address.
func Get(ctx context.Context, address, secret string) ([]byte, error) {
	body, err := get(ctx, address)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err // without the address
	}
	return body, Redact(err, secret)
}

// Redact takes a secret out of an error, should a service have repeated it.
func Redact(err error, secret string) error {
	if err == nil || secret == "" {
		return err
	}
	if text := strings.NewReplacer(secret, "***", url.QueryEscape(secret), "***").Replace(err.Error()); text != err.Error() {
		return errors.New(text)
	}
	return err
}

// StatusError is an answer that is no success.
type StatusError struct {
	Status string
	Body   []byte
}

func (e *StatusError) Error() string { return "it answers " + e.Status }

func get(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "essd")
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxBodyBytes+1))
	switch err = errors.Join(err, response.Body.Close()); {
	case err != nil:
		return nil, err
	case len(body) > maxBodyBytes:
		return nil, fmt.Errorf("its answer has more than %d bytes", maxBodyBytes)
	case response.StatusCode == http.StatusTooManyRequests, response.StatusCode >= 500 && response.Header.Get("Retry-After") != "":
		seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 31)
		until, _ := http.ParseTime(response.Header.Get("Retry-After")) // it is one of the two, or absent
		return nil, &RateLimitError{time.Duration(seconds) * time.Second, until, body}
	case response.StatusCode != http.StatusOK && response.StatusCode != http.StatusNoContent:
		return nil, &StatusError{fmt.Sprint(response.StatusCode, " ", http.StatusText(response.StatusCode)), body}
	}
	return body, nil
}

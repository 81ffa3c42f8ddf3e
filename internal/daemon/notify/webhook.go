package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net"
	"net/http"
	"syscall"
	"time"

	"essd/internal/daemon/alarm"
	"essd/internal/data/pemfile"
	"essd/internal/format/locale"
	"essd/internal/site"
)

// maxNtfyBytes stays below the 4,096 from which ntfy makes a message an attachment, or refuses it.
const maxNtfyBytes = 4000

// webhookBody is what a webhook of the format json gets. The names in the tags must not change.
type webhookBody struct {
	ID      string         `json:"id"`
	Site    string         `json:"site"`
	Title   string         `json:"title"`
	Text    string         `json:"text"`
	Active  []string       `json:"active"`
	Events  []webhookEvent `json:"events"`
	Dropped int            `json:"dropped,omitempty"`
	Test    bool           `json:"test,omitempty"`
}

type webhookEvent struct {
	event
	Advice string `json:"advice,omitempty"`
}

// post sends a report to a webhook. Its error quotes neither the URL nor the reply, which may repeat the request.
func post(ctx context.Context, hook site.Webhook, r report, timeout time.Duration) error {
	header, body, err := encodeFor(hook.Format, r)
	if err != nil {
		return err
	}
	tlsConfig, err := pemfile.Files{CAFile: hook.CAFile}.Config()
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(hook.URL), bytes.NewReader(body))
	if err != nil {
		return errors.New("the URL is malformed")
	}
	request.Header = header
	request.Header.Set("User-Agent", "essd")
	if hook.Token != "" {
		request.Header.Set("Authorization", "Bearer "+string(hook.Token))
	}
	client := http.Client{
		Timeout:       timeout,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: tlsConfig, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return withoutAddress(err)
	}
	_ = response.Body.Close() // the status says all
	return statusError(response.StatusCode)
}

func encodeFor(format site.WebhookFormat, r report) (http.Header, []byte, error) {
	if format == site.WebhookNtfy {
		return ntfyHeader(r), []byte(r.text(maxNtfyBytes)), nil
	}
	body := webhookBody{
		ID: r.id(), Site: r.site, Title: r.title(), Text: r.text(maxMailBytes),
		Active: append([]string{}, r.active...), Events: []webhookEvent{}, Dropped: r.dropped, Test: r.isTest,
	}
	for _, e := range r.events {
		item := webhookEvent{event: e}
		if e.State == began {
			item.Advice = alarm.Remedy(e.Subject, locale.English())
		}
		body.Events = append(body.Events, item)
	}
	text, err := json.Marshal(body)
	return http.Header{"Content-Type": {"application/json"}}, text, err
}

// ntfyHeader follows https://docs.ntfy.sh/publish/, by which a header may be encoded as in RFC 2047.
func ntfyHeader(r report) http.Header {
	header := http.Header{}
	header.Set("Content-Type", "text/plain; charset=utf-8")
	header.Set("X-Title", mime.BEncoding.Encode("UTF-8", headerText(r.title())))
	if len(r.subjects(began)) > 0 {
		header.Set("X-Priority", "high")
		header.Set("X-Tags", "warning")
	} else {
		header.Set("X-Tags", "white_check_mark")
	}
	return header
}

func statusError(code int) error {
	answer := fmt.Sprintf("the server answered %d %s", code, http.StatusText(code))
	switch {
	case code >= http.StatusOK && code < http.StatusMultipleChoices:
		return nil
	case code >= http.StatusMultipleChoices && code < http.StatusBadRequest:
		return errors.New(answer + "; essd follows no redirect, so configure the final URL")
	case code == http.StatusUnauthorized || code == http.StatusForbidden:
		return errors.New(answer + "; check the token")
	case code == http.StatusNotFound:
		return errors.New(answer + "; check the URL")
	}
	return errors.New(answer)
}

// withoutAddress words the failure of a request anew, since the original has the URL or the server's name.
func withoutAddress(err error) error {
	if _, isDNS := errors.AsType[*net.DNSError](err); isDNS {
		return errors.New("the server's name was not found")
	}
	if isTimeout(err) {
		return errTimeout
	}
	if errno, isErrno := errors.AsType[syscall.Errno](err); isErrno {
		return errno
	}
	if _, isUnknown := errors.AsType[x509.UnknownAuthorityError](err); isUnknown {
		return errUnknownAuthority
	}
	if _, isCertificate := errors.AsType[*tls.CertificateVerificationError](err); isCertificate {
		return errors.New("the server's certificate has expired, or is for another name")
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return http.ErrSchemeMismatch
	}
	if errors.Is(err, context.Canceled) {
		return context.Canceled
	}
	return errors.New("the connection ended without an HTTP answer")
}

var (
	errTimeout          = errors.New("the server did not answer in time")
	errUnknownAuthority = errors.New("the server's certificate is from an unknown authority; set ca_file if that is your own")
)

func isTimeout(err error) bool {
	netErr, isNetErr := errors.AsType[net.Error](err)
	return isNetErr && netErr.Timeout()
}

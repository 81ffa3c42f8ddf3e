package httpcache

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

// serve starts a local server, and gives its URL.
func serve(t *testing.T, handler http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestEachStatusGivesItsBodyOrItsKindOfError(t *testing.T) {
	text := []byte("text")
	for _, c := range []struct {
		status     int
		retryAfter string
		wantBody   string
		wantErr    error
	}{
		{status: 200, wantBody: "text"},
		{status: 204},
		{status: 206, wantErr: &StatusError{Status: "206 Partial Content", Reason: "text", Body: text}},
		{status: 404, retryAfter: "90", wantErr: &StatusError{Status: "404 Not Found", Reason: "text", Body: text}},
		{status: 503, wantErr: &StatusError{Status: "503 Service Unavailable", Reason: "text", Body: text}},
		{status: 503, retryAfter: "90", wantErr: &RateLimitError{After: 90 * time.Second, Reason: "text", Body: text}},
		{status: 429, wantErr: &RateLimitError{Reason: "text", Body: text}},
		{status: 429, retryAfter: "-5", wantErr: &RateLimitError{Reason: "text", Body: text}},
		{status: 429, retryAfter: "Tue, 10 Mar 2026 12:00:00 GMT", wantErr: &RateLimitError{Until: noon, Reason: "text", Body: text}},
	} {
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", c.retryAfter)
			w.WriteHeader(c.status)
			fmt.Fprint(w, "text")
		})
		body, err := Get(t.Context(), address, "")
		if string(body) != c.wantBody {
			t.Errorf("%d: got the body %q, want %q", c.status, body, c.wantBody)
		}
		if diff := cmp.Diff(c.wantErr, err); diff != "" {
			t.Errorf("%d with Retry-After %q (-want +got):\n%s", c.status, c.retryAfter, diff)
		}
	}
}

func TestAnAnswerThatIsTooLongOrCutShortIsRefused(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"more than 8388608 bytes": func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(w, strings.Repeat(" ", maxBodyBytes+1))
		},
		"unexpected EOF": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "100")
			fmt.Fprint(w, "half")
		},
	} {
		_, err := Get(t.Context(), serve(t, handler), "")
		wantText(t, fmt.Sprint(err), want)
	}
}

func TestARedirectIsFollowedOnlyWithinItsOriginAndNotForEver(t *testing.T) {
	elsewhere := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("a request reached another origin") })
	targets := map[string]string{"/moved": "/prices", "/loop": "/loop", "/away": elsewhere}
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if target, moved := targets[r.URL.Path]; moved {
			http.Redirect(w, r, target, http.StatusFound)
			return
		}
		fmt.Fprint(w, "prices")
	})
	body, err := Get(t.Context(), address+"/moved", "")
	testbed.Must(t, err)
	wantText(t, string(body), "prices")
	for _, path := range []string{"/loop", "/away"} {
		_, err := Get(t.Context(), address+path, "")
		wantText(t, fmt.Sprint(err), "it redirects to another host, or without end")
	}
}

func TestAnOriginIsSchemeHostAndPort(t *testing.T) {
	for address, want := range map[string]bool{
		"https://a.example/other?page=2": true,
		"http://a.example/":              false,
		"https://a.example:8443/":        false,
		"https://a.example@b.example/":   false,
		"/relative":                      false,
		"https://a.example/%zz":          false,
	} {
		if got := SameOrigin(address, "https://a.example/prices"); got != want {
			t.Errorf("%s: got %t, want %t", address, got, want)
		}
	}
}

// token has characters that a path, a query and a quoted string each write in their own way.
const token = `hush "a/b"+0123456789`

func TestNoErrorOfARequestHoldsTheToken(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"a dropped connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"a refusal that repeats the request": func(w http.ResponseWriter, r *http.Request) {
			http.Error(w, r.RequestURI, http.StatusForbidden)
		},
		"a malformed redirect that repeats the request": func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Location", "/%zz"+r.RequestURI)
			w.WriteHeader(http.StatusFound)
		},
	} {
		address := serve(t, handler) + "/" + url.PathEscape(token) + "?key=" + url.QueryEscape(token)
		_, err := Get(t.Context(), address, token)
		if err == nil {
			t.Fatalf("%s: got no error, want one", name)
		}
		if strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %q, want no token in it", name, err)
		}
	}
}

func TestATokenIsRedactedAlsoWhenQuotedOrCutShort(t *testing.T) {
	for _, format := range []string{`bad key "%s"`, "bad key %q", "bad key %.12q"} {
		got := Redact(fmt.Errorf(format, token), token).Error()
		if want := `bad key "***"`; got != want {
			t.Errorf("%s: got %s, want %s", format, got, want)
		}
	}
}

func TestAnErrorWithoutTheTokenKeepsItsIdentity(t *testing.T) {
	if got := Redact(errDown, token); !errors.Is(got, errDown) {
		t.Errorf("got %v, want the error itself", got)
	}
}

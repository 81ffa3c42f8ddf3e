package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"essd/internal/format/locale"
)

// refusal is an error that has an HTTP status, and is meant for the visitor. Its reason is in English.
// Where a page can run into it, use [newRefusal].
type refusal struct {
	status int
	reason string
}

func (r refusal) Error() string { return r.reason }

// wordedError is a [refusal] whose reason is a message, which each language has.
type wordedError struct {
	status int
	id     string
	data   locale.Data
}

// newRefusal returns an error with an HTTP status, whose reason is the message with an id.
// The message begins in lower case and has no full stop, as an error's text does.
func newRefusal(status int, id string, data locale.Data) error {
	return &wordedError{status: status, id: id, data: data}
}

func (r *wordedError) Error() string { return locale.English().Text(r.id, r.data) }

// reasonOf words an error in a locale, if it has a message there.
func reasonOf(err error, l *locale.Locale) phrase {
	if r, worded := errors.AsType[*wordedError](err); worded {
		return phrase{Text: l.Text(r.id, r.data)}
	}
	return inEnglish(err.Error(), l)
}

func badRequest(err error) error { return refusal{http.StatusBadRequest, err.Error()} }

func statusOf(err error) int {
	if r, refused := errors.AsType[refusal](err); refused {
		return r.status
	}
	if r, refused := errors.AsType[*wordedError](err); refused {
		return r.status
	}
	return http.StatusInternalServerError
}

// wantsPage says whether a request is for a page, and not for the API.
func wantsPage(r *http.Request) bool {
	path := r.URL.Path
	return !strings.HasPrefix(path, "/api/") && path != "/metrics" && path != "/healthz"
}

// errorBody is the API's answer to a request that has failed.
type errorBody struct {
	// Error is always in English.
	Error string `json:"error"`
	// Translation is Error in the language that the request asks for, if that is another and essd has the words.
	Translation string `json:"translation,omitempty"`
}

// refuse answers with an error: as a page for a page, and otherwise as JSON.
func refuse(w http.ResponseWriter, r *http.Request, err error) {
	status := statusOf(err)
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	page := loginPage{frame: bareFrame(r)}
	page.Error = reasonOf(err, page.Locale)
	if !wantsPage(r) {
		body := errorBody{Error: err.Error()}
		if page.Error.Text != body.Error {
			body.Translation = page.Error.Text
		}
		w.Header().Add("Vary", "Accept-Language")
		_ = writeJSON(w, status, body) // a text always encodes
		return
	}
	page.LeadsBack = status != http.StatusUnauthorized
	switch status {
	case http.StatusUnauthorized:
		page.AsksToken = true
		if !errors.Is(err, errWrongToken) {
			page.Error = phrase{} // having no token yet is no mistake
		}
	case http.StatusForbidden, http.StatusTooManyRequests:
		page.AsksToken = true
	}
	_ = render(w, status, "login", page)
}

// withNotFoundPage gives a browser a page, in its language, for an address that no route has.
func withNotFoundPage(mux *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && !hasRoute(mux, r, http.MethodGet) && !hasRoute(mux, r, http.MethodPost) {
			refuse(w, r, newRefusal(http.StatusNotFound, "refusal.no_page", nil))
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// hasRoute reports whether a request's address has a route for a method.
func hasRoute(mux *http.ServeMux, r *http.Request, method string) bool {
	probe := *r
	probe.Method = method
	_, pattern := mux.Handler(&probe)
	return pattern != ""
}

// refuseOtherSite answers a change that another site's page has asked for.
func refuseOtherSite(w http.ResponseWriter, r *http.Request) {
	refuse(w, r, newRefusal(http.StatusForbidden, "refusal.other_site", nil))
}

// asJSON makes a handler that answers with a function's result, as JSON.
func asJSON[Reply any](reply func(request) (Reply, error)) handler {
	return func(w http.ResponseWriter, r request) error {
		value, err := reply(r)
		if err != nil {
			return err
		}
		return writeJSON(w, http.StatusOK, value)
	}
}

func writeJSON[Value any](w http.ResponseWriter, status int, value Value) error {
	var body bytes.Buffer
	if err := json.NewEncoder(&body).Encode(value); err != nil {
		return err
	}
	send(w, status, "application/json", &body)
	return nil
}

// send takes a body that is whole, so that an error never leaves half an answer.
func send(w http.ResponseWriter, status int, contentType string, body *bytes.Buffer) {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // which fails only if the visitor has gone
}

package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
)

// refusal is an error that has an HTTP status, and is meant for the visitor.
type refusal struct {
	status int
	reason string
}

func (r refusal) Error() string { return r.reason }

func badRequest(err error) error { return refusal{http.StatusBadRequest, err.Error()} }

func statusOf(err error) int {
	if r, refused := errors.AsType[refusal](err); refused {
		return r.status
	}
	return http.StatusInternalServerError
}

// wantsPage says whether a request is for a page, and not for the API.
func wantsPage(r *http.Request) bool {
	path := r.URL.Path
	return path == "/" || path == "/login" || strings.HasPrefix(path, "/households/")
}

// refuse answers with an error: as a page for a page, and otherwise as JSON.
func refuse(w http.ResponseWriter, r *http.Request, err error) {
	status := statusOf(err)
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	if !wantsPage(r) {
		_ = writeJSON(w, status, map[string]string{"error": err.Error()}) // a text always encodes
		return
	}
	page := loginPage{Error: err.Error()}
	switch status {
	case http.StatusUnauthorized:
		page.AsksToken = true
		if !errors.Is(err, errWrongToken) {
			page.Error = "" // having no token yet is no mistake
		}
	case http.StatusForbidden, http.StatusTooManyRequests:
		page.AsksToken = true
	}
	_ = render(w, status, "login", page)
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

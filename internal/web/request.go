package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"essd/internal/daemon"
	"essd/internal/web/token"
)

// request is one that has been admitted, with the tick that all of its answer is about.
type request struct {
	*http.Request
	visitor
	live *daemon.Live
}

type handler func(http.ResponseWriter, request) error

// refusal is an error that has a status, and is meant for the visitor.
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

func isPage(r *http.Request) bool {
	return r.URL.Path == "/" || strings.HasPrefix(r.URL.Path, "/households/")
}

func homePath(household string) string { return "/households/" + url.PathEscape(household) }

// admit gives the same refusal for another's household as for one that does not exist.
func (s *Server) admit(may permission, serve handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v, err := s.gate.identify(w, r)
		live := s.site.Live()
		switch allowed := may(v, r.PathValue("id")); {
		case err != nil:
		case !allowed && r.URL.Path == "/" && v.home.Role != "":
			http.Redirect(w, r, homePath(v.home.Household), http.StatusSeeOther)
		case !allowed && v.signedIn():
			err = refusal{http.StatusForbidden, "your token does not allow this"}
		case !allowed:
			err = refusal{http.StatusUnauthorized, "this needs a token; `essd token new` makes one"}
		case live == nil:
			err = refusal{http.StatusServiceUnavailable, "essd is still starting"}
		default:
			err = serve(w, request{r, v, live})
		}
		if err != nil {
			refuse(w, r, err)
		}
	})
}

func refuse(w http.ResponseWriter, r *http.Request, err error) {
	status := statusOf(err)
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	if !isPage(r) && r.URL.Path != "/login" {
		_ = writeJSON(w, status, map[string]string{"error": err.Error()}) // the visitor has gone
		return
	}
	page := doorPage{Trouble: err.Error(), AsksToken: status == http.StatusUnauthorized || status == http.StatusForbidden || status == http.StatusTooManyRequests}
	if status == http.StatusUnauthorized && !errors.Is(err, errWrongToken) {
		page.Trouble = ""
	}
	_ = render(w, status, "door", page)
}

// login takes a token from its form, or from a link.
func (s *Server) login(w http.ResponseWriter, r *http.Request) {
	secret := strings.TrimSpace(r.FormValue("token"))
	if secret == "" {
		_ = render(w, http.StatusOK, "door", doorPage{AsksToken: true})
		return
	}
	grant, err := s.gate.check(r, secret)
	if err != nil {
		refuse(w, r, err)
		return
	}
	cookie, path := siteCookie, "/"
	if grant.Role == token.Household {
		cookie, path = homeCookie, homePath(grant.Household)
	}
	setCookie(w, r, cookie, secret)
	http.Redirect(w, r, path, http.StatusSeeOther)
}

func (s *Server) logout(w http.ResponseWriter, r *http.Request) {
	setCookie(w, r, siteCookie, "")
	setCookie(w, r, homeCookie, "")
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

// answer makes a handler that replies in JSON.
func answer[Reply any](reply func(request) (Reply, error)) handler {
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
	return send(w, status, "application/json", &body)
}

// send is for a body that is whole, so that an error never leaves half an answer.
func send(w http.ResponseWriter, status int, contentType string, body *bytes.Buffer) error {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // the visitor has gone
	return nil
}

// bodyOf takes JSON alone, which no other site's form can send.
func bodyOf[Body any](r request) (body Body, err error) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return body, refusal{http.StatusUnsupportedMediaType, "send JSON, with Content-Type: application/json"}
	}
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, badRequest(err)
	}
	return body, nil
}

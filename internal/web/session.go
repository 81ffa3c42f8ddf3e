package web

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"essd/internal/web/token"
)

// The cookies hold the tokens themselves, so revoking one ends its sessions.
const (
	siteCookie      = "essd_site"
	householdCookie = "essd_household"
	cookieLifetime  = 90 * 24 * time.Hour
)

// loginPage asks for a token, or says why there is no other page.
type loginPage struct {
	frame
	Error     phrase
	AsksToken bool
	// LeadsBack offers the way to the visitor's own first page.
	LeadsBack bool
}

// login takes a token from its form or from a link, and leads to the page that the token opens.
func (s *Server) login(w http.ResponseWriter, r *http.Request) {
	secret := tokenIn(r.FormValue("token"))
	if secret == "" {
		_ = render(w, http.StatusOK, "login", loginPage{frame: bareFrame(r), AsksToken: true})
		return
	}
	grant, err := s.gate.check(r, secret)
	if err != nil {
		refuse(w, r, err)
		return
	}
	if grant.Role == token.Household {
		http.SetCookie(w, newCookie(r, householdCookie, secret))
		http.Redirect(w, r, householdPath(grant.Household), http.StatusSeeOther)
		return
	}
	http.SetCookie(w, newCookie(r, siteCookie, secret))
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

// tokenIn returns the token in what a visitor has pasted, which is the token itself or a link to sign in with it.
// An installed app has no address bar, so its user can only paste the link.
func tokenIn(pasted string) string {
	pasted = strings.TrimSpace(pasted)
	link, err := url.Parse(pasted)
	if err != nil || !link.Query().Has("token") {
		return pasted
	}
	return link.Query().Get("token")
}

func (s *Server) logout(w http.ResponseWriter, r *http.Request) {
	clearCookie(w, r, siteCookie)
	clearCookie(w, r, householdCookie)
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

// cookieName adds the port to a name. Browsers keep cookies by host alone, so two sites on one host
// would sign each other out.
func cookieName(r *http.Request, name string) string {
	port := (&url.URL{Host: r.Host}).Port()
	if port == "" {
		return name
	}
	return name + "_" + port
}

func newCookie(r *http.Request, name, secret string) *http.Cookie {
	return &http.Cookie{
		Name:     cookieName(r, name),
		Value:    secret,
		Path:     "/",
		MaxAge:   int(cookieLifetime.Seconds()),
		HttpOnly: true,
		SameSite: http.SameSiteLaxMode,
		Secure:   r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	}
}

func clearCookie(w http.ResponseWriter, r *http.Request, name string) {
	cookie := newCookie(r, name, "")
	cookie.MaxAge = -1
	http.SetCookie(w, cookie)
}

package web

import (
	"bytes"
	"encoding/json"
	"net/http"
)

//go:generate go run draw_icons.go

// manifest is a web app manifest, by which a phone installs the page as an app.
type manifest struct {
	ID               string         `json:"id"`
	Name             string         `json:"name"`
	Description      string         `json:"description"`
	Language         string         `json:"lang"`
	StartURL         string         `json:"start_url"`
	Scope            string         `json:"scope"`
	Display          string         `json:"display"`
	ThemeColour      string         `json:"theme_color"`
	BackgroundColour string         `json:"background_color"`
	Icons            []manifestIcon `json:"icons"`
}

type manifestIcon struct {
	Path    string `json:"src"`
	Sizes   string `json:"sizes"`
	Type    string `json:"type"`
	Purpose string `json:"purpose"`
}

// serveManifest answers anybody, since browsers fetch a manifest without cookies. So the manifest names neither
// the site nor a household, and leaves it to [Server.start] to find the visitor's page.
func serveManifest(w http.ResponseWriter, r *http.Request) {
	const pageColour = "#f2f4f7"
	l := localeOf(r)
	var body bytes.Buffer
	_ = json.NewEncoder(&body).Encode(manifest{ // texts always encode
		ID:               "/",
		Name:             "essd",
		Description:      l.Text("app.description", nil),
		Language:         l.Tag(),
		StartURL:         "/start",
		Scope:            "/",
		Display:          "standalone",
		ThemeColour:      pageColour,
		BackgroundColour: pageColour,
		Icons: []manifestIcon{
			{Path: "/assets/icon-192.png", Sizes: "192x192", Type: "image/png", Purpose: "any"},
			{Path: "/assets/icon-512.png", Sizes: "512x512", Type: "image/png", Purpose: "any"},
			{Path: "/assets/icon-maskable.png", Sizes: "512x512", Type: "image/png", Purpose: "maskable"},
		},
	})
	setLanguage(w, l.Tag())
	send(w, http.StatusOK, "application/manifest+json", &body)
}

// start leads a resident to their household's page, and the operator and anybody else to the site's.
func (s *Server) start(w http.ResponseWriter, r *http.Request) {
	v, err := s.gate.identify(w, r)
	if err != nil {
		refuse(w, r, err)
		return
	}
	path := "/"
	if v.hasHouseholdToken() && !v.isOperator() {
		path = householdPath(v.householdGrant.Household)
	}
	http.Redirect(w, r, path, http.StatusSeeOther)
}

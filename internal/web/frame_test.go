package web

import (
	"image/png"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

var tabLink = regexp.MustCompile(`<a href="([^"]*)"( aria-current="page")?><svg aria-hidden="true"><use href="/assets/tabs.svg`)

// tabsOf lists the paths of a page's tabs, with a star after the current one.
func tabsOf(page string) string {
	var paths []string
	for _, match := range tabLink.FindAllStringSubmatch(page, -1) {
		path := match[1]
		if match[2] != "" {
			path += "*"
		}
		paths = append(paths, path)
	}
	return strings.Join(paths, " ")
}

func TestTheFrame(t *testing.T) {
	t.Parallel()
	s := newTour(t, time.Hour)
	t.Run("has only the tabs that the visitor may use", func(t *testing.T) { checkTabs(t, s) })
	t.Run("is in the browser's language", func(t *testing.T) { checkLanguage(t, s) })
	t.Run("refuses in the browser's language", func(t *testing.T) { checkRefusals(t, s) })
	t.Run("leads each visitor to their own page", func(t *testing.T) { checkRedirects(t, s) })
	t.Run("has a manifest for anybody", func(t *testing.T) { checkManifest(t, s) })
	t.Run("shows an override", func(t *testing.T) { checkOverride(t, s) })
}

func checkTabs(t *testing.T, s tour) {
	t.Helper()
	for _, c := range []struct {
		who        role
		path, want string
	}{
		{onTheGateway, "/", "/* /history /health"},
		{monitor, "/health", "/ /history /health*"},
		{siteOperator, "/control", "/ /history /health /households /billing /control*"},
		{ownHousehold, "/households/own", "/households/own* /households/own/history /households/own/bills /households/own/flexibility"},
		{stranger, "/", ""},
	} {
		testbed.WantEqual(t, "the tabs of "+c.path+" for "+string(c.who), tabsOf(s.sendAs(c.who, "GET "+c.path).body), c.want)
	}
}

func checkLanguage(t *testing.T, s tour) {
	t.Helper()
	for _, path := range []string{"/", "/health", "/control", "/login", "/nowhere"} {
		for header, want := range map[string]string{"": "en", "fr, de-CH;q=0.8, en;q=0.5": "de-CH", "fr": "en"} {
			answer := s.sendAs(siteOperator, "GET "+path, "Accept-Language", header)
			wantIn(t, answer.body, `<html lang="`+want+`">`)
			testbed.WantEqual(t, "Content-Language of "+path, answer.header.Get("Content-Language"), want)
			testbed.WantEqual(t, "Vary of "+path, answer.header.Get("Vary"), "Accept-Language")
		}
	}
	wantIn(t, s.sendAs(monitor, "GET /", "Accept-Language", "de").body, "Der Speicher", "EUR je kWh", `<a href="/health">⚠ 1 Störung`)
	wantIn(t, s.sendAs(monitor, "GET /health", "Accept-Language", "de").body, "Mindestens ein Zähler", `<p lang="en">`, "<code>essd meters</code> zeigt")
	wantIn(t, s.sendAs(monitor, "GET /api/v1/site", "Accept-Language", "de").body, `"why":"The battery is`, `"state":"Under essd's control"`)
}

func checkRefusals(t *testing.T, s tour) {
	t.Helper()
	wantIn(t, s.sendAs(monitor, "GET /control", "Accept-Language", "de").body, "Ihr Zugangsschlüssel erlaubt das nicht.", `href="/start"`)
	testbed.WantEqual(t, "the API's refusal", s.sendAs(monitor, hold).body, `{"error":"your token does not allow this"}`+"\n")
	testbed.WantEqual(t, "the API's refusal for a German browser", s.sendAs(monitor, hold, "Accept-Language", "de").body,
		`{"error":"your token does not allow this","translation":"Ihr Zugangsschlüssel erlaubt das nicht"}`+"\n")
	testbed.WantEqual(t, "the status of an unknown address", s.sendAs(stranger, "GET /nowhere").status, http.StatusNotFound)
	testbed.WantEqual(t, "the status of a GET that must be a POST", s.sendAs(stranger, "GET /logout").status, http.StatusMethodNotAllowed)
	testbed.WantEqual(t, "the status of a wrong method", s.sendAs(siteOperator, "POST /health").status, http.StatusMethodNotAllowed)
}

func checkRedirects(t *testing.T, s tour) {
	t.Helper()
	for _, c := range []struct {
		who        role
		path, want string
	}{
		{ownHousehold, "/start", "/households/own"},
		{siteOperator, "/start", "/"},
		{stranger, "/start", "/"},
		{stranger, "/login?token=" + url.QueryEscape(" https://battery.example/login?token="+s.secrets[ownHousehold]), "/households/own"},
		{siteOperator, "/?search=a%26b&page=2", "/households?search=a%26b&page=2"},
		{siteOperator, "/?search=", "/households?search="},
		{siteOperator, "/?page=2", "/households?page=2"},
		{monitor, "/?search=a", ""},
	} {
		testbed.WantEqual(t, "where "+c.path+" leads "+string(c.who), s.sendAs(c.who, "GET "+c.path).header.Get("Location"), c.want)
	}
	onTheGatewayItself := s.send(s.issue(token.Household, "own"), "GET /start")
	testbed.WantEqual(t, "the start of a resident who may see the site too", onTheGatewayItself.header.Get("Location"), "/households/own")
}

func checkOverride(t *testing.T, s tour) {
	t.Helper()
	s.want(http.StatusOK, s.secrets[siteOperator], `POST /api/v1/override {"mode": "charge", "power_kw": 2.25, "minutes": 30, "reason": "<i>storm"}`)
	s.run(interval)
	wantIn(t, s.sendAs(siteOperator, "GET /control", "Accept-Language", "de").body, "Handsteuerung: laden mit 2,25 kW, bis", "&lt;i&gt;storm")
	forMonitor := s.sendAs(monitor, "GET /").body
	wantIn(t, forMonitor, "Override: charge at 2.25 kW, until")
	testbed.WantEqual(t, "a monitor sees the reason", strings.Contains(forMonitor, "storm"), false)
}

func checkManifest(t *testing.T, s tour) {
	t.Helper()
	answer := s.sendAs(stranger, "GET /manifest.webmanifest")
	testbed.WantEqual(t, "the type", answer.header.Get("Content-Type"), "application/manifest+json")
	testbed.WantEqual(t, "the manifest names the site", strings.Contains(answer.body, s.cfg.SiteID), false)
	m := got[manifest](s.stage, "", "/manifest.webmanifest")
	testbed.WantEqual(t, "the start", m.StartURL, "/start")
	testbed.WantEqual(t, "the count of icons", len(m.Icons), 3)
	for _, icon := range append(m.Icons, manifestIcon{Path: "/assets/apple-touch-icon.png", Sizes: "180x180"}) {
		picture, err := png.DecodeConfig(strings.NewReader(s.sendAs(stranger, "GET "+icon.Path).body))
		testbed.Must(t, err)
		testbed.WantEqual(t, "the size of "+icon.Path, strconv.Itoa(picture.Width)+"x"+strconv.Itoa(picture.Height), icon.Sizes)
	}
}

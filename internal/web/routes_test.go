package web

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

// role is a kind of visitor.
type role string

const (
	stranger       role = "stranger"
	onTheGateway   role = "local"
	monitor        role = "monitor"
	ownHousehold   role = "household"
	otherHousehold role = "neighbour"
	siteOperator   role = "operator"
)

var (
	everyRole       = []role{stranger, onTheGateway, monitor, ownHousehold, otherHousehold, siteOperator}
	siteRoles       = []role{onTheGateway, monitor, siteOperator}
	householdsRoles = []role{ownHousehold, siteOperator}
	operatorAlone   = []role{siteOperator}
)

// routeCase says who may use a route, and how the tests call it.
type routeCase struct {
	admits []role
	// paths are examples. Without any, the pattern's own path serves. In either, {id} is the own household.
	// Chromium checks each one that gives HTML.
	paths []string
	// status is what an admitted visitor gets, if not 200. A request that is no GET has the body {}.
	status int
}

// routeCases has every route, by its pattern.
var routeCases = map[string]routeCase{
	"GET /assets/{file}":    {admits: everyRole, paths: []string{"/assets/page.js"}},
	"GET /assets/style.css": {admits: everyRole},
	"GET /login":            {admits: everyRole},
	"POST /login":           {admits: everyRole},
	"POST /logout":          {admits: everyRole, status: http.StatusSeeOther},
	"/api/":                 {admits: everyRole, status: http.StatusNotFound},

	"GET /manifest.webmanifest": {admits: everyRole},
	"GET /start":                {admits: everyRole, status: http.StatusSeeOther},
	"GET /health":               {admits: siteRoles},
	"GET /control":              {admits: operatorAlone},

	"GET /{$}":         {admits: siteRoles, paths: []string{"/"}},
	"GET /api/v1/site": {admits: siteRoles},
	"GET /metrics":     {admits: siteRoles},
	"GET /healthz":     {admits: siteRoles},

	"GET /households/{id}":             {admits: householdsRoles},
	"GET /households/{id}/bills":       {admits: householdsRoles},
	"GET /households/{id}/flexibility": {admits: householdsRoles},
	"GET /api/v1/households/{id}":      {admits: householdsRoles},
	"GET /api/v1/households/{id}/statements": {admits: householdsRoles, paths: []string{
		"/api/v1/households/{id}/statements?period=all",
		"/api/v1/households/{id}/statements?period=last&format=html",
	}},
	"GET /api/v1/households/{id}/invoices": {admits: householdsRoles},
	"GET /api/v1/households/{id}/invoices/{number}/pdf": {admits: householdsRoles, status: http.StatusNotFound, paths: []string{
		"/api/v1/households/{id}/invoices/2025-9999/pdf",
	}},
	"PUT /api/v1/households/{id}/flexibility":    {admits: householdsRoles, status: http.StatusBadRequest},
	"DELETE /api/v1/households/{id}/flexibility": {admits: householdsRoles},

	"GET /history":                        {admits: siteRoles},
	"GET /api/v1/history":                 {admits: siteRoles, paths: []string{"/api/v1/history", "/api/v1/history?format=csv"}},
	"GET /households/{id}/history":        {admits: householdsRoles},
	"GET /api/v1/households/{id}/history": {admits: householdsRoles},

	"GET /api/v1/households": {admits: operatorAlone},
	"GET /api/v1/statements": {admits: operatorAlone, paths: []string{"/api/v1/statements", "/api/v1/statements?format=html"}},
	"POST /api/v1/override":  {admits: operatorAlone, status: http.StatusBadRequest},
	"POST /api/v1/close":     {admits: operatorAlone, status: http.StatusBadRequest},

	"GET /households":               {admits: operatorAlone},
	"GET /access":                   {admits: operatorAlone},
	"POST /access":                  {admits: operatorAlone, status: http.StatusBadRequest},
	"POST /access/{token}/revoke":   {admits: operatorAlone, status: http.StatusSeeOther, paths: []string{"/access/AAAAAAAA/revoke"}},
	"GET /api/v1/tokens":            {admits: operatorAlone},
	"DELETE /api/v1/tokens/{token}": {admits: operatorAlone, status: http.StatusNotFound, paths: []string{"/api/v1/tokens/AAAAAAAA"}},
	"POST /api/v1/invitations":      {admits: operatorAlone, status: http.StatusBadRequest},

	"GET /billing":                   {admits: operatorAlone},
	"GET /billing/entries":           {admits: operatorAlone, paths: []string{"/billing/entries", "/billing/entries?kind=swap-meter"}},
	"POST /billing/entries":          {admits: operatorAlone, status: http.StatusBadRequest},
	"GET /billing/entries/{ticket}":  {admits: operatorAlone, status: http.StatusNotFound, paths: []string{"/billing/entries/none"}},
	"POST /billing/entries/{ticket}": {admits: operatorAlone, status: http.StatusNotFound, paths: []string{"/billing/entries/none"}},
	"GET /billing/invoices":          {admits: operatorAlone},
	"POST /billing/invoices":         {admits: operatorAlone, status: http.StatusBadRequest},
	"GET /billing/issued":            {admits: operatorAlone},
	"GET /api/v1/entries":            {admits: operatorAlone},
	"POST /api/v1/entries/drafts":    {admits: operatorAlone, status: http.StatusBadRequest},
	"POST /api/v1/entries":           {admits: operatorAlone, status: http.StatusNotFound},
	"GET /api/v1/invoices":           {admits: operatorAlone},
	"GET /api/v1/invoices/preview":   {admits: operatorAlone},
	"GET /api/v1/invoices/draft":     {admits: operatorAlone, status: http.StatusNotFound},
	"POST /api/v1/invoices":          {admits: operatorAlone, status: http.StatusBadRequest},
	"GET /api/v1/backup":             {admits: operatorAlone},
}

// example is one request to a route.
type example struct {
	routeCase
	method, path string
}

// line is the request as [stage.send] takes it.
func (e example) line() string {
	if e.method == http.MethodGet {
		return "GET " + e.path
	}
	return e.method + " " + e.path + " {}"
}

func examples() []example {
	var all []example
	for _, pattern := range slices.Sorted(maps.Keys(routeCases)) {
		route := routeCases[pattern]
		method, path, hasMethod := strings.Cut(pattern, " ")
		if !hasMethod {
			method = http.MethodGet
			path = pattern
		}
		if route.paths == nil {
			route.paths = []string{path}
		}
		for _, path := range route.paths {
			all = append(all, example{route, method, strings.ReplaceAll(path, "{id}", "own")})
		}
	}
	return all
}

// tour is a stage on which every route has something to show, with a token for each role that has one.
type tour struct {
	*stage
	secrets map[role]string
}

const tourInvoicing = `invoices:
  issuer: {name: Ulmenhof, address: [Ulmenweg 1, 00000 Musterstadt], vat_id: DE000000000, iban: DE36 0000 0000 0000 0000 00, account: operator}
  vat: {rate: 0.19}`

// newTour runs a site for some time, closes its first period, and runs it for another hour.
func newTour(t *testing.T, length time.Duration) tour {
	t.Helper()
	s := newStage(t, tourInvoicing,
		"id: own, name: Ahornhaus, address: [Ulmenweg 2], flexible: {alpha: 0.5, beta: 0.25}",
		"id: other, name: Birkenhaus, address: [Ulmenweg 3]",
		"id: silent, name: Zedernhaus, address: [Ulmenweg 4]")
	secrets := map[role]string{
		monitor:        s.issue(token.Monitor, ""),
		ownHousehold:   s.issue(token.Household, "own"),
		otherHousehold: s.issue(token.Household, "other"),
		siteOperator:   s.issue(token.Operator, ""),
	}
	s.run(length)
	s.want(http.StatusOK, secrets[siteOperator], `POST /api/v1/close {"period": 1, "reason": "Revision"}`)
	s.run(time.Hour)
	return tour{s, secrets}
}

// sendAs sends a request as a browser does, with the role's cookie. All but the local visitor come through a proxy.
func (s tour) sendAs(who role, line string, headers ...string) answer {
	s.Helper()
	if who != onTheGateway {
		headers = append(headers, "X-Forwarded-For", "192.0.2.7")
	}
	switch who {
	case ownHousehold, otherHousehold:
		headers = append(headers, "Cookie", s.cookie(householdCookie)+"="+s.secrets[who])
	case monitor, siteOperator:
		headers = append(headers, "Cookie", s.cookie(siteCookie)+"="+s.secrets[who])
	case stranger, onTheGateway:
	}
	return s.send("", line, headers...)
}

// patternList is a [router] that only notes the patterns.
type patternList []string

func (l *patternList) Handle(pattern string, _ http.Handler) { *l = append(*l, pattern) }

func (l *patternList) HandleFunc(pattern string, _ func(http.ResponseWriter, *http.Request)) {
	*l = append(*l, pattern)
}

func TestEveryRouteIsGuarded(t *testing.T) {
	t.Parallel()
	s := newTour(t, time.Hour)
	var served patternList
	s.addRoutes(&served)
	for _, pattern := range served {
		if _, listed := routeCases[pattern]; !listed {
			t.Errorf("routeCases lacks %q", pattern)
		}
	}
	for pattern := range routeCases {
		if !slices.Contains(served, pattern) {
			t.Errorf("routeCases has %q, which is not served", pattern)
		}
	}
	for _, e := range examples() {
		for _, who := range everyRole {
			s.checkAccess(e, who)
		}
		s.checkOtherSites(e)
	}
}

func (s tour) checkAccess(e example, who role) {
	s.Helper()
	answer := s.sendAs(who, e.line())
	if want := e.statusFor(who); answer.status != want {
		s.Errorf("%s as %s gives %d, want %d: %.200s", e.line(), who, answer.status, want, answer.body)
	}
	owners := map[string]role{"Ahornhaus": ownHousehold, "Birkenhaus": otherHousehold}
	for name, owner := range owners {
		maySee := who == owner || who == siteOperator
		if !maySee && strings.Contains(answer.body, name) {
			s.Errorf("%s shows %s to %s", e.line(), name, who)
		}
	}
}

func (e example) statusFor(who role) int {
	isHousehold := who == ownHousehold || who == otherHousehold
	switch {
	case slices.Contains(e.admits, who):
		return cmp.Or(e.status, http.StatusOK)
	case who == stranger || who == onTheGateway:
		return http.StatusUnauthorized
	case isHousehold && e.path == "/":
		return http.StatusSeeOther
	default:
		return http.StatusForbidden
	}
}

// checkOtherSites sends what another site's page could, from a browser in which the operator is signed in.
func (s tour) checkOtherSites(e example) {
	s.Helper()
	for _, header := range [][]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://127.0.0.1:1"}} {
		answer := s.sendAs(siteOperator, e.line(), header...)
		what := e.line() + " with " + strings.Join(header, ": ")
		if e.method != http.MethodGet {
			testbed.WantEqual(s, "the status of "+what, answer.status, http.StatusForbidden)
		}
		testbed.WantEqual(s, "who may read "+what, answer.header.Get("Access-Control-Allow-Origin"), "")
		forbidsFrames := strings.Contains(answer.header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
		testbed.WantEqual(s, "frames are forbidden for "+what, forbidsFrames, true)
	}
}

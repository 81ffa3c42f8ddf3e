package web

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/internal/web/token"
)

func TestOneHouseholdCanNeitherReadNorChangeAnothersData(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", neighbours...)
	s.run(2 * time.Hour)
	own, other := s.issue(token.Household, "c"), "b%20%3F%25&%C3%A9"
	routesOf := func(id string) []string {
		api := "/api/v1/households/" + id
		return []string{
			"GET /households/" + id, "GET " + api, "GET " + api + "/statements?period=all", "GET " + api + "/statements?format=html",
			"GET " + api + "/statements?format=csv&household=a", "PUT " + api + flex, "DELETE " + api + "/flexibility",
		}
	}
	operators := []string{"GET /api/v1/households", "GET /api/v1/statements", hold, closing}
	for _, line := range slices.Concat(routesOf(other), routesOf("nobody"), routesOf("c%2F..%2Fa"), operators) {
		s.want(http.StatusForbidden, own, line)
		s.want(http.StatusForbidden, "", line, "Cookie", s.cookie(householdCookie)+"="+own+"; "+s.cookie(siteCookie)+"="+own)
		s.want(http.StatusForbidden, s.issue(token.Monitor, ""), line)
		s.want(http.StatusUnauthorized, "", line)
	}
	testbed.WantEqual(t, "the neighbour's flexibility", s.daemon.Comfort("b ?%&é"), nil)
	testbed.WantEqual(t, "the override", s.daemon.Live().Override, nil)
	for _, line := range slices.Concat(routesOf("c"), []string{"GET /", "GET /api/v1/site", "GET /metrics"}) {
		if body := s.want(http.StatusOK, own, line); regexp.MustCompile(`Birch|alert|"d"|cost_millionths|\n\d.*,a,`).MatchString(body) {
			t.Errorf("%s shows a neighbour: %s", line, body)
		}
	}
	for _, line := range routesOf(other) {
		s.want(http.StatusOK, s.issue(token.Household, "b ?%&é"), line)
	}
	if body := s.want(http.StatusNotFound, s.issue(token.Household, "new"), "GET /api/v1/households/new/statements"); strings.Contains(body, `\"a\"`) {
		t.Error(body)
	}
}

func TestOnlyTheGatewayItselfNeedsNoLogin(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.want(http.StatusServiceUnavailable, "", "GET /healthz")
	s.run(interval)
	open := []string{"GET /", "GET /metrics", "GET /healthz", "GET /api/v1/site"}
	for _, line := range open {
		s.want(http.StatusOK, "", line)
		s.want(http.StatusUnauthorized, "", line, "X-Forwarded-For", "192.0.2.7")
		s.want(http.StatusUnauthorized, "", line, "Host", "rebound.example")
	}
	certificate := testbed.NewCertificate(t, "essd", nil)
	s = newStage(t, fmt.Sprintf("  tls: {cert_file: %s, key_file: %s}", certificate.CertFile, certificate.KeyFile), "id: a")
	s.gate.loopback = false
	s.client.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: certificate.Pool()}}
	s.run(interval)
	for _, line := range open {
		s.want(http.StatusUnauthorized, "", line)
		s.want(http.StatusOK, s.issue(token.Monitor, ""), line)
		forHousehold := http.StatusForbidden
		if line == "GET /" {
			forHousehold = http.StatusSeeOther
		}
		s.want(forHousehold, s.issue(token.Household, "a"), line)
	}
	response, err := s.client.PostForm(s.URL()+"/login", url.Values{"token": {s.issue(token.Operator, "")}})
	testbed.Must(t, err)
	testbed.Must(t, response.Body.Close())
	testbed.WantEqual(t, "Secure", response.Cookies()[0].Secure, true)
	testbed.WantEqual(t, "HttpOnly", response.Cookies()[0].HttpOnly, true)
}

func TestTokensAreHashedRevocableAndNotToBeGuessed(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(interval)
	secret, spare := s.issue(token.Operator, ""), s.issue(token.Operator, "")
	id, rest, _ := strings.Cut(secret, ".")
	stored, err := os.ReadFile(filepath.Join(s.cfg.TokensDir(), id+".json"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the file holds the secret", strings.Contains(string(stored), rest), false)
	s.want(http.StatusOK, secret, "GET /api/v1/households")
	testbed.Must(t, token.Dir(s.cfg.TokensDir()).Revoke(id))
	s.want(http.StatusUnauthorized, "", "GET /api/v1/households", "Cookie", s.cookie(siteCookie)+"="+secret)
	for _, guess := range slices.Repeat([]string{secret, spare[:9] + rest, "../tokens/" + spare}, 3) {
		s.want(http.StatusUnauthorized, guess, "GET /api/v1/households")
	}
	s.want(http.StatusTooManyRequests, spare, "GET /api/v1/households")
	s.want(http.StatusTooManyRequests, "", "GET /login?token="+spare)
	s.want(http.StatusOK, "", "GET /healthz")
}

func TestTwoSitesOnOneHostDoNotSignEachOtherOut(t *testing.T) {
	t.Parallel()
	jar, err := cookiejar.New(nil) // which, like a browser, does not tell ports apart
	testbed.Must(t, err)
	sites, browser := []*stage{newStage(t, "", "id: a"), newStage(t, "", "id: a")}, http.Client{Jar: jar}
	visit := func(address string) {
		response, err := browser.Get(address)
		testbed.Must(t, err)
		testbed.Must(t, response.Body.Close())
		if response.StatusCode != http.StatusOK {
			t.Errorf("%s gives %s", address, response.Status)
		}
	}
	for _, s := range sites {
		s.run(interval)
		visit(s.URL() + "/login?token=" + s.issue(token.Operator, ""))
	}
	for _, s := range sites {
		visit(s.URL() + "/api/v1/households")
	}
}

func TestOnlyTheOperatorSeesWhoOrderedAnOverrideAndWhy(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(interval)
	operator := s.issue(token.Operator, "")
	s.want(http.StatusOK, operator, `POST /api/v1/override {"mode": "hold", "minutes": 30, "reason": "private"}`)
	s.run(interval)
	testbed.WantEqual(t, "the reason, for the operator", got[siteView](s, operator, "/api/v1/site").Override.Reason, "private")
	for who, secret := range map[string]string{"a monitor": s.issue(token.Monitor, ""), "the gateway": "", "a household there": s.issue(token.Household, "a")} {
		override := got[siteView](s, secret, "/api/v1/site").Override
		testbed.WantEqual(t, "the reason, for "+who, override.Reason, "")
		testbed.WantEqual(t, "the author, for "+who, override.By, "")
	}
}

func TestAHouseholdsViewHasItsOwnAccountAlone(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a", "id: b", "id: c")
	s.run(time.Hour)
	for _, id := range s.cfg.HouseholdIDs() {
		view := got[householdView](s, s.issue(token.Household, id), "/api/v1/households/"+id)
		testbed.WantEqual(t, "whose statement "+id+" sees", view.Statement.Household, id)
		testbed.WantEqual(t, "the bill of "+id, view.Period.Bill, view.Statement.Bill)
	}
}

func TestAHouseholdThatHasLeftDoesNotSeeThePowerOfItsOldHome(t *testing.T) {
	lastDay := time.Date(2026, 3, 13, 0, 0, 0, 0, time.UTC)
	live := &daemon.Live{Config: &site.Config{Households: []site.Household{{Stay: site.Stay{Until: lastDay.Add(day)}}}}}
	live.Seen.Households = []controller.HouseholdState{{NetKW: controller.Known(2)}}
	live.Seen.SlotStart = lastDay
	testbed.WantEqual(t, "the power on its last day", *householdMember(live, 0).PowerW, 2000)
	live.Seen.SlotStart = lastDay.Add(day)
	testbed.WantEqual(t, "the power on the next", householdMember(live, 0).PowerW, nil)
}

func TestNoOtherSiteMayFrameAPage(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(time.Hour)
	operator := s.issue(token.Operator, "")
	for _, path := range []string{"/", "/login", "/households/a", "/api/v1/statements?format=html"} {
		header := s.send(operator, "GET "+path).header
		wantIn(t, header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
		testbed.WantEqual(t, "Cache-Control of "+path, header.Get("Cache-Control"), "no-store")
	}
}

func TestACookieIsKeptFromOtherSitesAndEndsAfterNinetyDays(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	for _, secret := range []string{s.issue(token.Operator, ""), s.issue(token.Household, "a")} {
		cookie := s.send("", "GET /login?token="+secret).cookies[0]
		testbed.WantEqual(t, "SameSite", cookie.SameSite, http.SameSiteLaxMode)
		testbed.WantEqual(t, "the lifetime", time.Duration(cookie.MaxAge)*time.Second, 90*day)
	}
}

// cleared names the cookies that an answer removes.
func (a answer) cleared() string {
	var names []string
	for _, cookie := range a.cookies {
		if cookie.MaxAge < 0 {
			names = append(names, cookie.Name)
		}
	}
	return strings.Join(names, " ")
}

func TestSigningOutClearsBothCookies(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	testbed.WantEqual(t, "the cleared cookies", s.send("", "POST /logout").cleared(), s.cookie(siteCookie)+" "+s.cookie(householdCookie))
}

// If the cookie stayed, the page's own updates would use up the guesses of its address.
func TestARevokedCookieIsClearedAndTheOtherStaysGood(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(interval)
	revoked, own := s.issue(token.Operator, ""), s.issue(token.Household, "a")
	testbed.Must(t, token.Dir(s.cfg.TokensDir()).Revoke(token.IDOf(revoked)))
	cookies := s.cookie(siteCookie) + "=" + revoked + "; " + s.cookie(householdCookie) + "=" + own
	answer := s.send("", "GET /households/a", "Cookie", cookies)
	testbed.WantEqual(t, "the status", answer.status, http.StatusOK)
	testbed.WantEqual(t, "the cleared cookies", answer.cleared(), s.cookie(siteCookie))
}

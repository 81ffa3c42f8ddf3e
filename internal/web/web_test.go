package web

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

const interval = 5 * time.Minute

// stage is a served site among simulated hardware, on a clock that the test moves.
type stage struct {
	*testing.T
	*Server
	clock   testbed.Clock
	cfg     *site.Config
	meters  *hil.Meters
	battery *hil.Battery
	client  *http.Client
	sent    int
}

// newStage takes what follows the address of the page, and the keys of each household.
// One whose id begins with "silent" has no meter.
func newStage(t *testing.T, extra string, households ...string) *stage {
	t.Helper()
	s := &stage{T: t, client: &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}}
	var err error
	s.cfg, err = config.Parse("site.yaml", fmt.Appendf(nil, `
site: {id: elm-street, timezone: Europe/Berlin, currency: EUR}
state_dir: %s
mqtt: {listen: "127.0.0.1:0"}
http:
  listen: "127.0.0.1:0"
%s
controller: {tick: %s}
tariff: {import_price: 0.3, export_price: 0.07, periods: [{from: "00:00", until: "06:00", import_price: 0.2}, {from: "17:00", until: "21:00", import_price: 0.45}]}
batteries: [{id: main, driver: sunspec, url: "tcp://127.0.0.1:1", capacity_kwh: 30, initial_soc: 0.4, max_charge_kw: 12, max_discharge_kw: 12}]
households: [{%s}]`, t.TempDir(), extra, interval, strings.Join(households, "}, {")), config.ForRun)
	testbed.Must(t, err)
	s.battery, err = hil.NewBattery(rig.BatterySpec(s.cfg.Batteries[0]), s.clock.Now)
	testbed.Must(t, err)
	device, err := hil.ServeSunSpec(s.battery, "127.0.0.1:0", 1)
	testbed.Must(t, err)
	s.cfg.Batteries[0].URL = device.URL()
	tariffs, _, err := tariff.Open(s.cfg, tariff.Sources{})
	testbed.Must(t, err)
	site, err := daemon.Open(s.cfg, daemon.Options{Tariffs: tariffs, Now: s.clock.Now, DeviceTimeout: time.Minute})
	testbed.Must(t, err)
	<-site.Subscribed()
	speaking := slices.DeleteFunc(s.cfg.HouseholdIDs(), func(id string) bool { return strings.HasPrefix(id, "silent") })
	s.meters, err = hil.DialMeters(site.BrokerURL(), s.cfg.SiteID, hil.Community(speaking, 1, s.cfg.Zone), nil)
	testbed.Must(t, err)
	s.Server, err = Serve(site, s.cfg, zerolog.Nop())
	testbed.Must(t, err)
	t.Cleanup(func() {
		s.meters.Close()
		testbed.Must(t, errors.Join(s.Close(), site.Close(), device.Close()))
	})
	return s
}

var neighbours = []string{`id: a, name: "<script>alert(1)</script>"`, `id: "b ?%&é", name: Birch House`, "id: c, name: Cedar House", "id: d"}

func (s *stage) run(d time.Duration) {
	s.Helper()
	for range d / interval {
		published, err := s.meters.Report(s.clock.Now())
		s.sent += published
		testbed.Must(s, errors.Join(err, s.daemon.AwaitMessages(s.Context(), s.sent)))
		s.daemon.Tick()
		s.clock.Sleep(interval)
	}
	settled := s.daemon.Live().Time.Add(-interval).Truncate(s.cfg.Slot)
	testbed.Eventually(s, "the slots are settled", func() bool {
		a, err := s.daemon.Accounts(s.Context())
		return err == nil && (d < time.Hour || !a.Open.Until.Before(settled))
	})
}

func (s *stage) issue(role token.Role, household string) string {
	s.Helper()
	secret, err := token.Dir(s.cfg.TokensDir()).Issue(role, household, time.Now())
	testbed.Must(s, err)
	return secret
}

// ask sends a line such as `PUT /path {"a": 1}`, with headers as a name followed by a value.
func (s *stage) ask(secret, line string, headers ...string) (status int, body string) {
	s.Helper()
	parts := append(strings.SplitN(line, " ", 3), "")
	r, err := http.NewRequestWithContext(s.Context(), parts[0], s.URL()+parts[1], strings.NewReader(parts[2]))
	testbed.Must(s, err)
	if r.Header.Set("Content-Type", "application/json"); secret != "" {
		r.Header.Set("Authorization", "Bearer "+secret)
	}
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	r.Host = cmp.Or(r.Header.Get("Host"), r.Host)
	response, err := s.client.Do(r)
	testbed.Must(s, err)
	text, err := io.ReadAll(response.Body)
	testbed.Must(s, errors.Join(err, response.Body.Close()))
	return response.StatusCode, string(text)
}

func (s *stage) want(wantStatus int, secret, line string, headers ...string) string {
	s.Helper()
	status, body := s.ask(secret, line, headers...)
	if status != wantStatus {
		s.Errorf("%s %q gives %d, want %d: %.300s", line, headers, status, wantStatus, body)
	}
	return body
}

func got[View any](s *stage, secret, path string) (v View) {
	s.Helper()
	testbed.Must(s, json.Unmarshal([]byte(s.want(http.StatusOK, secret, "GET "+path)), &v))
	return v
}

const (
	hold    = `POST /api/v1/override {"mode": "hold", "minutes": 30}`
	closing = `POST /api/v1/close {"period": 1, "reason": "audit"}`
	flex    = `/flexibility {"alpha": 0.4, "beta": 0.5}`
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
	if s.daemon.Comfort("b ?%&é") != nil || s.daemon.Live().Override != nil {
		t.Error("something was changed")
	}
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
	s.gate.loopback, s.client.Transport = false, &http.Transport{TLSClientConfig: &tls.Config{RootCAs: certificate.Pool()}}
	s.run(interval)
	for _, line := range open {
		s.want(http.StatusUnauthorized, "", line)
		s.want(http.StatusOK, s.issue(token.Monitor, ""), line)
		s.want(map[bool]int{true: http.StatusSeeOther, false: http.StatusForbidden}[line == "GET /"], s.issue(token.Household, "a"), line)
	}
	response, err := s.client.PostForm(s.URL()+"/login", url.Values{"token": {s.issue(token.Operator, "")}})
	testbed.Must(t, err)
	testbed.Must(t, response.Body.Close())
	if c := response.Cookies()[0]; !c.Secure || !c.HttpOnly {
		t.Errorf("%+v", c)
	}
}

func TestTokensAreHashedRevocableAndNotToBeGuessed(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(interval)
	secret, spare := s.issue(token.Operator, ""), s.issue(token.Operator, "")
	id, rest, _ := strings.Cut(secret, ".")
	if stored, err := os.ReadFile(filepath.Join(s.cfg.TokensDir(), id+".json")); err != nil || strings.Contains(string(stored), rest) {
		t.Errorf("%s, %v", stored, err)
	}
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

func TestChangesComeFromThePageItselfAndMakeSense(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(time.Hour)
	operator := s.issue(token.Operator, "")
	for _, line := range []string{hold, closing, "PUT /api/v1/households/a" + flex} {
		cookie := s.cookie(siteCookie) + "=" + operator
		s.want(http.StatusForbidden, "", line, "Cookie", cookie, "Sec-Fetch-Site", "same-site")
		s.want(http.StatusForbidden, "", line, "Cookie", cookie, "Origin", "http://127.0.0.1:1")
		s.want(http.StatusUnsupportedMediaType, "", line, "Cookie", cookie, "Content-Type", "text/plain")
	}
	for line, says := range map[string]string{
		`POST /api/v1/override {"mode": "charge", "minutes": 5}`:        "power_kw",
		`POST /api/v1/override {"mode": "hold", "minutes": 1e300}`:      "seven days",
		`POST /api/v1/override {"mode": "hold", "hours": 1}`:            "unknown field",
		`POST /api/v1/close {"period": 1}`:                              "needs a reason",
		`PUT /api/v1/households/a/flexibility {"alpha": 1}`:             "alpha and beta",
		`PUT /api/v1/households/a/flexibility {"alpha": 1, "beta": 30}`: "from 0 to 1",
		"GET /api/v1/statements?period=soon":                            "write open, last",
	} {
		if body := s.want(http.StatusBadRequest, operator, line); !strings.Contains(body, says) {
			t.Errorf("%s gives %s", line, body)
		}
	}
	s.want(http.StatusOK, operator, closing)
	s.run(time.Hour)
	s.want(http.StatusConflict, operator, closing)
}

func TestAHouseholdsFlexibilityReachesTheController(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	own, home := s.issue(token.Household, "a"), testbed.Join(t, strings.TrimPrefix(s.daemon.BrokerURL(), "tcp://"))
	grantW := func() float64 {
		home.Publish("essd/elm-street/household/a/demand", `{"min_w": 0, "preferred_w": 3000}`, false)
		s.sent++
		s.run(interval)
		return *got[householdView](s, own, "/api/v1/households/a").GrantW
	}
	before := grantW()
	s.want(http.StatusOK, own, "PUT /api/v1/households/a"+flex)
	during := grantW()
	s.want(http.StatusOK, own, "DELETE /api/v1/households/a/flexibility")
	if after := grantW(); before != 3000 || during >= 3000 || after != 3000 {
		t.Errorf("the grants are %g, %g and %g W", before, during, after)
	}
}

func TestTheSitesDayIsTheSumOfTheHouseholds(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", neighbours...)
	s.run(day + 2*time.Hour)
	v := got[siteView](s, "", "/api/v1/site")
	var loadWh, householdsWh float64
	for _, p := range v.Past {
		loadWh += p.LoadW / 4
	}
	for _, id := range s.cfg.HouseholdIDs() {
		for _, f := range got[householdView](s, s.issue(token.Household, id), "/api/v1/households/"+url.PathEscape(id)).Past {
			householdsWh += float64(f.FromNeighboursWh + f.FromBatteryWh + f.FromGridWh - f.ToNeighboursWh - f.ToBatteryWh - f.ToGridWh)
		}
	}
	if len(v.Plan) < 96 || v.Plan[0].Start.After(v.Time) || len(v.Past) != 96 || loadWh != householdsWh || loadWh == 0 {
		t.Errorf("%d steps are planned; the %d past ones have a load of %g Wh, and the households of %g", len(v.Plan), len(v.Past), loadWh, householdsWh)
	}
}

func TestPromtoolAcceptsTheMetricsAndTheAlertsOnThem(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a", "id: silent")
	s.run(time.Hour)
	s.run(interval) // which sees what has been settled
	metrics := s.want(http.StatusOK, "", "GET /metrics")
	for _, args := range []string{"check metrics", "check rules ../../packaging/alerts.yml", "test rules testdata/alerts_test.yml"} {
		promtool := exec.CommandContext(t.Context(), "promtool", strings.Fields(args)...)
		promtool.Stdin = strings.NewReader(metrics)
		if out, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v: %s", args, err, out)
		}
	}
	rules, err := os.ReadFile("../../packaging/alerts.yml")
	testbed.Must(t, err)
	for _, want := range append(regexp.MustCompile(`essd_\w+`).FindAllString(string(rules), -1), `essd_ticks_total{site="elm-street"} 13`, `essd_alarm{site="elm-street",subject="meters"} 1`) {
		if !strings.Contains(metrics, "\n"+want) {
			t.Errorf("there is no %s", want)
		}
	}
	if strings.Contains(metrics, "essd_grid_watts") || regexp.MustCompile(`(?m)^(?:[^e#]|e[^s])`).MatchString(strings.TrimSpace(metrics)) {
		t.Errorf("the grid's power is unknown, and each name begins with essd_: %s", metrics)
	}
}

func TestThePlanOfARentedBatteryKeepsAnOverride(t *testing.T) {
	t.Parallel()
	s := newStage(t, "sharing: {mode: rent, rent_per_kwh_day: 0.1, booking_kwh: 5}", neighbours...)
	s.run(3 * time.Hour)
	moves := func(p step) bool { return p.BatteryW != 0 }
	free, operator := got[siteView](s, "", "/api/v1/site"), s.issue(token.Operator, "")
	s.want(http.StatusOK, operator, `POST /api/v1/override {"mode": "hold", "minutes": 9000, "reason": "private"}`)
	s.run(interval)
	held := got[siteView](s, "", "/api/v1/site")
	if !slices.ContainsFunc(free.Plan, moves) || len(held.Plan) < 96 || slices.ContainsFunc(held.Plan, moves) || held.Override.Reason != "" {
		t.Errorf("%+v\n%+v", free.Plan, held)
	}
	if page := s.want(http.StatusOK, operator, "GET /households/c"); !strings.Contains(page, "of 5.0 kWh") {
		t.Error(page)
	}
	s.want(http.StatusOK, operator, "GET /")
}

func (s *stage) cookie(name string) string {
	return cookieName(&http.Request{Host: strings.TrimPrefix(s.URL(), "http://")}, name)
}

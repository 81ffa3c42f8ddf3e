package web

import (
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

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
	testbed.WantEqual(t, "the grant before, in W", before, 3000)
	if during >= 3000 {
		t.Errorf("a flexible household is granted %g W, want less than 3000", during)
	}
	testbed.WantEqual(t, "the grant afterwards, in W", grantW(), 3000)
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
	wantADayOfPlan(t, v)
	testbed.WantEqual(t, "the plan starts in the future", v.Plan[0].Start.After(v.Time), false)
	testbed.WantEqual(t, "the past steps", len(v.Past), 96)
	testbed.WantEqual(t, "the site's load in Wh", loadWh, householdsWh)
	if loadWh == 0 {
		t.Error("the site had no load, want some")
	}
}

func wantADayOfPlan(t *testing.T, v siteView) {
	t.Helper()
	if len(v.Plan) < 96 {
		t.Fatalf("%d steps are planned, want 96 or more", len(v.Plan))
	}
}

// metricsAfterAnHour are those of a site with a silent meter.
func metricsAfterAnHour(t *testing.T) string {
	t.Helper()
	s := newStage(t, "", "id: a", "id: silent")
	s.run(time.Hour)
	s.run(interval) // which sees what has been settled
	return s.want(http.StatusOK, "", "GET /metrics")
}

func TestPromtoolAcceptsTheMetricsAndTheAlertsOnThem(t *testing.T) {
	testbed.NeedsProgram(t, "promtool")
	t.Parallel()
	metrics := metricsAfterAnHour(t)
	for _, args := range []string{"check metrics", "check rules ../../packaging/alerts.yml", "test rules testdata/alerts_test.yml"} {
		promtool := exec.CommandContext(t.Context(), "promtool", strings.Fields(args)...)
		promtool.Stdin = strings.NewReader(metrics)
		if out, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v: %s", args, err, out)
		}
	}
}

func TestTheMetricsHaveAllThatTheAlertsUseAndNothingUnknown(t *testing.T) {
	t.Parallel()
	metrics := metricsAfterAnHour(t)
	rules, err := os.ReadFile("../../packaging/alerts.yml")
	testbed.Must(t, err)
	for _, want := range append(regexp.MustCompile(`essd_\w+`).FindAllString(string(rules), -1), `essd_ticks_total{site="elm-street"} 13`, `essd_alarm{site="elm-street",subject="meters"} 1`) {
		if !strings.Contains(metrics, "\n"+want) {
			t.Errorf("there is no %s", want)
		}
	}
	testbed.WantEqual(t, "the grid's unknown power is shown", strings.Contains(metrics, "essd_grid_watts"), false)
	foreignName := regexp.MustCompile(`(?m)^(?:[^e#]|e[^s]).*`).FindString(strings.TrimSpace(metrics))
	testbed.WantEqual(t, "a line that does not begin with essd_", foreignName, "")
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
	testbed.WantEqual(t, "the battery moves in the free plan", slices.ContainsFunc(free.Plan, moves), true)
	wantADayOfPlan(t, held)
	testbed.WantEqual(t, "the battery moves in the held plan", slices.ContainsFunc(held.Plan, moves), false)
	testbed.WantEqual(t, "the reason, without a token", held.Override.Reason, "")
	if page := s.want(http.StatusOK, operator, "GET /households/c"); !strings.Contains(page, "of 5.0 kWh") {
		t.Error(page)
	}
	s.want(http.StatusOK, operator, "GET /")
}

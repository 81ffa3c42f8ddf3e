package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
	"essd/internal/site"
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
	d, err := daemon.Open(s.cfg, daemon.Options{Tariffs: tariffs, Now: s.clock.Now, DeviceTimeout: time.Minute})
	testbed.Must(t, err)
	<-d.Subscribed()
	speaking := slices.DeleteFunc(s.cfg.HouseholdIDs(), func(id string) bool { return strings.HasPrefix(id, "silent") })
	s.meters, err = hil.DialMeters(d.BrokerURL(), s.cfg.SiteID, hil.Community(speaking, 1, s.cfg.Zone), nil)
	testbed.Must(t, err)
	s.Server, err = Serve(d, s.cfg, zerolog.Nop())
	testbed.Must(t, err)
	t.Cleanup(func() {
		s.meters.Close()
		testbed.Must(t, errors.Join(s.Close(), d.Close(), device.Close()))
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
	answer := s.send(secret, line, headers...)
	return answer.status, answer.body
}

// answer is a response that has been read.
type answer struct {
	status  int
	header  http.Header
	cookies []*http.Cookie
	body    string
}

// send is ask, with the whole response.
func (s *stage) send(secret, line string, headers ...string) answer {
	s.Helper()
	parts := append(strings.SplitN(line, " ", 3), "")
	r, err := http.NewRequestWithContext(s.Context(), parts[0], s.URL()+parts[1], strings.NewReader(parts[2]))
	testbed.Must(s, err)
	r.Header.Set("Content-Type", "application/json")
	if secret != "" {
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
	return answer{status: response.StatusCode, header: response.Header, cookies: response.Cookies(), body: string(text)}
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

func (s *stage) cookie(name string) string {
	return cookieName(&http.Request{Host: strings.TrimPrefix(s.URL(), "http://")}, name)
}
